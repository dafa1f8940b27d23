//! The AArch64 kernel. Each channel gets a vector of bytes.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{Block, Distance};

#[target_feature(enable = "neon")]
pub fn distance(one: &[Block], other: &[Block], is_rgb565: bool) -> Distance {
    let (mut sums, mut squares, mut peak) = ([vdupq_n_u16(0); 2], vdupq_n_u32(0), vdupq_n_u8(0));
    for (&one, &other) in one.iter().zip(other) {
        for (one, other) in channels(one, is_rgb565).into_iter().zip(channels(other, is_rgb565)) {
            sums = [vpadalq_u8(sums[0], one), vpadalq_u8(sums[1], other)];
            let step = vabdq_u8(one, other);
            squares = vpadalq_u16(squares, vmull_u8(vget_low_u8(step), vget_low_u8(step)));
            squares = vpadalq_u16(squares, vmull_high_u8(step, step));
            peak = vmaxq_u8(peak, step);
        }
    }
    let sum = vaddlvq_u16(sums[0]) as i32 - vaddlvq_u16(sums[1]) as i32;
    Distance { sum, squares: vaddvq_u32(squares), peak: vmaxvq_u8(peak).into() }
}

#[inline]
#[target_feature(enable = "neon")]
fn channels(block: Block, is_rgb565: bool) -> [uint8x16_t; 3] {
    let [first, second]: [uint8x16_t; 2] = cast(block);
    if !is_rgb565 {
        return [first, second, vdupq_n_u8(0)];
    }
    let (high, low) = (vuzp1q_u8(first, second), vuzp2q_u8(first, second));
    let green = vsriq_n_u8::<3>(vshlq_n_u8::<5>(high), low);
    [vandq_u8(high, vdupq_n_u8(0xf8)), vandq_u8(green, vdupq_n_u8(0xfc)), vshlq_n_u8::<3>(low)]
}
