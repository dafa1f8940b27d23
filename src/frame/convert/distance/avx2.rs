//! The x86-64 kernel. Each channel gets a vector of words.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Block, Distance};

#[target_feature(enable = "avx2")]
pub fn distance(one: &[Block], other: &[Block], is_rgb565: bool) -> Distance {
    let [mut sum, mut squares, mut peak] = [_mm256_setzero_si256(); 3];
    for (&one, &other) in one.iter().zip(other) {
        for (one, other) in channels(one, is_rgb565).into_iter().zip(channels(other, is_rgb565)) {
            let step = _mm256_sub_epi16(one, other);
            sum = _mm256_add_epi16(sum, step);
            squares = _mm256_add_epi32(squares, _mm256_madd_epi16(step, step));
            peak = _mm256_max_epu16(peak, _mm256_abs_epi16(step));
        }
    }
    let (sum, squares, peak): ([i16; 16], [u32; 8], [u16; 16]) =
        (cast(sum), cast(squares), cast(peak));
    Distance {
        sum: sum.into_iter().map(i32::from).sum(),
        squares: squares.into_iter().sum(),
        peak: peak.into_iter().fold(0, Ord::max),
    }
}

/// The high byte of a pixel is the low one of its word.
#[inline]
#[target_feature(enable = "avx2")]
fn channels(block: Block, is_rgb565: bool) -> [__m256i; 3] {
    let words: __m256i = cast(block);
    let keep = |words, bits| _mm256_and_si256(words, _mm256_set1_epi16(bits));
    if !is_rgb565 {
        return [keep(words, 0xff), _mm256_srli_epi16::<8>(words), _mm256_setzero_si256()];
    }
    let green = _mm256_or_si256(_mm256_slli_epi16::<5>(words), _mm256_srli_epi16::<11>(words));
    [keep(words, 0xf8), keep(green, 0xfc), keep(_mm256_srli_epi16::<5>(words), 0xf8)]
}
