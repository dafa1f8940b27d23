//! What a kernel reads and writes, and the loops over them that all kernels share.

use std::ops::Range;

use crate::format::pack::{Pixel, Row};
use crate::format::{Dither, Format, dither};

/// A rectangle of source pixels.
#[derive(Clone, Copy)]
pub struct Pixels<'a> {
    /// Starts at the top left corner.
    pub data: &'a [Pixel],
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

impl<'a> Pixels<'a> {
    pub fn crop(self, columns: Range<usize>, rows: Range<usize>) -> Self {
        let data = &self.data[rows.start * self.stride + columns.start..];
        Self { data, stride: self.stride, width: columns.len(), height: rows.len() }
    }

    #[inline(always)]
    pub fn row(self, y: usize) -> &'a [Pixel] {
        &self.data[y * self.stride..][..self.width]
    }
}

/// A whole panel image, and the place in it for the first pixel.
pub struct Target<'a> {
    pub bytes: &'a mut [u8],
    pub stride: usize,
    pub format: Format,
    pub dither: Dither,
    /// A multiple of the pixels in a unit.
    pub x: usize,
    pub y: usize,
}

impl Target<'_> {
    pub(super) fn moved_by(&mut self, x: usize, y: usize) -> Target<'_> {
        Target { bytes: self.bytes, x: self.x + x, y: self.y + y, ..*self }
    }

    /// Always inlined, so that the loop is compiled for the kernel's instruction set.
    #[inline(always)]
    pub(super) fn each_row(self, pixels: Pixels, mut convert: impl FnMut(Row)) {
        let encoding = self.format.encoding();
        let columns = encoding.bytes_of(self.x as u32..(self.x + pixels.width) as u32);
        let gapless =
            pixels.width == pixels.stride && pixels.width * encoding.bits == self.stride * 8;
        // With no gaps between rows and no pattern to restart, many rows are one long row.
        let (rows, joined) = match self.dither {
            Dither::None if gapless => (1, pixels.height),
            _ => (pixels.height, 1),
        };
        let pixels = Pixels { width: pixels.width * joined, ..pixels };
        for index in 0..rows {
            let y = self.y + index;
            let out = &mut self.bytes[y * self.stride + columns.start..][..columns.len() * joined];
            convert(Row { pixels: pixels.row(index), out, levels: dither::levels(self.x, y) });
        }
    }
}

/// The reference, for any format.
pub fn pack(pixels: Pixels, target: Target) {
    let (pack, dither) = (target.format.encoding().pack, target.dither);
    target.each_row(pixels, |row| pack(row, dither));
}
