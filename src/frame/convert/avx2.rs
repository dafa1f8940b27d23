//! x86-64 kernels. A vector holds eight pixels, and so spans the dither pattern.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::blocks::Quad;
use super::rotate::Tile;
use super::rows::{self, Pixels, Target};
use crate::format::dither::{Levels, thresholds};
use crate::format::pack::{self, LUMA_WEIGHTS, Pixel, Row};
use crate::format::{Dither, Simd};
use crate::geometry::Rotation;

/// A shuffle index that gives zero.
const NIL: u8 = 0x80;

#[target_feature(enable = "avx2")]
pub fn pack(pixels: Pixels, target: Target) {
    let Some(simd) = target.format.encoding().simd else { return rows::pack(pixels, target) };
    match (simd, target.dither) {
        (Simd::Mono, dither) => target.each_row(pixels, |row| mono(row, dither)),
        (Simd::Rgb565, Dither::None | Dither::Diffusion) => target.each_row(pixels, |row| {
            rgb565(row).finish(|row| pack::rgb565(row, Dither::None));
        }),
        (Simd::Rgb565, Dither::Ordered) => target.each_row(pixels, |row| {
            let levels = in_word_order(row.levels);
            let five =
                _mm256_mullo_epi16(_mm256_srli_epi16::<3>(levels), _mm256_set1_epi16(0x0101));
            let six = _mm256_srli_epi16::<4>(levels);
            adjusted_rgb565(row, |[red_blue, green]| {
                [nudge::<5>(red_blue, five), nudge_words(green, six)]
            })
            .finish(|row| pack::rgb565(row, Dither::Ordered));
        }),
        (Simd::Rgb666, Dither::None | Dither::Diffusion) => target.each_row(pixels, |row| {
            three_bytes(row, 0xfc, |pixels| pixels).finish(|row| pack::rgb666(row, Dither::None));
        }),
        (Simd::Rgb666, Dither::Ordered) => target.each_row(pixels, |row| {
            let levels = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(cast(row.levels)));
            let offsets = _mm256_mullo_epi32(_mm256_srli_epi32::<4>(levels), every_pixel([1; 4]));
            three_bytes(row, 0xfc, |pixels| nudge::<6>(pixels, offsets))
                .finish(|row| pack::rgb666(row, Dither::Ordered));
        }),
        (Simd::Rgb888, _) => target.each_row(pixels, |row| {
            three_bytes(row, 0xff, |pixels| pixels).finish(pack::rgb888);
        }),
    }
}

#[target_feature(enable = "avx2")]
pub fn rotate(pixels: Pixels, rotation: Rotation, tile: &mut Tile) {
    let mirror = |pixels: &[Pixel; 8]| cast(permute(cast(*pixels), [7, 6, 5, 4, 3, 2, 1, 0]));
    tile.fill_in_blocks(pixels, rotation, |rows| transpose(rows), mirror);
}

#[inline]
#[target_feature(enable = "avx2")]
fn mono(row: Row, dither: Dither) {
    // The sums are compared before rounding, and less 0x8000 as the comparison is signed.
    let limits = _mm256_slli_epi16::<8>(in_word_order(thresholds(dither, row.levels)));
    let limits = _mm256_add_epi16(limits, _mm256_set1_epi16(i16::MIN + 127));
    let [red, green, blue] = LUMA_WEIGHTS;
    // Green's weight needs the unsigned operand, so the pixels are made signed, which takes off
    // that same 0x8000.
    let sum = |pixels| {
        let signed = _mm256_xor_si256(pixels, every_pixel([0x80; 4]));
        let pairs = _mm256_maddubs_epi16(every_pixel([red, green, blue, 0]), signed);
        _mm256_madd_epi16(pairs, _mm256_set1_epi16(1))
    };
    let white = |a, b| _mm256_cmpgt_epi16(_mm256_packs_epi32(sum(a), sum(b)), limits);
    let rest = row.in_blocks(|pixels: &[Pixel; 32], out: &mut [u8; 4]| {
        let [a, b, c, d] = cast(*pixels);
        let flags = _mm256_packs_epi16(white(a, b), white(c, d));
        // The leftmost pixel is the top bit, so each eight are reversed.
        let flags = shuffle(flags, [3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12]);
        *out = _mm256_movemask_epi8(permute(flags, [4, 0, 5, 1, 6, 2, 7, 3])).to_le_bytes();
    });
    rest.finish(|row| pack::mono(row, dither));
}

#[inline]
#[target_feature(enable = "avx2")]
fn rgb565(row: Row) -> Row {
    // Two multiplications leave each pixel's sixteen bits in its middle two bytes.
    let pack = |pixels| {
        let cut = _mm256_and_si256(pixels, every_pixel([0xf8, 0xfc, 0xf8, 0]));
        let red_green_and_blue = _mm256_maddubs_epi16(cut, every_pixel([32, 1, 1, 0]));
        let words = _mm256_madd_epi16(red_green_and_blue, cast([[2048i16, 32]; 8]));
        shuffle(words, [2, 1, 6, 5, 10, 9, 14, 13, 2, 1, 6, 5, 10, 9, 14, 13])
    };
    // Loading by halves puts the pixels in an order that needs no permutation afterwards.
    let join = |quads: &[Quad]| {
        let load = |at: usize| _mm256_set_m128i(cast(quads[at + 2]), cast(quads[at]));
        _mm256_blend_epi32::<0b1100_1100>(pack(load(0)), pack(load(1)))
    };
    row.in_blocks(|pixels: &[Pixel; 32], out: &mut [u8; 64]| {
        let quads = pixels.as_chunks().0;
        *out = cast([join(&quads[..4]), join(&quads[4..])]);
    })
}

/// Slower than `rgb565`, but it sorts the channels by width, so `adjust` needs fewer steps.
#[inline]
#[target_feature(enable = "avx2")]
fn adjusted_rgb565(row: Row, adjust: impl Fn([__m256i; 2]) -> [__m256i; 2]) -> Row {
    let pack = |a, b| {
        // Red and blue share a word, as they are cut alike. Green has a word to itself.
        let order = [0, 2, 4, 6, 8, 10, 12, 14, 1, NIL, 5, NIL, 9, NIL, 13, NIL];
        let (a, b) = (shuffle(a, order), shuffle(b, order));
        let [red_blue, green] = adjust([_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)]);
        // With the high byte first, a word reads GGGBBBBB RRRRRGGG.
        let red_blue = _mm256_and_si256(red_blue, every_pixel([0xf8; 4]));
        let red_blue = _mm256_maddubs_epi16(red_blue, every_pixel([1, 32, 1, 32]));
        let green = _mm256_and_si256(green, _mm256_set1_epi16(0xfc));
        let green = _mm256_or_si256(_mm256_slli_epi16::<11>(green), _mm256_srli_epi16::<5>(green));
        _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_or_si256(red_blue, green))
    };
    row.in_blocks(|pixels: &[Pixel; 32], out: &mut [u8; 64]| {
        let [a, b, c, d] = cast(*pixels);
        *out = cast([pack(a, b), pack(c, d)]);
    })
}

#[inline]
#[target_feature(enable = "avx2")]
fn three_bytes(row: Row, mask: u8, adjust: impl Fn(__m256i) -> __m256i) -> Row {
    // Without alpha, a vector's 24 bytes are in words 0-2 and 4-6. `order` rolls them into place.
    let squeeze = |pixels, order| {
        let rgb = [0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, NIL, NIL, NIL, NIL];
        permute(shuffle(adjust(pixels), rgb), order)
    };
    let cut = |bytes| _mm256_and_si256(bytes, every_pixel([mask; 4]));
    row.in_blocks(|pixels: &[Pixel; 32], out: &mut [u8; 96]| {
        let [a, b, c, d] = cast(*pixels);
        let a = squeeze(a, [0, 1, 2, 4, 5, 6, 3, 3]);
        let b = squeeze(b, [2, 4, 5, 6, 3, 3, 0, 1]);
        let c = squeeze(c, [5, 6, 3, 3, 0, 1, 2, 4]);
        let d = squeeze(d, [3, 3, 0, 1, 2, 4, 5, 6]);
        *out = cast([
            cut(_mm256_blend_epi32::<0b1100_0000>(a, b)),
            cut(_mm256_blend_epi32::<0b1111_0000>(b, c)),
            cut(_mm256_blend_epi32::<0b1111_1100>(c, d)),
        ]);
    })
}

/// Spreads a pattern over 16-bit words, in the order that narrowing two vectors leaves them: pixels
/// 0-3 of both, then pixels 4-7 of both.
#[inline]
#[target_feature(enable = "avx2")]
fn in_word_order(pattern: Levels) -> __m256i {
    let bytes = _mm_shuffle_epi32::<0b01_01_00_00>(_mm_cvtsi64_si128(cast(pattern)));
    _mm256_cvtepu8_epi16(bytes)
}

/// `dither::nudge` on every byte.
#[inline]
#[target_feature(enable = "avx2")]
fn nudge<const BITS: i32>(bytes: __m256i, offsets: __m256i) -> __m256i {
    let excess = _mm256_and_si256(_mm256_srli_epi16::<BITS>(bytes), every_pixel([0xff >> BITS; 4]));
    _mm256_sub_epi8(_mm256_add_epi8(bytes, offsets), excess)
}

/// `dither::nudge` for six bits, on words that hold one channel each.
#[inline]
#[target_feature(enable = "avx2")]
fn nudge_words(words: __m256i, offsets: __m256i) -> __m256i {
    _mm256_sub_epi16(_mm256_add_epi16(words, offsets), _mm256_srli_epi16::<6>(words))
}

/// Rows 0-3 turn in the low halves and rows 4-7 in the high halves, so nothing crosses over.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose(rows: [&Quad; 8]) -> [[Pixel; 8]; 4] {
    let load = |row: usize| _mm256_set_m128i(cast(*rows[row + 4]), cast(*rows[row]));
    let (a, b, c, d) = (load(0), load(1), load(2), load(3));
    let (ab_left, ab_right) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    let (cd_left, cd_right) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
    cast([
        _mm256_unpacklo_epi64(ab_left, cd_left),
        _mm256_unpackhi_epi64(ab_left, cd_left),
        _mm256_unpacklo_epi64(ab_right, cd_right),
        _mm256_unpackhi_epi64(ab_right, cd_right),
    ])
}

#[inline]
fn every_pixel(bytes: Pixel) -> __m256i {
    cast([bytes; 8])
}

/// Picks bytes within each half.
#[inline]
#[target_feature(enable = "avx2")]
fn shuffle(bytes: __m256i, order: [u8; 16]) -> __m256i {
    _mm256_shuffle_epi8(bytes, cast([order; 2]))
}

/// Picks 32-bit words from the whole vector.
#[inline]
#[target_feature(enable = "avx2")]
fn permute(words: __m256i, order: [u32; 8]) -> __m256i {
    _mm256_permutevar8x32_epi32(words, cast(order))
}
