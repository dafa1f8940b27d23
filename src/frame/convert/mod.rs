//! Converting, blending and comparing: a scalar reference, and SIMD kernels that give exactly the same bytes.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod blend;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod blocks;
mod distance;
#[cfg(target_arch = "aarch64")]
mod neon;
mod rotate;
mod rows;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use crate::format::pack::Pixel;
use crate::geometry::Rotation;
pub use distance::{Block, Distance};
use rotate::{TILE_HEIGHT, TILE_WIDTH, Tile};
pub use rows::{Pixels, Target};

/// The instruction set that converts pixels on this CPU.
pub fn kernel_name() -> &'static str {
    Kernels::fastest().name
}

/// The routines for one instruction set. Only `available` makes these, so the CPU can run them.
#[derive(Clone, Copy)]
pub struct Kernels {
    name: &'static str,
    pack: unsafe fn(Pixels, Target),
    rotate: unsafe fn(Pixels, Rotation, &mut Tile),
    blend: unsafe fn(&[Pixel], u8, &mut [Pixel]),
    distance: unsafe fn(&[Block], &[Block], bool) -> Distance,
}

impl Kernels {
    pub const SCALAR: Self = Self {
        name: "scalar",
        pack: rows::pack,
        rotate: rotate::scalar,
        blend: blend::scalar,
        distance: distance::scalar,
    };

    /// Slowest first.
    fn available() -> Vec<Self> {
        let simd: &[(bool, Self)] = &[
            #[cfg(target_arch = "x86_64")]
            (
                std::arch::is_x86_feature_detected!("avx2"),
                Self {
                    name: "avx2",
                    pack: avx2::pack,
                    rotate: avx2::rotate,
                    blend: blend::avx2::blend,
                    distance: distance::avx2::distance,
                },
            ),
            #[cfg(target_arch = "aarch64")]
            (
                std::arch::is_aarch64_feature_detected!("neon"),
                Self {
                    name: "neon",
                    pack: neon::pack,
                    rotate: neon::rotate,
                    blend: blend::neon::blend,
                    distance: distance::neon::distance,
                },
            ),
        ];
        let supported = simd.iter().filter_map(|&(present, kernels)| present.then_some(kernels));
        [Self::SCALAR].into_iter().chain(supported).collect()
    }

    pub fn fastest() -> Self {
        static FASTEST: LazyLock<Kernels> =
            LazyLock::new(|| Kernels::available().pop().unwrap_or(Kernels::SCALAR));
        *FASTEST
    }

    /// Lays `top`, faded to `opacity`, over as many pixels of `bottom`. Both are premultiplied.
    pub fn blend(self, top: &[Pixel], opacity: u8, bottom: &mut [Pixel]) {
        assert_eq!(top.len(), bottom.len());
        // SAFETY: `available` found this instruction set on the CPU.
        unsafe { (self.blend)(top, opacity, bottom) }
    }

    pub fn distance(self, one: &[Block], other: &[Block], is_rgb565: bool) -> Distance {
        // SAFETY: `available` found this instruction set on the CPU.
        unsafe { (self.distance)(one, other, is_rgb565) }
    }

    /// Rotation goes a tile at a time, so that the turned pixels never leave the first-level cache.
    pub fn convert(self, pixels: Pixels, rotation: Rotation, mut target: Target) {
        if rotation == Rotation::Deg0 {
            // SAFETY: `available` found this instruction set on the CPU.
            return unsafe { (self.pack)(pixels, target) };
        }
        let (width, height) = pixels.size_after(rotation);
        let mut tile = Tile::new();
        for y in (0..height).step_by(TILE_HEIGHT) {
            for x in (0..width).step_by(TILE_WIDTH) {
                let (columns, rows) =
                    (x..width.min(x + TILE_WIDTH), y..height.min(y + TILE_HEIGHT));
                let (width, height) = (columns.len(), rows.len());
                let part = pixels.crop_after(rotation, columns, rows);
                // SAFETY: `available` found this instruction set on the CPU.
                unsafe {
                    (self.rotate)(part, rotation, &mut tile);
                    (self.pack)(tile.pixels(width, height), target.moved_by(x, y));
                }
            }
        }
    }
}
