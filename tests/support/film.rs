//! A film whose frames differ a little everywhere, and much in one place.

use image::{Rgb, RgbImage};

pub fn frame((width, height): (u32, u32), number: u32) -> RgbImage {
    let mut grain = fastrand::Rng::with_seed(number.into());
    RgbImage::from_fn(width, height, |x, y| match (x + 5 * number) % width < 40 && y > height / 3 {
        true => Rgb([250, (8 * number) as u8, 250]),
        false => Rgb([x / 4, y / 4, 60].map(|level| level as u8 + grain.u8(..9))),
    })
}

/// Each pixel must be near that of one of these, of which the glass may be between two.
#[track_caller]
pub fn assert_is_among(glass: &RgbImage, frames: &[RgbImage]) {
    // What may be held back, and what RGB565 drops.
    const NEAR: u8 = 32 + 7;
    for (x, y, pixel) in glass.enumerate_pixels() {
        let is_near =
            |frame: &RgbImage| (0..3).all(|it| frame[(x, y)][it].abs_diff(pixel[it]) <= NEAR);
        assert!(
            frames.iter().any(is_near),
            "{pixel:?} at {x}, {y} is of no frame that may be shown"
        );
    }
}
