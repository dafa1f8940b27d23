//! The AArch64 kernel. One load splits sixteen pixels into a vector for each channel.

use std::arch::aarch64::*;

use super::{Pixel, in_blocks};

#[target_feature(enable = "neon")]
pub fn blend(top: &[Pixel], opacity: u8, bottom: &mut [Pixel]) {
    if opacity == 255 {
        return in_blocks(top, opacity, bottom, |top, bottom| {
            let channels = load(top);
            if vminvq_u8(channels.3) == 255 {
                *bottom = *top;
            } else if !is_clear(channels) {
                over(channels, bottom);
            }
        });
    }
    let fraction = vdupq_n_u8(opacity);
    in_blocks(top, opacity, bottom, |top, bottom| {
        let channels = load(top);
        if !is_clear(channels) {
            over(scale(channels, fraction), bottom);
        }
    });
}

#[inline]
#[target_feature(enable = "neon")]
fn is_clear(uint8x16x4_t(r, g, b, a): uint8x16x4_t) -> bool {
    vmaxvq_u32(vreinterpretq_u32_u8(vorrq_u8(vorrq_u8(r, g), vorrq_u8(b, a)))) == 0
}

#[inline]
#[target_feature(enable = "neon")]
fn over(top: uint8x16x4_t, bottom: &mut [Pixel; 16]) {
    let behind = scale(load(bottom), vmvnq_u8(top.3));
    let sum = uint8x16x4_t(
        vqaddq_u8(top.0, behind.0),
        vqaddq_u8(top.1, behind.1),
        vqaddq_u8(top.2, behind.2),
        vqaddq_u8(top.3, behind.3),
    );
    // SAFETY: `bottom` is the 64 bytes that this writes.
    unsafe { vst4q_u8(bottom.as_mut_ptr().cast(), sum) }
}

/// Each channel times its pixel's `fraction / 255`, rounded.
#[inline]
#[target_feature(enable = "neon")]
fn scale(uint8x16x4_t(r, g, b, a): uint8x16x4_t, fractions: uint8x16_t) -> uint8x16x4_t {
    let one = |channel| {
        let low = vmull_u8(vget_low_u8(channel), vget_low_u8(fractions));
        let high = vmull_high_u8(channel, fractions);
        let (low, high) = (vrsraq_n_u16::<8>(low, low), vrsraq_n_u16::<8>(high, high));
        vrshrn_high_n_u16::<8>(vrshrn_n_u16::<8>(low), high)
    };
    uint8x16x4_t(one(r), one(g), one(b), one(a))
}

#[inline]
#[target_feature(enable = "neon")]
fn load(pixels: &[Pixel; 16]) -> uint8x16x4_t {
    // SAFETY: `pixels` is the 64 bytes that this reads.
    unsafe { vld4q_u8(pixels.as_ptr().cast()) }
}
