//! Raw pixels from a client's own renderer.

use super::colour::{Pixel, premultiply};
use super::drawing::{Mode, Paint};
use super::{DrawError, Drawing, Target};
use crate::format::widen::from_rgb565;
use crate::keyword::keywords;

keywords! {
    /// Named in byte order. Alpha is straight.
    pub enum PixelFormat {
        Rgb = "rgb",
        Rgba = "rgba",
        Bgrx = "bgrx",
        Bgra = "bgra",
        Gray = "gray",
        Rgb565Le = "rgb565le",
        /// The top bit is leftmost, and 1 is white.
        Mono = "mono",
    }
}

impl PixelFormat {
    fn bits(self) -> u64 {
        match self {
            Self::Rgba | Self::Bgrx | Self::Bgra => 32,
            Self::Rgb => 24,
            Self::Rgb565Le => 16,
            Self::Gray => 8,
            Self::Mono => 1,
        }
    }

    /// The bytes that `width` pixels take.
    pub fn row_bytes(self, width: u32) -> u64 {
        (u64::from(width) * self.bits()).div_ceil(8)
    }

    /// Fills `out` from a row, starting at pixel `first`.
    fn unpack(self, row: &[u8], first: usize, out: &mut [Pixel]) {
        fn each<const N: usize>(
            (row, first, out): (&[u8], usize, &mut [Pixel]),
            convert: impl Fn([u8; N]) -> Pixel,
        ) {
            for (out, &bytes) in out.iter_mut().zip(&row.as_chunks().0[first..]) {
                *out = convert(bytes);
            }
        }
        match self {
            Self::Rgb => each((row, first, out), |[r, g, b]| [r, g, b, 255]),
            Self::Rgba => each((row, first, out), premultiply),
            Self::Bgrx => each((row, first, out), |[b, g, r, _]| [r, g, b, 255]),
            Self::Bgra => each((row, first, out), |[b, g, r, a]| premultiply([r, g, b, a])),
            Self::Gray => each((row, first, out), |[grey]| [grey, grey, grey, 255]),
            Self::Rgb565Le => each((row, first, out), |[low, high]| {
                let [_, r, g, b] = from_rgb565([high, low]).to_be_bytes();
                [r, g, b, 255]
            }),
            Self::Mono => {
                for (x, out) in (first..).zip(out) {
                    let grey = (row[x / 8] >> (7 - x % 8) & 1) * 255;
                    *out = [grey, grey, grey, 255];
                }
            }
        }
    }
}

/// Replaces a rectangle. Rows start `stride` bytes apart, and the last needs no padding.
#[expect(clippy::too_many_arguments, reason = "they are the arguments of PutPixels")]
pub fn pixels(
    target: Target,
    x: i32,
    y: i32,
    w: u32,
    h: u32,
    stride: u32,
    format: PixelFormat,
    data: &[u8],
) -> Result<Drawing, DrawError> {
    if w == 0 || h == 0 {
        return Ok(Drawing::NOTHING);
    }
    let row_bytes = format.row_bytes(w);
    if u64::from(stride) < row_bytes {
        return Err(DrawError::Invalid(format!(
            "stride {stride} is less than the {row_bytes} bytes in a row of {w} {format} pixels"
        )));
    }
    let needed = u64::from(stride) * u64::from(h - 1) + row_bytes;
    if (data.len() as u64) < needed {
        return Err(DrawError::Invalid(format!(
            "{w}x{h} {format} pixels with stride {stride} need {needed} bytes, but {} were sent",
            data.len()
        )));
    }
    let Some(area) = target.size.clip(x.into(), y.into(), w, h) else {
        return Ok(Drawing::NOTHING);
    };
    let first_column = (i64::from(area.x) - i64::from(x)) as usize;
    let first_row = (i64::from(area.y) - i64::from(y)) as usize;
    let mut pixels = vec![[0; 4]; area.area()];
    let rows = data.chunks(stride as usize).skip(first_row);
    for (row, out) in rows.zip(pixels.chunks_mut(area.width as usize)) {
        format.unpack(row, first_column, out);
    }
    Ok(Drawing::new(area, Paint::Pixels(pixels), Mode::Replace))
}

#[cfg(test)]
mod tests {
    use super::PixelFormat::*;
    use super::*;
    use crate::geometry::Rect;
    use crate::render::testing::{COLOUR, assert_invalid, css, ink, shown};
    use crate::render::{Canvas, clear};

    #[test]
    fn each_format_replaces_with_its_bytes_in_order() {
        let cases: [(_, &[u8], _); 7] = [
            (Rgb, &[1, 2, 3], [1, 2, 3, 255]),
            (Rgba, &[255, 100, 0, 51], [51, 20, 0, 51]),
            (Bgrx, &[1, 2, 3, 0], [3, 2, 1, 255]),
            (Bgra, &[255, 100, 0, 51], [0, 20, 51, 51]),
            (Gray, &[9], [9, 9, 9, 255]),
            (Rgb565Le, &[0x21, 0xfc], [255, 134, 8, 255]),
            (Mono, &[0x80], [255; 4]),
        ];
        for (format, data, expected) in cases {
            let mut canvas = Canvas::transparent(COLOUR.size);
            canvas.apply(&clear(COLOUR, css("lime")));
            canvas.apply(&pixels(COLOUR, 0, 0, 1, 1, 4, format, data).unwrap());
            assert_eq!(canvas.pixels()[0], expected, "{format}");
        }
    }

    #[test]
    fn clipping_skips_rows_padding_and_single_bits() {
        let data = [0xff, 0xff, 0xff, 0xe0, 0x40, 0xff, 0x00, 0x3f];
        let canvas = shown(&pixels(COLOUR, -3, -1, 10, 3, 3, Mono, &data).unwrap());
        assert_eq!(ink(&canvas), Some(Rect::new(6, 0, 1, 1)));
    }

    #[test]
    fn short_data_is_refused_even_off_the_screen() {
        assert_invalid(pixels(COLOUR, 0, 0, 2, 1, 5, Rgb, &[0; 6]), "stride 5");
        assert_invalid(pixels(COLOUR, -9, 0, 2, 2, 8, Rgb, &[0; 13]), "need 14 bytes");
        let most = u32::MAX;
        assert_invalid(pixels(COLOUR, i32::MIN, 0, most, most, most, Gray, &[]), "0 were sent");
    }
}
