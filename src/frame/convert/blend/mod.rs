//! Lays premultiplied pixels over others: a scalar reference, and SIMD kernels that equal it.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "aarch64")]
pub mod neon;
#[cfg(test)]
mod tests;

use crate::format::pack::Pixel;

/// The reference. The SIMD kernels also finish their rows with it.
pub fn scalar(top: &[Pixel], opacity: u8, bottom: &mut [Pixel]) {
    for (&top, bottom) in top.iter().zip(bottom) {
        if top == [0; 4] {
            continue;
        }
        let top = scale(top, opacity);
        let behind = scale(*bottom, 255 - top[3]);
        *bottom = std::array::from_fn(|channel| top[channel].saturating_add(behind[channel]));
    }
}

/// Each channel times `fraction / 255`, rounded. Two channels share each multiplication, as 32-bit
/// boards have no other kernel.
#[inline]
fn scale(pixel: Pixel, fraction: u8) -> Pixel {
    const EVEN: u32 = 0x00ff_00ff;
    let pair = |channels: u32| {
        let products = (channels & EVEN) * u32::from(fraction) + 0x0080_0080;
        (products + (products >> 8 & EVEN)) >> 8 & EVEN
    };
    let word = u32::from_le_bytes(pixel);
    (pair(word) | pair(word >> 8) << 8).to_le_bytes()
}

/// Blends `N` pixels at a time. Always inlined, to be compiled for the kernel's instruction set.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
fn in_blocks<const N: usize>(
    top: &[Pixel],
    opacity: u8,
    bottom: &mut [Pixel],
    blend: impl Fn(&[Pixel; N], &mut [Pixel; N]),
) {
    let ((tops, top_left), (bottoms, bottom_left)) = (top.as_chunks(), bottom.as_chunks_mut());
    for (top, bottom) in tops.iter().zip(bottoms) {
        blend(top, bottom);
    }
    scalar(top_left, opacity, bottom_left);
}
