//! What a decoder gives: pixels, or the reason why there are none.

use std::fmt::Display;

use image::{ColorType, ImageFormat};

use super::profile::ToSrgb;
use crate::render::DrawError;
use crate::render::colour::{Pixel, premultiply};

/// Decoded pixels, left in the file's own layout to save memory.
pub struct Raster {
    pub size: [u32; 2],
    /// How much of `size` is picture: a reduced JPEG ends part-way through its last pixels.
    pub extent: [f64; 2],
    pub layout: ColorType,
    pub bytes: Vec<u8>,
    pub to_srgb: Option<ToSrgb>,
}

impl Raster {
    /// Fills `out` from row `y`, starting at column `x`.
    pub fn read(&self, x: usize, y: usize, out: &mut [Pixel]) {
        let step = usize::from(self.layout.bytes_per_pixel());
        let bytes = &self.bytes[(y * self.size[0] as usize + x) * step..][..out.len() * step];
        if step == usize::from(self.layout.channel_count()) {
            return self.expand(bytes, out);
        }
        let narrow = |&pair| ((u32::from(u16::from_ne_bytes(pair)) + 128) / 257) as u8;
        self.expand(&bytes.as_chunks().0.iter().map(narrow).collect::<Vec<_>>(), out);
    }

    fn expand(&self, samples: &[u8], out: &mut [Pixel]) {
        fn each<const N: usize>(samples: &[u8], out: &mut [Pixel], to: impl Fn([u8; N]) -> Pixel) {
            out.iter_mut().zip(samples.as_chunks().0).for_each(|(out, &pixel)| *out = to(pixel));
        }
        let converted = self.to_srgb.as_ref().map(|it| it.apply(samples));
        let (samples, channels) = match &converted {
            Some((samples, channels)) => (&samples[..], *channels),
            None => (samples, self.layout.channel_count().into()),
        };
        match channels {
            1 => each(samples, out, |[grey]| [grey, grey, grey, 255]),
            2 => each(samples, out, |[grey, alpha]| premultiply([grey, grey, grey, alpha])),
            3 => each(samples, out, |[r, g, b]| [r, g, b, 255]),
            _ => each(samples, out, premultiply),
        }
    }
}

pub fn unreadable(format: ImageFormat, cause: impl Display) -> DrawError {
    damaged(&format!("{format:?}").to_uppercase(), cause)
}

pub fn damaged(format: &str, cause: impl Display) -> DrawError {
    // Decoders quote bytes of the file.
    let cause = cause.to_string().replace(char::is_control, " ");
    DrawError::Invalid(format!("the {format} image is damaged or unsupported: {}", cause.trim()))
}
