//! Turns pixels into a small tile, from which they are then packed.

use std::ops::Range;

use super::rows::Pixels;
use crate::format::pack::Pixel;
use crate::geometry::Rotation;

/// A multiple of every kernel's step.
pub const TILE_WIDTH: usize = 256;
/// A quarter turn then reads one cache line from each source row.
pub const TILE_HEIGHT: usize = 16;

#[repr(align(64))]
pub struct Tile(pub [[Pixel; TILE_WIDTH]; TILE_HEIGHT]);

impl Tile {
    pub fn new() -> Self {
        Self([[[0; 4]; TILE_WIDTH]; TILE_HEIGHT])
    }

    pub fn pixels(&self, width: usize, height: usize) -> Pixels<'_> {
        Pixels { data: self.0.as_flattened(), stride: TILE_WIDTH, width, height }
    }

    /// Fills part of the tile a pixel at a time.
    #[inline(always)]
    pub fn fill(
        &mut self,
        from: Pixels,
        turn: Rotation,
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        for y in rows {
            for x in columns.clone() {
                self.0[y][x] = match turn {
                    Rotation::Deg0 => from.row(y)[x],
                    Rotation::Deg90 => from.row(from.height - 1 - x)[y],
                    Rotation::Deg180 => from.row(from.height - 1 - y)[from.width - 1 - x],
                    Rotation::Deg270 => from.row(x)[from.width - 1 - y],
                };
            }
        }
    }
}

impl Pixels<'_> {
    pub(super) fn size_after(self, rotation: Rotation) -> (usize, usize) {
        if rotation.swaps_axes() { (self.height, self.width) } else { (self.width, self.height) }
    }

    /// The pixels that `rotation` moves to these columns and rows.
    pub(super) fn crop_after(self, rotation: Rotation, x: Range<usize>, y: Range<usize>) -> Self {
        let flip = |range: Range<usize>, length: usize| length - range.end..length - range.start;
        match rotation {
            Rotation::Deg0 => self.crop(x, y),
            Rotation::Deg90 => self.crop(y, flip(x, self.height)),
            Rotation::Deg180 => self.crop(flip(x, self.width), flip(y, self.height)),
            Rotation::Deg270 => self.crop(flip(y, self.width), x),
        }
    }
}

/// The reference.
pub fn scalar(pixels: Pixels, rotation: Rotation, tile: &mut Tile) {
    let (width, height) = pixels.size_after(rotation);
    tile.fill(pixels, rotation, 0..width, 0..height);
}
