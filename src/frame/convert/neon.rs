//! AArch64 kernels. One load splits sixteen pixels into a vector for each channel.

use std::arch::aarch64::*;
use std::arch::asm;

use super::blocks::Quad;
use super::rotate::Tile;
use super::rows::{self, Pixels, Target};
use crate::format::dither::{Levels, thresholds};
use crate::format::pack::{self, LUMA_WEIGHTS, Pixel, Row};
use crate::format::{Dither, Simd};
use crate::geometry::Rotation;

/// Red, green and blue of sixteen pixels.
type Channels = [uint8x16_t; 3];

/// What each of eight white pixels adds to a mono byte.
const PLACE_VALUES: [u8; 8] = [128, 64, 32, 16, 8, 4, 2, 1];

#[target_feature(enable = "neon")]
pub fn pack(pixels: Pixels, target: Target) {
    let Some(simd) = target.format.encoding().simd else { return rows::pack(pixels, target) };
    match (simd, target.dither) {
        (Simd::Mono, dither) => target.each_row(pixels, |row| mono(row, dither)),
        (Simd::Rgb565, Dither::None | Dither::Diffusion) => target.each_row(pixels, |row| {
            rgb565(row, |rgb| rgb).finish(|row| pack::rgb565(row, Dither::None));
        }),
        (Simd::Rgb565, Dither::Ordered) => target.each_row(pixels, |row| {
            let levels = twice(row.levels);
            let (five, six) = (vshrq_n_u8::<3>(levels), vshrq_n_u8::<4>(levels));
            rgb565(row, |[r, g, b]| [nudge::<5>(r, five), nudge::<6>(g, six), nudge::<5>(b, five)])
                .finish(|row| pack::rgb565(row, Dither::Ordered));
        }),
        (Simd::Rgb666, Dither::None | Dither::Diffusion) => target.each_row(pixels, |row| {
            three_bytes(rgb666_bulk(row), |channel| top_six(channel))
                .finish(|row| pack::rgb666(row, Dither::None));
        }),
        (Simd::Rgb666, Dither::Ordered) => target.each_row(pixels, |row| {
            let offsets = vshrq_n_u8::<4>(twice(row.levels));
            three_bytes(row, |channel| top_six(nudge::<6>(channel, offsets)))
                .finish(|row| pack::rgb666(row, Dither::Ordered));
        }),
        (Simd::Rgb888, _) => target.each_row(pixels, |row| {
            three_bytes(row, |channel| channel).finish(pack::rgb888);
        }),
    }
}

#[target_feature(enable = "neon")]
pub fn rotate(pixels: Pixels, rotation: Rotation, tile: &mut Tile) {
    let mirror = |pixels: &Quad| {
        let pairs_swapped = vrev64q_u32(load_quad(pixels));
        to_quad(vextq_u32::<2>(pairs_swapped, pairs_swapped))
    };
    tile.fill_in_blocks(pixels, rotation, |rows| transpose(rows), mirror);
}

#[inline]
#[target_feature(enable = "neon")]
fn mono(row: Row, dither: Dither) {
    let limits = twice(thresholds(dither, row.levels));
    mono_bulk(row, limits)
        .in_blocks(|pixels: &[Pixel; 16], out: &mut [u8; 2]| {
            let bits = vandq_u8(vcgtq_u8(luma(load(pixels)), limits), twice(PLACE_VALUES));
            *out = [vaddv_u8(vget_low_u8(bits)), vaddv_u8(vget_high_u8(bits))];
        })
        .finish(|row| pack::mono(row, dither));
}

/// `mono` for as many blocks of 64 as there are. Three rounds of adding neighbours gather each
/// eight bits into a byte. In assembly, as Rust 1.95 makes three instructions of each `addp`.
#[inline]
#[target_feature(enable = "neon")]
fn mono_bulk(row: Row, limits: uint8x16_t) -> Row {
    let [red, green, blue] = LUMA_WEIGHTS;
    row.in_bulk(|blocks: &[[Pixel; 64]], out: &mut [[u8; 8]]| {
        // SAFETY: each turn reads one block and writes one of `out`. `in_bulk` gives as many of
        // one as of the other, and at least one.
        unsafe {
            asm!(
                "2:",
                ".irp bits, v4, v5, v6, v7",
                "ld4 {{v0.16b-v3.16b}}, [{pixels}], #64",
                "umull v16.8h, v0.8b, {red:v}.8b",
                "umull2 v17.8h, v0.16b, {red:v}.16b",
                "umlal v16.8h, v1.8b, {green:v}.8b",
                "umlal2 v17.8h, v1.16b, {green:v}.16b",
                "umlal v16.8h, v2.8b, {blue:v}.8b",
                "umlal2 v17.8h, v2.16b, {blue:v}.16b",
                "rshrn v3.8b, v16.8h, #8",
                "rshrn2 v3.16b, v17.8h, #8",
                "cmhi v3.16b, v3.16b, {limits:v}.16b",
                r"and \bits\().16b, v3.16b, {place_values:v}.16b",
                ".endr",
                "addp v4.16b, v4.16b, v5.16b",
                "addp v6.16b, v6.16b, v7.16b",
                "addp v4.16b, v4.16b, v6.16b",
                "addp v4.16b, v4.16b, v4.16b",
                "subs {turns}, {turns}, #1",
                "st1 {{v4.8b}}, [{out}], #8",
                "b.ne 2b",
                pixels = inout(reg) blocks.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                turns = inout(reg) blocks.len() => _,
                red = in(vreg) vdupq_n_u8(red),
                green = in(vreg) vdupq_n_u8(green),
                blue = in(vreg) vdupq_n_u8(blue),
                limits = in(vreg) limits,
                place_values = in(vreg) twice(PLACE_VALUES),
                out("v0") _, out("v1") _, out("v2") _, out("v3") _, out("v4") _,
                out("v5") _, out("v6") _, out("v7") _, out("v16") _, out("v17") _,
                options(nostack),
            );
        }
    })
}

#[inline]
#[target_feature(enable = "neon")]
fn luma([r, g, b]: Channels) -> uint8x16_t {
    let [red, green, blue] = LUMA_WEIGHTS;
    let (red, green, blue) = (vdupq_n_u8(red), vdupq_n_u8(green), vdupq_n_u8(blue));
    let low = vmull_u8(vget_low_u8(r), vget_low_u8(red));
    let low = vmlal_u8(low, vget_low_u8(g), vget_low_u8(green));
    let low = vmlal_u8(low, vget_low_u8(b), vget_low_u8(blue));
    let high = vmlal_high_u8(vmlal_high_u8(vmull_high_u8(r, red), g, green), b, blue);
    vrshrn_high_n_u16::<8>(vrshrn_n_u16::<8>(low), high)
}

#[inline]
#[target_feature(enable = "neon")]
fn rgb565(row: Row, adjust: impl Fn(Channels) -> Channels) -> Row {
    row.in_blocks(|pixels: &[Pixel; 16], out: &mut [u8; 32]| {
        let [r, g, b] = adjust(load(pixels));
        let bytes = uint8x16x2_t(vsriq_n_u8::<5>(r, g), vsriq_n_u8::<3>(vshlq_n_u8::<3>(g), b));
        // SAFETY: `out` is the 32 bytes that this writes.
        unsafe { vst2q_u8(out.as_mut_ptr(), bytes) }
    })
}

#[inline]
#[target_feature(enable = "neon")]
fn three_bytes(row: Row, adjust: impl Fn(uint8x16_t) -> uint8x16_t) -> Row {
    row.in_blocks(|pixels: &[Pixel; 16], out: &mut [u8; 48]| {
        let [r, g, b] = load(pixels);
        // SAFETY: `out` is the 48 bytes that this writes.
        unsafe { vst3q_u8(out.as_mut_ptr(), uint8x16x3_t(adjust(r), adjust(g), adjust(b))) }
    })
}

/// Undithered RGB666 for as many blocks of 64 as there are. In assembly, as the compiler spends
/// three instructions on the loop for every five that convert.
#[inline]
#[target_feature(enable = "neon")]
fn rgb666_bulk(row: Row) -> Row {
    row.in_bulk(|blocks: &[[Pixel; 64]], out: &mut [[u8; 192]]| {
        // SAFETY: each turn reads one block and writes one of `out`. `in_bulk` gives as many of
        // one as of the other, and at least one.
        unsafe {
            asm!(
                "2:",
                ".rept 4",
                "ld4 {{v0.16b-v3.16b}}, [{pixels}], #64",
                "and v0.16b, v0.16b, {mask:v}.16b",
                "and v1.16b, v1.16b, {mask:v}.16b",
                "and v2.16b, v2.16b, {mask:v}.16b",
                "st3 {{v0.16b-v2.16b}}, [{out}], #48",
                ".endr",
                "subs {turns}, {turns}, #1",
                "b.ne 2b",
                pixels = inout(reg) blocks.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                turns = inout(reg) blocks.len() => _,
                mask = in(vreg) vdupq_n_u8(0xfc),
                out("v0") _, out("v1") _, out("v2") _, out("v3") _,
                options(nostack),
            );
        }
    })
}

/// `dither::nudge`.
#[inline]
#[target_feature(enable = "neon")]
fn nudge<const BITS: i32>(channel: uint8x16_t, offsets: uint8x16_t) -> uint8x16_t {
    vsubq_u8(vaddq_u8(channel, offsets), vshrq_n_u8::<BITS>(channel))
}

#[inline]
#[target_feature(enable = "neon")]
fn top_six(channel: uint8x16_t) -> uint8x16_t {
    vandq_u8(channel, vdupq_n_u8(0xfc))
}

#[inline]
#[target_feature(enable = "neon")]
fn transpose([a, b, c, d]: [&Quad; 4]) -> [Quad; 4] {
    let ac = vzipq_u32(load_quad(a), load_quad(c));
    let bd = vzipq_u32(load_quad(b), load_quad(d));
    let (left, right) = (vzipq_u32(ac.0, bd.0), vzipq_u32(ac.1, bd.1));
    [to_quad(left.0), to_quad(left.1), to_quad(right.0), to_quad(right.1)]
}

#[inline]
#[target_feature(enable = "neon")]
fn twice(pattern: Levels) -> uint8x16_t {
    vreinterpretq_u8_u64(vdupq_n_u64(u64::from_le_bytes(pattern)))
}

#[inline]
#[target_feature(enable = "neon")]
fn load(pixels: &[Pixel; 16]) -> Channels {
    let (r, g, b);
    // With alpha unused, Rust 1.95 turns `vld4q_u8` into some thirty moves and lookups.
    // SAFETY: `pixels` is the 64 bytes that this reads, and all four registers are declared.
    unsafe {
        asm!(
            "ld4 {{v0.16b-v3.16b}}, [{}]",
            in(reg) pixels.as_ptr(),
            out("v0") r, out("v1") g, out("v2") b, out("v3") _,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    [r, g, b]
}

#[inline]
#[target_feature(enable = "neon")]
fn load_quad(pixels: &Quad) -> uint32x4_t {
    // SAFETY: `pixels` is the 16 bytes that this reads.
    vreinterpretq_u32_u8(unsafe { vld1q_u8(pixels.as_ptr().cast()) })
}

#[inline]
#[target_feature(enable = "neon")]
fn to_quad(vector: uint32x4_t) -> Quad {
    let mut pixels = Quad::default();
    // SAFETY: `pixels` is the 16 bytes that this writes.
    unsafe { vst1q_u8(pixels.as_mut_ptr().cast(), vreinterpretq_u8_u32(vector)) };
    pixels
}
