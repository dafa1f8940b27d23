//! The font `pixel`: X11's public-domain "fixed", as embedded-graphics ships it.

use std::sync::Arc;

use embedded_graphics::image::GetPixel;
use embedded_graphics::mono_font::{self, MonoFont};
use embedded_graphics::prelude::{OriginDimensions, Point};

use super::{Bitmap, Family, Strike, bits};

/// One size, in Western and Central European, Turkish, Baltic, Cyrillic and Greek letters.
#[derive(Clone, Copy)]
pub struct Fixed(&'static [MonoFont<'static>]);

macro_rules! sizes {
    ($($size:ident)+) => {
        [$(Fixed(&[
            mono_font::iso_8859_1::$size,
            mono_font::iso_8859_2::$size,
            mono_font::iso_8859_9::$size,
            mono_font::iso_8859_13::$size,
            mono_font::iso_8859_15::$size,
            mono_font::iso_8859_5::$size,
            mono_font::iso_8859_7::$size,
        ])),+]
    };
}

pub const SIZES: [Fixed; 7] =
    sizes!(FONT_4X6 FONT_5X8 FONT_6X10 FONT_6X12 FONT_7X14 FONT_9X18 FONT_10X20);

pub(in crate::render::text) fn family() -> Family {
    Family::Loaded(SIZES.into_iter().map(|it| Arc::new(it) as Arc<dyn Strike>).collect())
}

impl Fixed {
    pub fn width(self) -> u32 {
        self.0[0].character_size.width
    }

    /// The fonts lack an ellipsis, and the full stop of 5x8 reads as a plus sign.
    fn own_glyph(self, letter: char) -> Option<Bitmap> {
        let (width, [top, _]) = (self.width(), self.ascent_and_descent());
        let is_inked = |x: usize, y: usize| match (letter, top - y as i32) {
            ('…', 1) => x.is_multiple_of((width as usize - 1) / 2),
            ('.', 1 | 2) => matches!(x, 1 | 2),
            _ => false,
        };
        (letter == '…' && width >= 5 || letter == '.' && width == 5).then_some(())?;
        let bits = bits(width, self.size(), |x, y| Some(is_inked(x, y)))?;
        Some(Bitmap { left: 0, top, width, advance: width as i32, bits })
    }
}

impl Strike for Fixed {
    fn size(&self) -> u32 {
        self.0[0].character_size.height
    }

    fn ascent_and_descent(&self) -> [i32; 2] {
        let ascent = self.0[0].baseline as i32 + 1;
        [ascent, self.size() as i32 - ascent]
    }

    fn glyph(&self, letter: char) -> Option<Bitmap> {
        if let Some(own) = self.own_glyph(letter) {
            return Some(own);
        }
        let (image, index) =
            self.0.iter().find_map(|MonoFont { image, glyph_mapping, .. }| {
                // A font gives the question mark for what it lacks.
                let index = glyph_mapping.index(letter);
                (letter == '?' || index != glyph_mapping.index('?'))
                    .then_some((image, index as u32))
            })?;
        let (width, height, [top, _]) = (self.width(), self.size(), self.ascent_and_descent());
        let in_a_row = image.size().width / width;
        let corner =
            Point::new((index % in_a_row * width) as i32, (index / in_a_row * height) as i32);
        let bit = |x, y| Some(image.pixel(corner + Point::new(x as i32, y as i32))?.is_on());
        Some(Bitmap { left: 0, top, width, advance: width as i32, bits: bits(width, height, bit)? })
    }
}
