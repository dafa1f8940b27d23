use fastrand::Rng;

use crate::frame::convert::tests::simd_kernels;
use crate::frame::convert::{Kernels, Pixel};

fn blended(kernels: Kernels, top: &[Pixel], opacity: u8, bottom: &[Pixel]) -> Vec<Pixel> {
    let mut result = bottom.to_vec();
    kernels.blend(top, opacity, &mut result);
    result
}

#[test]
fn every_product_rounds_to_nearest() {
    let ramp: Vec<Pixel> = (0..=255).map(|value| [value, !value, value ^ 0x55, value]).collect();
    for kernels in Kernels::available() {
        for fraction in 0..=255 {
            let exact = |value| (f64::from(value) * f64::from(fraction) / 255.0).round() as u8;
            let mut scaled: Vec<_> = ramp.iter().map(|pixel| pixel.map(exact)).collect();
            assert_eq!(blended(kernels, &ramp, fraction, &[[0; 4]; 256]), scaled);
            scaled.iter_mut().for_each(|pixel| pixel[3] += !fraction);
            assert_eq!(blended(kernels, &[[0, 0, 0, !fraction]; 256], 255, &ramp), scaled);
        }
    }
}

#[test]
fn simd_equals_scalar_at_every_length_and_opacity() {
    let mut rng = Rng::with_seed(5);
    for kernels in simd_kernels() {
        for (length, opacity) in (0..=70).flat_map(|length| (0..=255).map(move |o| (length, o))) {
            // Runs of clear, opaque, alphaless and arbitrary pixels, for the kernels' short cuts.
            let mut top = Vec::new();
            while top.len() < length {
                let kinds = [(0, 0), (!0, 0xff << 24), (0xff_ffff, 0), (!0, 0)];
                let ((keep, set), run) = (kinds[rng.usize(..4)], rng.usize(1..40));
                top.extend((0..run).map(|_| (rng.u32(..) & keep | set).to_le_bytes()));
            }
            let bottom: Vec<_> = (0..length).map(|_| rng.u32(..).to_le_bytes()).collect();
            let [simd, scalar] = [kernels, Kernels::SCALAR]
                .map(|kernels| blended(kernels, &top[..length], opacity, &bottom));
            assert_eq!(simd, scalar, "{} at opacity {opacity}", kernels.name);
        }
    }
}
