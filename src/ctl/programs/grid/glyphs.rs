//! The shape of each character in its cell.

use std::collections::HashMap;

use image::{GrayImage, Luma};

use super::lines;
use crate::config::{Dither, Format};
use crate::geometry::Size;
use crate::render::{self, Canvas, Fixed, Fonts, Strike, Target, TextOptions};

/// Several screenfuls, so that a flood of rare characters cannot fill memory.
const MOST_KEPT: usize = 8192;
/// DejaVu Sans Mono's advance and ascent, for a size of 1.
const ADVANCE: f32 = 0.602;
const ASCENT: f32 = 0.928;

pub struct Glyphs {
    pub width: u32,
    pub height: u32,
    bitmaps: Fixed,
    is_mono: bool,
    /// For what the bitmap font lacks.
    outlines: Fonts,
    kept: HashMap<(char, bool), GrayImage>,
}

impl Glyphs {
    pub fn new(bitmaps: Fixed, is_mono: bool) -> Self {
        let (width, height) = (bitmaps.width(), bitmaps.size());
        Self { width, height, bitmaps, is_mono, outlines: Fonts::new(), kept: HashMap::new() }
    }

    /// How much of each pixel is inked.
    pub fn get(&mut self, letter: char, is_wide: bool) -> &GrayImage {
        let key = (letter, is_wide);
        if !self.kept.contains_key(&key) {
            if self.kept.len() == MOST_KEPT {
                self.kept.clear();
            }
            let width = self.width * (1 + u32::from(is_wide));
            let glyph = lines::draw(letter, width, self.height).or_else(|| self.bitmap(letter));
            self.kept.insert(key, glyph.unwrap_or_else(|| self.outline(letter, width)));
        }
        &self.kept[&key]
    }

    fn bitmap(&self, letter: char) -> Option<GrayImage> {
        let bits = self.bitmaps.glyph(letter)?.bits.into_iter();
        GrayImage::from_raw(self.width, self.height, bits.map(|bit| 255 * u8::from(bit)).collect())
    }

    fn outline(&self, letter: char, width: u32) -> GrayImage {
        let format = if self.is_mono { Format::Mono } else { Format::Rgb888 };
        let target = Target { size: Size::new(width, self.height), format, dither: Dither::None };
        let size = (self.width as f32 / ADVANCE).round().min(self.height as f32);
        let options = TextOptions {
            size: Some(size as u32),
            font: Some("DejaVu Sans Mono".into()),
            ..TextOptions::default()
        };
        let (text, mut canvas) = (letter.to_string(), Canvas::transparent(target.size));
        let drawn =
            render::measure_text(target, &self.outlines, &text, &options).and_then(|(own, _)| {
                let left = (width as i32 - own as i32) / 2;
                let top = self.bitmaps.ascent_and_descent()[0] - (size * ASCENT).ceil() as i32;
                render::text(target, &self.outlines, left, top, &text, &options)
            });
        let Ok(drawing) = drawn else { return self.bitmap('?').unwrap_or_default() };
        canvas.apply(&drawing);
        GrayImage::from_fn(width, self.height, |x, y| {
            Luma([canvas.pixels()[(y * width + x) as usize][3]])
        })
    }
}
