//! EXIF orientation. An image is scaled as it is stored, and only the small result is turned.

use std::ops::Range;

use image::metadata::Orientation;

use crate::render::colour::Pixel;

/// From the upright picture to the stored one: mirror the marked axes, then perhaps swap them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Turn {
    mirrored: [bool; 2],
    swapped: bool,
}

impl From<Orientation> for Turn {
    fn from(orientation: Orientation) -> Self {
        let (mirrored, swapped) = match orientation {
            Orientation::NoTransforms => ([false, false], false),
            Orientation::FlipHorizontal => ([true, false], false),
            Orientation::FlipVertical => ([false, true], false),
            Orientation::Rotate180 => ([true, true], false),
            Orientation::Rotate90FlipH => ([false, false], true),
            Orientation::Rotate90 => ([true, false], true),
            Orientation::Rotate270 => ([false, true], true),
            Orientation::Rotate270FlipH => ([true, true], true),
        };
        Self { mirrored, swapped }
    }
}

impl Turn {
    /// Converts a pair between stored and upright axes, in either direction.
    pub fn swap<T>(self, [x, y]: [T; 2]) -> [T; 2] {
        if self.swapped { [y, x] } else { [x, y] }
    }

    /// Where a window of an upright picture of this size is stored.
    pub fn stored_window(self, window: [Range<u32>; 2], size: [u32; 2]) -> [Range<u32>; 2] {
        self.swap([0, 1].map(|axis| {
            let Range { start, end } = window[axis];
            if self.mirrored[axis] { size[axis] - end..size[axis] - start } else { start..end }
        }))
    }

    /// Turns stored pixels into an upright picture of this size.
    pub fn upright(self, stored: Vec<Pixel>, size: [u32; 2]) -> Vec<Pixel> {
        if self == Self::default() {
            return stored;
        }
        let [stored_width, _] = self.swap(size);
        let positions = (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| (x, y)));
        let pixels = positions.map(|(x, y)| {
            let [column, row] = self.stored_window([x..x + 1, y..y + 1], size);
            stored[row.start as usize * stored_width as usize + column.start as usize]
        });
        pixels.collect()
    }
}
