//! Draws a grid of characters, for the terminal and the console.

mod glyphs;
mod lines;

use image::{Rgb, RgbImage};

use self::glyphs::Glyphs;
use crate::ctl::picture::Picture;
use crate::ctl::session::Session;
use crate::format::pack::luma;
use crate::keyword::{Keyword, keywords};
use crate::render::{FIXED_FONTS, Fixed};

keywords! {
    enum Font {
        Tiny = "4x6", Small = "5x8", Usual = "6x10", Tall = "6x12", Medium = "7x14", Large = "9x18",
        Huge = "10x20",
    }
}

impl Font {
    /// The largest that leaves 80 columns where one can, and that is still easy to read otherwise.
    fn for_screen((width, height): (u32, u32)) -> Self {
        match width {
            _ if width.min(height) <= 135 => Self::Small,
            ..480 => Self::Usual,
            480..560 => Self::Tall,
            560..800 => Self::Medium,
            _ => Self::Huge,
        }
    }

    /// Both lists are in the order of size.
    fn bitmaps(self) -> Fixed {
        FIXED_FONTS[self as usize]
    }
}

#[derive(clap::Args)]
pub struct Style {
    /// A character's size in pixels: 4x6, 5x8, 6x10, 6x12, 7x14, 9x18 or 10x20 [default: to suit the screen]
    #[arg(long, value_name = "WxH", value_parser = Font::from_word)]
    font: Option<Font>,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub letter: char,
    /// It also covers the next cell.
    pub is_wide: bool,
    pub ink: [u8; 3],
    pub paper: [u8; 3],
    pub is_underlined: bool,
}

impl Cell {
    pub const BLANK: Self =
        Self { letter: ' ', is_wide: false, ink: [229; 3], paper: [0; 3], is_underlined: false };

    pub fn inverted(self) -> Self {
        Self { ink: self.paper, paper: self.ink, ..self }
    }

    /// Any colour of text must stay readable, so only which of the two is lighter counts.
    fn in_black_and_white(self) -> Self {
        let plain = Self { ink: [255; 3], paper: [0; 3], ..self };
        if luma(self.paper) > luma(self.ink) { plain.inverted() } else { plain }
    }
}

/// A terminal's 256 colours. Its blues are light enough to read on black.
pub fn palette(index: u8) -> [u8; 3] {
    const FIRST: [u32; 16] = [
        0x000000, 0xcd3131, 0x0dbc50, 0xe5c510, 0x2f72e8, 0xbc3fbc, 0x11a8cd, 0xe5e5e5, 0x767676,
        0xff5555, 0x40f070, 0xffff55, 0x70a0ff, 0xff70ff, 0x55ffff, 0xffffff,
    ];
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    match index {
        ..16 => [16, 8, 0].map(|shift| (FIRST[usize::from(index)] >> shift) as u8),
        16..232 => [36, 6, 1].map(|weight| level((index - 16) / weight % 6)),
        232.. => [8 + 10 * (index - 232); 3],
    }
}

pub struct Grid {
    pub columns: usize,
    pub rows: usize,
    screen: (u32, u32),
    is_mono: bool,
    glyphs: Glyphs,
}

impl Grid {
    pub fn new(style: &Style, &Session { size: screen, is_mono, .. }: &Session) -> Self {
        let glyphs = Glyphs::new(style.font.unwrap_or(Font::for_screen(screen)).bitmaps(), is_mono);
        let count = |room: u32, side: u32| (room / side).max(1) as usize;
        let (columns, rows) = (count(screen.0, glyphs.width), count(screen.1, glyphs.height));
        Self { columns, rows, screen, is_mono, glyphs }
    }

    /// `cell_at` takes a column and a row.
    pub fn draw(&mut self, cell_at: impl Fn(usize, usize) -> Cell) -> Picture {
        let mut picture = RgbImage::new(self.screen.0, self.screen.1);
        for row in 0..self.rows {
            let mut column = 0;
            while column < self.columns {
                let cell = cell_at(column, row);
                let cell = if self.is_mono { cell.in_black_and_white() } else { cell };
                self.paint(&mut picture, column as u32, row as u32, cell);
                column += 1 + usize::from(cell.is_wide);
            }
        }
        Picture(picture)
    }

    fn paint(&mut self, picture: &mut RgbImage, column: u32, row: u32, cell: Cell) {
        let (left, top) = (column * self.glyphs.width, row * self.glyphs.height);
        let glyph = self.glyphs.get(cell.letter, cell.is_wide);
        for (x, y, coverage) in glyph.enumerate_pixels() {
            let is_underline = cell.is_underlined && y + 1 == glyph.height();
            let ink = if is_underline { 255 } else { u32::from(coverage[0]) };
            let mix = |channel: usize| {
                let (inked, bare) = (u32::from(cell.ink[channel]), u32::from(cell.paper[channel]));
                ((inked * ink + bare * (255 - ink)) / 255) as u8
            };
            if let Some(pixel) = picture.get_pixel_mut_checked(left + x, top + y) {
                *pixel = Rgb(std::array::from_fn(mix));
            }
        }
    }
}
