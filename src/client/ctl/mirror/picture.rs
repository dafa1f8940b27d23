//! A captured frame: converting it, scaling it and finding what changed.

use std::ops::Range;

use image::RgbImage;
use image::imageops::{self, FilterType};
use wayland_client::protocol::wl_shm::Format;

/// How a frame lies in shared memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub stride: u32,
}

/// The bytes of one pixel, and where red, green and blue are among them.
pub fn channels(format: Format) -> Option<(usize, [usize; 3])> {
    match format {
        Format::Xrgb8888 | Format::Argb8888 => Some((4, [2, 1, 0])),
        Format::Xbgr8888 | Format::Abgr8888 => Some((4, [0, 1, 2])),
        Format::Rgb888 => Some((3, [2, 1, 0])),
        Format::Bgr888 => Some((3, [0, 1, 2])),
        _ => None,
    }
}

#[derive(Clone)]
pub struct Picture(RgbImage);

impl Picture {
    /// `None` for a format that `channels` does not know.
    pub fn decode(bytes: &[u8], layout: Layout, bottom_up: bool) -> Option<Self> {
        let (step, order) = channels(layout.format)?;
        let mut image = RgbImage::new(layout.width, layout.height);
        for (row, source) in image.rows_mut().zip(bytes.chunks(layout.stride as usize)) {
            for (pixel, source) in row.zip(source.chunks_exact(step)) {
                pixel.0 = order.map(|at| source[at]);
            }
        }
        if bottom_up {
            imageops::flip_vertical_in_place(&mut image);
        }
        Some(Self(image))
    }

    pub fn width(&self) -> u32 {
        self.0.width()
    }

    /// Stretches, because libinput lays the whole plate over the whole output.
    pub fn scaled(&self, (width, height): (u32, u32)) -> Self {
        if self.0.dimensions() == (width, height) {
            return self.clone();
        }
        Self(imageops::resize(&self.0, width, height, FilterType::Triangle))
    }

    /// The rows from the first that differs to the last, and their RGB bytes. A compositor's own
    /// damage can be a thousand times the change.
    pub fn changed_rows(&self, before: Option<&Self>) -> Option<(Range<usize>, &[u8])> {
        let (bytes, stride) = (self.0.as_raw(), 3 * self.width() as usize);
        let before = before.filter(|before| before.0.dimensions() == self.0.dimensions());
        let differs = |row: &usize| {
            let span = row * stride..(row + 1) * stride;
            before.is_none_or(|before| before.0.as_raw()[span.clone()] != bytes[span])
        };
        let all = 0..self.0.height() as usize;
        let rows = all.clone().find(differs)?..all.rev().find(differs)? + 1;
        Some((rows.clone(), &bytes[rows.start * stride..rows.end * stride]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(greys: &[u8]) -> Picture {
        Picture(RgbImage::from_fn(1, greys.len() as u32, |_, y| [greys[y as usize]; 3].into()))
    }

    #[test]
    fn padding_channel_order_and_row_order_are_undone() {
        let bytes = [1, 2, 3, 0, 9, 9, 4, 5, 6, 0, 9, 9];
        let decode = |format, bottom_up| {
            let layout = Layout { format, width: 1, height: 2, stride: 6 };
            Picture::decode(&bytes, layout, bottom_up).map(|picture| picture.0.into_raw())
        };
        assert_eq!(decode(Format::Xrgb8888, false), Some(vec![3, 2, 1, 6, 5, 4]));
        assert_eq!(decode(Format::Xbgr8888, true), Some(vec![4, 5, 6, 1, 2, 3]));
        assert_eq!(decode(Format::Bgr888, false), Some(vec![1, 2, 3, 4, 5, 6]));
        assert_eq!(decode(Format::Nv12, false), None);
    }

    #[test]
    fn only_the_rows_that_changed_are_sent() {
        let now = column(&[0, 1, 2, 3]);
        let rows = |before: &[u8]| now.changed_rows(Some(&column(before))).map(|(rows, _)| rows);
        assert_eq!(rows(&[0, 1, 2, 3]), None);
        assert_eq!(rows(&[9, 1, 9, 3]), Some(0..3));
        assert_eq!(rows(&[0, 1, 2]), Some(0..4));
        assert_eq!(now.changed_rows(Some(&column(&[0, 1, 2, 9]))), Some((3..4, &[3; 3][..])));
    }

    #[test]
    fn shrinking_keeps_a_thin_line() {
        assert_eq!(column(&[0, 200]).scaled((1, 1)).0.into_raw(), [100; 3]);
    }
}
