//! The x86-64 kernel. Eight pixels are multiplied as two vectors of 16-bit words.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Pixel, in_blocks};

#[target_feature(enable = "avx2")]
pub fn blend(top: &[Pixel], opacity: u8, bottom: &mut [Pixel]) {
    if opacity == 255 {
        let alphas = cast([[0u8, 0, 0, 255]; 8]);
        return in_blocks(top, opacity, bottom, |top: &[Pixel; 8], bottom| {
            let pixels = cast(*top);
            if _mm256_testc_si256(pixels, alphas) == 1 {
                *bottom = *top;
            } else if _mm256_testz_si256(pixels, pixels) == 0 {
                *bottom = cast(over(pixels, cast(*bottom)));
            }
        });
    }
    let fraction = _mm256_set1_epi16(opacity.into());
    in_blocks(top, opacity, bottom, |top: &[Pixel; 8], bottom| {
        let pixels = cast(*top);
        if _mm256_testz_si256(pixels, pixels) == 0 {
            *bottom = cast(over(scale(pixels, fraction), cast(*bottom)));
        }
    });
}

#[inline]
#[target_feature(enable = "avx2")]
fn over(top: __m256i, bottom: __m256i) -> __m256i {
    // Each alpha goes to both words of its pixel. A negative index gives zero.
    let order: [i8; 16] = [3, -1, 3, -1, 7, -1, 7, -1, 11, -1, 11, -1, 15, -1, 15, -1];
    let alpha = _mm256_shuffle_epi8(top, cast([order; 2]));
    _mm256_adds_epu8(top, scale(bottom, _mm256_xor_si256(alpha, _mm256_set1_epi16(255))))
}

/// Both bytes of each word times that word's `fraction / 255`, rounded.
#[inline]
#[target_feature(enable = "avx2")]
fn scale(bytes: __m256i, fractions: __m256i) -> __m256i {
    let words = |words| {
        let rounded =
            _mm256_add_epi16(_mm256_mullo_epi16(words, fractions), _mm256_set1_epi16(128));
        _mm256_mulhi_epu16(rounded, _mm256_set1_epi16(257))
    };
    let low = words(_mm256_and_si256(bytes, _mm256_set1_epi16(255)));
    _mm256_or_si256(low, _mm256_slli_epi16::<8>(words(_mm256_srli_epi16::<8>(bytes))))
}
