//! Embedded ICC profiles. The canvas is sRGB.

use std::sync::Arc;

use image::ColorType;
use moxcms::{
    ColorProfile, DataColorSpace, Layout, TransferCharacteristics, Transform8BitExecutor,
    TransformOptions,
};

/// Profiles for sRGB differ among themselves by this many levels.
const SAME: u8 = 2;

/// From a file's 8-bit samples to RGB, or to RGBA if they have alpha.
pub struct ToSrgb {
    transform: Arc<Transform8BitExecutor>,
    from: Layout,
    to: Layout,
    /// What each level then becomes.
    levels: Option<[u8; 256]>,
}

impl ToSrgb {
    /// `None` if it would change nothing. As in browsers, a profile is ignored if it is damaged or
    /// is for other channels.
    pub fn new(profile: &[u8], samples: ColorType) -> Option<Self> {
        let (space, from, to) = match samples.channel_count() {
            1 => (DataColorSpace::Gray, Layout::Gray, Layout::Rgb),
            2 => (DataColorSpace::Gray, Layout::GrayAlpha, Layout::Rgba),
            3 => (DataColorSpace::Rgb, Layout::Rgb, Layout::Rgb),
            _ => (DataColorSpace::Rgb, Layout::Rgba, Layout::Rgba),
        };
        Self::between(profile, space, from, to).filter(|it| !it.changes_nothing())
    }

    /// For samples in which 0 is no ink. The darkest that inks can print becomes black, as with
    /// littleCMS, or else a photo would look washed out.
    pub fn of_cmyk(profile: &[u8]) -> Option<Self> {
        let plain = Self::between(profile, DataColorSpace::Cmyk, Layout::Rgba, Layout::Rgb)?;
        let curve = TransferCharacteristics::Srgb;
        let light = |level: u8| curve.linearize(f64::from(level) / 255.0);
        let (darkest, _) = plain.apply(&[255; 4]);
        let weighted = darkest.into_iter().zip([0.22, 0.72, 0.06]);
        let black = weighted.map(|(level, weight)| light(level) * weight).sum::<f64>().min(0.18);
        let stretched = |level| curve.gamma(((light(level) - black) / (1.0 - black)).max(0.0));
        let levels = std::array::from_fn(|level| (stretched(level as u8) * 255.0).round() as u8);
        Some(Self { levels: Some(levels), ..plain })
    }

    fn between(profile: &[u8], space: DataColorSpace, from: Layout, to: Layout) -> Option<Self> {
        let profile =
            ColorProfile::new_from_slice(profile).ok().filter(|it| it.color_space == space)?;
        let options = TransformOptions::default();
        let transform = profile.create_transform_8bit(from, &ColorProfile::new_srgb(), to, options);
        Some(Self { transform: transform.ok()?, from, to, levels: None })
    }

    /// Also gives the number of channels in the result.
    pub fn apply(&self, samples: &[u8]) -> (Vec<u8>, usize) {
        let mut converted = vec![0; samples.len() / self.from.channels() * self.to.channels()];
        self.transform.transform(samples, &mut converted).expect("both hold as many pixels");
        if let Some(levels) = &self.levels {
            converted.iter_mut().for_each(|level| *level = levels[usize::from(*level)]);
        }
        (converted, self.to.channels())
    }

    fn changes_nothing(&self) -> bool {
        const LEVELS: [u8; 5] = [16, 64, 128, 192, 255];
        let colours = if self.from.channels() < 3 { 1 } else { 3 };
        (0..LEVELS.len().pow(colours)).all(|index| {
            let level = |channel: u32| LEVELS[index / LEVELS.len().pow(channel % colours) % 5];
            let pixel = [0, 1, 2, 3].map(level);
            let (converted, _) = self.apply(&pixel[..self.from.channels()]);
            pixel[..3].iter().zip(converted).all(|(&level, it)| level.abs_diff(it) <= SAME)
        })
    }
}
