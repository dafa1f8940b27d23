//! Each format's converter, one pixel at a time. The SIMD kernels must give the same bytes, and
//! finish their rows with these.

use super::dither::{Dither, Levels, nudge, thresholds};
use super::inks::{Ink, nearest, patterned};

/// R, G, B and alpha, which the converters ignore.
pub type Pixel = [u8; 4];

/// The part of a row that is still to be converted.
pub struct Row<'a> {
    pub pixels: &'a [Pixel],
    pub out: &'a mut [u8],
    pub levels: Levels,
}

/// BT.601, in 256ths. They add up to 256, so a grey is its own luma.
pub const LUMA_WEIGHTS: [u8; 3] = [77, 150, 29];
pub const BITS_565: [u8; 3] = [5, 6, 5];
pub const BITS_666: [u8; 3] = [6, 6, 6];

/// The brightness of an sRGB colour. Undithered mono is white from 128 up.
#[inline]
pub fn luma(rgb: [u8; 3]) -> u8 {
    let weighted = |channel: usize| u16::from(rgb[channel]) * u16::from(LUMA_WEIGHTS[channel]);
    ((weighted(0) + weighted(1) + weighted(2) + 128) >> 8) as u8
}

pub fn mono(row: Row, dither: Dither) {
    let thresholds = thresholds(dither, row.levels);
    for (pixels, out) in row.pixels.chunks(8).zip(row.out) {
        *out = 0;
        for (index, &[r, g, b, _]) in pixels.iter().enumerate() {
            *out |= u8::from(luma([r, g, b]) > thresholds[index]) << (7 - index);
        }
    }
}

pub fn grey4(row: Row, dither: Dither) {
    match dither {
        Dither::Ordered => halves(row, |colour, level| nudge(luma(colour), 4, level) >> 4),
        Dither::None | Dither::Diffusion => halves(row, |colour, _| luma(colour) >> 4),
    }
}

#[inline(always)]
pub fn inks(row: Row, dither: Dither, inks: &[Ink]) {
    match dither {
        Dither::Ordered => {
            halves(row, |colour, level| patterned(inks, colour, level * 4 + 1) as u8)
        }
        Dither::None | Dither::Diffusion => halves(row, |colour, _| nearest(inks, colour) as u8),
    }
}

/// Two pixels to a byte. `convert` gets each with its level in the pattern. It goes in two passes,
/// which the compiler can vectorise.
#[inline(always)]
fn halves(row: Row, convert: impl Fn([u8; 3], u8) -> u8) {
    const STEP: usize = 256;
    let levels: [u8; STEP] = bytemuck::cast([row.levels; STEP / 8]);
    for (pixels, out) in row.pixels.chunks(STEP).zip(row.out.chunks_mut(STEP / 2)) {
        let mut numbers = [0; STEP];
        for ((number, &pixel), &level) in numbers.iter_mut().zip(pixels).zip(&levels) {
            let word = u32::from_le_bytes(pixel);
            *number = convert([word as u8, (word >> 8) as u8, (word >> 16) as u8], level);
        }
        for (out, &pair) in out.iter_mut().zip(numbers.as_chunks().0) {
            let pair = u16::from_le_bytes(pair);
            *out = (pair << 4 | pair >> 8) as u8;
        }
    }
}

pub fn rgb565(row: Row, dither: Dither) {
    for (index, (&pixel, out)) in row.pixels.iter().zip(row.out.as_chunks_mut().0).enumerate() {
        let [r, g, b] = quantise(pixel, BITS_565, dither, row.levels[index % 8]).map(u16::from);
        *out = (r << 11 | g << 5 | b).to_be_bytes();
    }
}

pub fn rgb666(row: Row, dither: Dither) {
    for (index, (&pixel, out)) in row.pixels.iter().zip(row.out.as_chunks_mut().0).enumerate() {
        *out = quantise(pixel, BITS_666, dither, row.levels[index % 8]).map(|value| value << 2);
    }
}

pub fn rgb888(row: Row) {
    for (&[r, g, b, _], out) in row.pixels.iter().zip(row.out.as_chunks_mut().0) {
        *out = [r, g, b];
    }
}

#[inline]
fn quantise(pixel: Pixel, bits: [u8; 3], dither: Dither, level: u8) -> [u8; 3] {
    std::array::from_fn(|channel| {
        let value = match dither {
            Dither::None | Dither::Diffusion => pixel[channel],
            Dither::Ordered => nudge(pixel[channel], bits[channel], level),
        };
        value >> (8 - bits[channel])
    })
}
