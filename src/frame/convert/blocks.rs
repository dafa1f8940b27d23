//! Walks rows and tiles in blocks of a fixed size, so that a SIMD kernel is only its arithmetic.
//!
//! Everything here is always inlined, to be compiled for the kernel's instruction set.

use super::rotate::{TILE_HEIGHT, TILE_WIDTH, Tile};
use super::rows::Pixels;
use crate::format::pack::{Pixel, Row};
use crate::geometry::Rotation;

/// The pixels of one source row that a quarter turn moves at once.
pub type Quad = [Pixel; 4];

impl Row<'_> {
    /// Converts `PIXELS` into `BYTES` at a time, and returns what is left: fewer than eight pixels,
    /// or the whole row if it is shorter than a block. Every block starts a multiple of eight
    /// pixels in, so all of them share one dither pattern.
    #[inline(always)]
    pub fn in_blocks<const PIXELS: usize, const BYTES: usize>(
        self,
        convert: impl Fn(&[Pixel; PIXELS], &mut [u8; BYTES]),
    ) -> Self {
        if self.pixels.len() < PIXELS {
            return self;
        }
        let octets = self.pixels.len() / 8;
        let (pixels, pixels_left) = self.pixels.split_at(octets * 8);
        let (out, out_left) = self.out.split_at_mut(octets * (BYTES * 8 / PIXELS));
        let (blocks, ragged_end) = pixels.as_chunks();
        for (block, out) in blocks.iter().zip(out.as_chunks_mut().0) {
            convert(block, out);
        }
        // Converting some pixels twice is cheaper than converting the others one by one.
        if !ragged_end.is_empty()
            && let (Some(block), Some(out)) = (pixels.last_chunk(), out.last_chunk_mut())
        {
            convert(block, out);
        }
        Self { pixels: pixels_left, out: out_left, levels: self.levels }
    }

    /// Hands all whole blocks, if there are any, to a kernel that has its own loop.
    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    pub fn in_bulk<const PIXELS: usize, const BYTES: usize>(
        self,
        convert: impl FnOnce(&[[Pixel; PIXELS]], &mut [[u8; BYTES]]),
    ) -> Self {
        let (blocks, pixels_left) = self.pixels.as_chunks();
        let (out, out_left) = self.out.split_at_mut(blocks.len() * BYTES);
        if !blocks.is_empty() {
            convert(blocks, out.as_chunks_mut().0);
        }
        Self { pixels: pixels_left, out: out_left, levels: self.levels }
    }

    #[inline(always)]
    pub fn finish(self, convert: impl FnOnce(Self)) {
        if !self.pixels.is_empty() {
            convert(self);
        }
    }
}

impl Tile {
    /// Fills the tile `N` columns at a time. `transpose` makes four rows of `N` from `N` rows of
    /// four, and `mirror` reverses.
    #[inline(always)]
    pub fn fill_in_blocks<const N: usize>(
        &mut self,
        from: Pixels,
        turn: Rotation,
        transpose: impl Fn([&Quad; N]) -> [[Pixel; N]; 4],
        mirror: impl Fn(&[Pixel; N]) -> [Pixel; N],
    ) {
        let (width, height) = from.size_after(turn);
        assert!(width <= TILE_WIDTH && height <= TILE_HEIGHT);
        let (columns, rows) = match turn {
            Rotation::Deg0 => (0, 0),
            Rotation::Deg180 => {
                for (y, row) in self.0[..height].iter_mut().enumerate() {
                    let blocks = from.row(height - 1 - y).as_rchunks().1;
                    let out = &mut row.as_chunks_mut().0[..blocks.len()];
                    for (block, out) in blocks.iter().rev().zip(out) {
                        *out = mirror(block);
                    }
                }
                (width - width % N, height)
            }
            // A constant height unrolls the inner loop and takes the bounds checks out of it.
            Rotation::Deg90 if height == TILE_HEIGHT => {
                self.quarter_turn::<N, true>(from, TILE_HEIGHT, &transpose)
            }
            Rotation::Deg270 if height == TILE_HEIGHT => {
                self.quarter_turn::<N, false>(from, TILE_HEIGHT, &transpose)
            }
            Rotation::Deg90 => self.quarter_turn::<N, true>(from, height, &transpose),
            Rotation::Deg270 => self.quarter_turn::<N, false>(from, height, &transpose),
        };
        self.fill(from, turn, columns..width, 0..rows);
        self.fill(from, turn, 0..width, rows..height);
    }

    /// Returns the columns and rows that it filled.
    #[inline(always)]
    fn quarter_turn<const N: usize, const CLOCKWISE: bool>(
        &mut self,
        from: Pixels,
        height: usize,
        transpose: &impl Fn([&Quad; N]) -> [[Pixel; N]; 4],
    ) -> (usize, usize) {
        let (blocks, quads) = (from.height / N, height / 4);
        let skipped = if CLOCKWISE { 0 } else { height % 4 };
        for block in 0..blocks {
            let mut rows: [&[Quad]; N] = [&[]; N];
            for (x, row) in (block * N..).zip(&mut rows) {
                let y = if CLOCKWISE { from.height - 1 - x } else { x };
                *row = from.data[y * from.stride + skipped..][..quads * 4].as_chunks().0;
            }
            for quad in 0..quads {
                let source = if CLOCKWISE { quad } else { quads - 1 - quad };
                let turned = transpose(std::array::from_fn(|x| &rows[x][source]));
                for (line, pixels) in turned.into_iter().enumerate() {
                    let y = quad * 4 + if CLOCKWISE { line } else { 3 - line };
                    self.0[y].as_chunks_mut().0[block] = pixels;
                }
            }
        }
        (blocks * N, quads * 4)
    }
}
