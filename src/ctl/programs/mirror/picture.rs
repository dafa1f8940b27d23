//! Converts a frame that the compositor has captured.

use image::{RgbImage, imageops};
use wayland_client::protocol::wl_shm::Format;

pub use crate::ctl::picture::Picture;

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
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
