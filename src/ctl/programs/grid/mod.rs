//! Draws a grid of characters, for the terminal and the console.

mod cell;
mod glyphs;
mod lines;

use image::{Rgb, RgbImage};

pub use self::cell::Cell;
use self::glyphs::Glyphs;
use crate::ctl::picture::Picture;
use crate::ctl::session::Session;
use crate::keyword::{Keyword, keywords};
use crate::render::{FIXED_FONTS, Fixed, Fonts};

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
    pub fn new(style: &Style, &Session { size, is_mono, .. }: &Session) -> Self {
        Self::of(
            style.font.unwrap_or(Font::for_screen(size)).bitmaps(),
            Fonts::new(),
            size,
            is_mono,
        )
    }

    pub fn of(bitmaps: Fixed, outlines: Fonts, screen: (u32, u32), is_mono: bool) -> Self {
        let glyphs = Glyphs::new(bitmaps, is_mono, outlines);
        let count = |room: u32, side: u32| (room / side).max(1) as usize;
        let (columns, rows) = (count(screen.0, glyphs.width), count(screen.1, glyphs.height));
        Self { columns, rows, screen, is_mono, glyphs }
    }

    pub fn draw(&mut self, rows: Vec<Vec<Cell>>) -> Picture {
        let mut picture = RgbImage::new(self.screen.0, self.screen.1);
        for (row, mut cells) in (0..).zip(rows) {
            if self.is_mono {
                cell::make_black_and_white(&mut cells);
            }
            let mut column = 0;
            while column < cells.len() {
                column += self.paint(&mut picture, column as u32, row, &cells[column..]);
            }
        }
        Picture(picture)
    }

    /// Paints the first run of `cells`, and returns its length.
    fn paint(&mut self, picture: &mut RgbImage, column: u32, row: u32, cells: &[Cell]) -> usize {
        let (left, top, width) =
            (column * self.glyphs.width, row * self.glyphs.height, self.glyphs.width);
        let ((text, count), Cell { ink, paper, .. }) = (cell::first_run(cells), &cells[0]);
        let glyph = self.glyphs.get(text, count as u32);
        for (x, y, &pixel) in glyph.pixels.enumerate_pixels() {
            let is_underline = y + 1 == glyph.pixels.height()
                && cells.get((x / width) as usize).is_some_and(|it| it.is_underlined);
            let top_pixel = if is_underline { [255; 4] } else { pixel.0.map(u32::from) };
            let ink = if glyph.has_colours && !is_underline { [255; 3] } else { *ink };
            let mix = |channel: usize| {
                let (inked, bare) = (u32::from(ink[channel]), u32::from(paper[channel]));
                ((inked * top_pixel[channel] + bare * (255 - top_pixel[3])) / 255) as u8
            };
            if let Some(pixel) = picture.get_pixel_mut_checked(left + x, top + y) {
                *pixel = Rgb(std::array::from_fn(mix));
            }
        }
        count
    }
}
