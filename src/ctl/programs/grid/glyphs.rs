//! The shape of the text in a cell, or in a run of cells.

use std::collections::HashMap;

use image::imageops::{self, FilterType};
use image::{GrayImage, Rgba, RgbaImage};
use unicode_normalization::UnicodeNormalization;

use super::lines;
use crate::config::{Dither, Format};
use crate::geometry::Size;
use crate::render::{self, Canvas, DrawError, Fixed, Fonts, Strike, Target, TextOptions};

/// Several screenfuls, so that a flood of rare characters cannot fill memory.
const MOST_CELLS: u32 = 8192;
/// DejaVu Sans Mono's advance and ascent, for a size of 1.
const ADVANCE: f32 = 0.602;
const ASCENT: f32 = 0.928;

/// Premultiplied. It is white, unless it has colours of its own.
pub struct Glyph {
    pub pixels: RgbaImage,
    pub has_colours: bool,
}

pub struct Glyphs {
    pub width: u32,
    pub height: u32,
    bitmaps: Fixed,
    is_mono: bool,
    /// For what the bitmap font lacks.
    outlines: Fonts,
    kept: HashMap<(String, u32), Glyph>,
    kept_cells: u32,
}

impl Glyphs {
    pub fn new(bitmaps: Fixed, is_mono: bool, outlines: Fonts) -> Self {
        let (width, height) = (bitmaps.width(), bitmaps.size());
        Self { width, height, bitmaps, is_mono, outlines, kept: HashMap::new(), kept_cells: 0 }
    }

    pub fn get(&mut self, text: String, cells: u32) -> &Glyph {
        let key = (text, cells);
        if !self.kept.contains_key(&key) {
            if self.kept_cells > MOST_CELLS {
                (self.kept, self.kept_cells) = Default::default();
            }
            self.kept_cells += cells;
            let pixels = self.draw(&key.0, cells * self.width);
            let has_colours = pixels.pixels().any(|it| it.0 != [it[3]; 4]);
            self.kept.insert(key.clone(), Glyph { pixels, has_colours });
        }
        &self.kept[&key]
    }

    fn draw(&self, text: &str, width: u32) -> RgbaImage {
        let composed = String::from_iter(text.nfc());
        let own = |letter| lines::draw(letter, width, self.height).or_else(|| self.bitmap(letter));
        let white = |it: GrayImage| {
            RgbaImage::from_fn(it.width(), it.height(), |x, y| Rgba([it[(x, y)][0]; 4]))
        };
        let known = composed.parse().ok().and_then(own).map(white);
        let drawn = known.or_else(|| self.shaped(&composed, width).ok());
        drawn.or_else(|| self.bitmap('?').map(white)).unwrap_or_default()
    }

    fn bitmap(&self, letter: char) -> Option<GrayImage> {
        let bits = self.bitmaps.glyph(letter)?.bits.into_iter();
        GrayImage::from_raw(self.width, self.height, bits.map(|bit| 255 * u8::from(bit)).collect())
    }

    /// As `DrawText` draws it, in the middle of its cells, and narrowed if they are too few.
    fn shaped(&self, text: &str, width: u32) -> Result<RgbaImage, DrawError> {
        let format = if self.is_mono { Format::Mono } else { Format::Rgb888 };
        let target =
            |width| Target { size: Size::new(width, self.height), format, dither: Dither::None };
        let size = (self.width as f32 / ADVANCE).round().min(self.height as f32);
        let options = TextOptions {
            size: Some(size as u32),
            font: Some("DejaVu Sans Mono".into()),
            ..TextOptions::default()
        };
        let (own, _) = render::measure_text(target(width), &self.outlines, text, &options)?;
        // A pixel more is only the gap after the last letter.
        let target = target(if own > width + 1 { own } else { width });
        let left = (target.size.width as i32 - own as i32) / 2;
        let top = self.bitmaps.ascent_and_descent()[0] - (size * ASCENT).ceil() as i32;
        let mut canvas = Canvas::transparent(target.size);
        canvas.apply(&render::text(target, &self.outlines, left, top, text, &options)?);
        let pixel = |x, y| Rgba(canvas.pixels()[(y * target.size.width + x) as usize]);
        let drawn = RgbaImage::from_fn(target.size.width, self.height, pixel);
        let mut fitted = imageops::resize(&drawn, width, self.height, FilterType::Triangle);
        if self.is_mono {
            fitted.pixels_mut().for_each(|it| *it = Rgba([if it[1] > 85 { 255 } else { 0 }; 4]));
        }
        Ok(fitted)
    }
}
