//! Dithering of one image, when it should differ from the panel's own.
//!
//! The result holds only colours that the panel can show, which the frame converters leave alone.

use crate::config::{Dither, Format};
use crate::frame::luma;
use crate::geometry::{Rect, Screen};
use crate::keyword::keywords;
use crate::render::Target;
use crate::render::colour::{Pixel, premultiply};

keywords! {
    pub enum ImageDither { None = "none", Ordered = "ordered", Diffusion = "diffusion" }
}

pub fn apply(pixels: &mut [Pixel], area: Rect<Screen>, target: Target, asked: Option<ImageDither>) {
    let bits = match target.format {
        Format::Mono => [1; 3],
        Format::Rgb565 => [5, 6, 5],
        Format::Rgb666 => [6; 3],
        Format::Rgb888 => return,
    };
    let palette = Palette { bits, grey: target.is_mono() };
    match (asked, target.dither) {
        (Some(ImageDither::Diffusion), _) => diffuse(pixels, area.width as usize, palette),
        (None, Dither::Ordered) if target.is_mono() => {
            diffuse(pixels, area.width as usize, palette);
        }
        (Some(ImageDither::None), Dither::Ordered) => {
            for pixel in pixels {
                palette.recolour(pixel, |_, value, bits| widen(value >> (8 - bits), bits));
            }
        }
        (Some(ImageDither::Ordered), Dither::None) => order(pixels, area, palette),
        // The converters do what is wanted.
        _ => {}
    }
}

#[derive(Clone, Copy)]
struct Palette {
    bits: [u8; 3],
    grey: bool,
}

impl Palette {
    /// Replaces each straight channel with `choose(channel, value, bits)`.
    #[inline]
    fn recolour(self, pixel: &mut Pixel, mut choose: impl FnMut(usize, u8, u8) -> u8) {
        let [r, g, b, alpha] = *pixel;
        let straight = match u16::from(alpha) {
            0 => return,
            255 => [r, g, b],
            alpha => [r, g, b].map(|value| ((u16::from(value) * 255 + alpha / 2) / alpha) as u8),
        };
        let [r, g, b] = if self.grey {
            [choose(0, luma(straight), self.bits[0]); 3]
        } else {
            std::array::from_fn(|channel| choose(channel, straight[channel], self.bits[channel]))
        };
        *pixel = premultiply([r, g, b, alpha]);
    }
}

/// A panel level as eight bits, by repeating its own.
fn widen(level: u8, bits: u8) -> u8 {
    if bits == 1 { level * 255 } else { level << (8 - bits) | level >> (2 * bits - 8) }
}

/// The panel's level at or below `value`, after adding `bias` 255ths of a step.
fn quantise(value: u8, bits: u8, bias: u8) -> u8 {
    let steps = (1 << bits) - 1;
    widen(((u16::from(value) * steps + u16::from(bias)) / 255) as u8, bits)
}

/// An 8x8 Bayer pattern, fixed to the canvas.
fn order(pixels: &mut [Pixel], area: Rect<Screen>, palette: Palette) {
    for (y, row) in area.rows().zip(pixels.chunks_mut(area.width as usize)) {
        for (x, pixel) in (area.x..).zip(row) {
            let quadrant = |bit: u32| ((x ^ y) >> bit & 1) * 2 + (y >> bit & 1);
            let rank = (quadrant(0) * 16 + quadrant(1) * 4 + quadrant(2)) as u8;
            palette.recolour(pixel, |_, value, bits| quantise(value, bits, rank * 4 + 1));
        }
    }
}

/// Floyd-Steinberg, turning round at the end of each row so that no direction shows.
fn diffuse(pixels: &mut [Pixel], width: usize, palette: Palette) {
    // Errors in sixteenths, with a spare cell at each end.
    let mut here = vec![[0i32; 3]; width + 2];
    let mut below = here.clone();
    for (y, row) in pixels.chunks_mut(width).enumerate() {
        for step in 0..width {
            let cell = if y % 2 == 0 { step + 1 } else { width - step };
            let (behind, ahead) =
                if y % 2 == 0 { (cell - 1, cell + 1) } else { (cell + 1, cell - 1) };
            palette.recolour(&mut row[cell - 1], |channel, value, bits| {
                let wanted = i32::from(value) + ((here[cell][channel] + 8) >> 4);
                // Pure black and white take no error, so that line art stays clean.
                if value == 0 || value == 255 {
                    return value;
                }
                let shown = quantise(wanted.clamp(0, 255) as u8, bits, 127);
                let error = wanted - i32::from(shown);
                here[ahead][channel] += 7 * error;
                below[behind][channel] += 3 * error;
                below[cell][channel] += 5 * error;
                below[ahead][channel] += error;
                shown
            });
        }
        std::mem::swap(&mut here, &mut below);
        below.fill([0; 3]);
    }
}
