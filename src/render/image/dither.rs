//! Dithering of one image, when it should differ from the panel's own.
//!
//! The result holds only colours that the panel can show, which the frame converters leave alone.

use crate::format::dither::{levels, spread_errors};
use crate::format::inks::{Ink, nearest, patterned, with_error};
use crate::format::pack::luma;
use crate::format::{Colours, Dither};
use crate::geometry::{Rect, Screen};
use crate::keyword::keywords;
use crate::render::Target;
use crate::render::colour::{Pixel, premultiply, straight};

keywords! {
    pub enum ImageDither { None = "none", Ordered = "ordered", Diffusion = "diffusion" }
}

pub fn apply(pixels: &mut [Pixel], area: Rect<Screen>, target: Target, asked: Option<ImageDither>) {
    let colours = target.format.encoding().colours;
    if colours == Colours::Rgb([8; 3]) {
        return;
    }
    let places = area.rows().flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
    match (asked, target.dither) {
        // E-paper's own comes later, so that it can leave alone what has not changed.
        (Some(ImageDither::Diffusion), Dither::Diffusion) => {}
        (Some(ImageDither::Diffusion), _) => diffuse(pixels, area.width as usize, colours),
        (None, Dither::Ordered) if target.is_crisp() => {
            diffuse(pixels, area.width as usize, colours);
        }
        (Some(ImageDither::None), Dither::Ordered | Dither::Diffusion) => {
            for pixel in pixels {
                recolour(colours, pixel, nearest, |_, value, bits| {
                    widen(value >> (8 - bits), bits)
                });
            }
        }
        // The converters' pattern, fixed to the canvas.
        (Some(ImageDither::Ordered), Dither::None | Dither::Diffusion) => {
            for (pixel, (x, y)) in pixels.iter_mut().zip(places) {
                let level = levels(x as usize, y as usize)[0] * 4 + 1;
                let ink = |inks: &_, colour| patterned(inks, colour, level);
                recolour(colours, pixel, ink, |_, value, bits| quantise(value, bits, level));
            }
        }
        // The converters do what is wanted.
        _ => {}
    }
}

/// Replaces each straight channel with `choose(channel, value, bits)`, or the colour with its `ink`.
#[inline]
fn recolour(
    colours: Colours,
    pixel: &mut Pixel,
    ink: impl FnOnce(&[Ink], [u8; 3]) -> Ink,
    mut choose: impl FnMut(usize, u8, u8) -> u8,
) {
    let Some(straight) = straight(*pixel) else { return };
    let [r, g, b] = match colours {
        Colours::Grey(bits) => [choose(0, luma(straight), bits); 3],
        Colours::Rgb(bits) => {
            [0, 1, 2].map(|channel| choose(channel, straight[channel], bits[channel]))
        }
        Colours::Inks(inks) => ink(inks, straight).rgb(),
    };
    *pixel = premultiply([r, g, b, pixel[3]]);
}

/// A panel level as eight bits, by repeating its own.
fn widen(level: u8, bits: u8) -> u8 {
    [1, 2, 4].iter().fold(u64::from(level) << (8 - bits), |all, n| all | all >> (n * bits)) as u8
}

/// The panel's level at or below `value`, after adding `bias` 255ths of a step.
fn quantise(value: u8, bits: u8, bias: u8) -> u8 {
    let steps = (1 << bits) - 1;
    widen(((u16::from(value) * steps + u16::from(bias)) / 255) as u8, bits)
}

fn diffuse(pixels: &mut [Pixel], width: usize, colours: Colours) {
    spread_errors(pixels, width, |_, pixel, carried| {
        let (mut of_ink, mut of_channels) = (None, [0; 3]);
        let ink = |inks: &_, colour| {
            let (ink, error) = with_error(inks, colour, carried);
            of_ink = Some(error);
            ink
        };
        recolour(colours, pixel, ink, |channel, value, bits| {
            // Pure black and white take no error, so that line art stays clean.
            if value == 0 || value == 255 {
                return value;
            }
            let wanted = i32::from(value) + carried[channel];
            let shown = quantise(wanted.clamp(0, 255) as u8, bits, 127);
            of_channels[channel] = wanted - i32::from(shown);
            shown
        });
        of_ink.unwrap_or(of_channels)
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn levels_of_any_depth_run_evenly_from_black_to_white() {
        for (bits, level) in (1..=8).flat_map(|bits| (0..1u16 << bits).map(move |it| (bits, it))) {
            let exact = f64::from(level) * 255.0 / f64::from((1 << bits) - 1);
            assert!((f64::from(super::widen(level as u8, bits)) - exact).abs() < 1.0, "{bits}");
        }
    }
}
