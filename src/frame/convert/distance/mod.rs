//! How far two runs of pixels are apart: a scalar reference, and SIMD kernels that equal it.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "aarch64")]
pub mod neon;

/// What the kernels take at a time. There may be up to 32 of them.
pub type Block = [u8; 32];

/// In levels of 255, over every channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Distance {
    pub sum: i32,
    pub squares: u32,
    pub peak: u16,
}

/// The reference. Unless the bytes are RGB565, each is a channel.
pub fn scalar(one: &[Block], other: &[Block], is_rgb565: bool) -> Distance {
    let channels = |[high, low]: [u8; 2]| match is_rgb565 {
        true => [high & 0xf8, (high << 5 | low >> 3) & 0xfc, low << 3],
        false => [high, low, 0],
    };
    let [one, other] = [one, other].map(|it| it.as_flattened().as_chunks().0);
    let mut distance = Distance::default();
    for (&one, &other) in one.iter().zip(other) {
        for (one, other) in channels(one).into_iter().zip(channels(other)) {
            distance.sum += i32::from(one) - i32::from(other);
            distance.squares += u32::from(one.abs_diff(other)).pow(2);
            distance.peak = distance.peak.max(one.abs_diff(other).into());
        }
    }
    distance
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::convert::tests::simd_kernels;

    #[test]
    fn each_channel_counts_in_levels_of_255() {
        let mut block = [0; 32];
        block[6..8].copy_from_slice(&[0x10, 0x63]);
        let found = [true, false].map(|it| scalar(&[block], &[[0; 32]], it));
        let [rgb565, bytes] = [(52, 16 * 16 + 12 * 12 + 24 * 24, 24), (115, 16 * 16 + 99 * 99, 99)];
        assert_eq!(
            found,
            [rgb565, bytes].map(|(sum, squares, peak)| Distance { sum, squares, peak })
        );
    }

    #[test]
    fn simd_equals_scalar() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (kernels, round) in
            simd_kernels().into_iter().flat_map(|it| (0..2000).map(move |n| (it, n)))
        {
            let (count, mask, is_rgb565) = (round % 4, rng.u8(..), rng.bool());
            let one = Vec::from_iter((0..count).map(|_| [(); 32].map(|()| rng.u8(..))));
            let other =
                Vec::from_iter(one.iter().map(|it| it.map(|byte| byte ^ rng.u8(..) & mask)));
            assert_eq!(kernels.distance(&one, &other, is_rgb565), scalar(&one, &other, is_rgb565));
        }
    }
}
