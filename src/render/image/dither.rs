//! Dithering of one image, when it should differ from the panel's own.
//!
//! The result holds only colours that the panel can show, which the frame converters leave alone.

use crate::format::dither::levels;
use crate::format::pack::luma;
use crate::format::{Colours, Dither};
use crate::geometry::{Rect, Screen};
use crate::keyword::keywords;
use crate::render::Target;
use crate::render::colour::{Pixel, premultiply};

keywords! {
    pub enum ImageDither { None = "none", Ordered = "ordered", Diffusion = "diffusion" }
}

pub fn apply(pixels: &mut [Pixel], area: Rect<Screen>, target: Target, asked: Option<ImageDither>) {
    let colours = target.format.encoding().colours;
    if colours == Colours::Rgb([8; 3]) {
        return;
    }
    match (asked, target.dither) {
        (Some(ImageDither::Diffusion), _) => diffuse(pixels, area.width as usize, colours),
        (None, Dither::Ordered) if target.is_crisp() => {
            diffuse(pixels, area.width as usize, colours);
        }
        (Some(ImageDither::None), Dither::Ordered) => {
            for pixel in pixels {
                recolour(colours, pixel, |_, value, bits| widen(value >> (8 - bits), bits));
            }
        }
        (Some(ImageDither::Ordered), Dither::None) => order(pixels, area, colours),
        // The converters do what is wanted.
        _ => {}
    }
}

/// Replaces each straight channel with `choose(channel, value, bits)`.
#[inline]
fn recolour(colours: Colours, pixel: &mut Pixel, mut choose: impl FnMut(usize, u8, u8) -> u8) {
    let [r, g, b, alpha] = *pixel;
    let straight = match u16::from(alpha) {
        0 => return,
        255 => [r, g, b],
        alpha => [r, g, b].map(|value| ((u16::from(value) * 255 + alpha / 2) / alpha) as u8),
    };
    let [r, g, b] = match colours {
        Colours::Grey(bits) => [choose(0, luma(straight), bits); 3],
        Colours::Rgb(bits) => {
            [0, 1, 2].map(|channel| choose(channel, straight[channel], bits[channel]))
        }
    };
    *pixel = premultiply([r, g, b, alpha]);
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

/// The converters' pattern, fixed to the canvas.
fn order(pixels: &mut [Pixel], area: Rect<Screen>, colours: Colours) {
    for (y, row) in area.rows().zip(pixels.chunks_mut(area.width as usize)) {
        for (x, pixel) in (area.x..).zip(row) {
            let rank = levels(x as usize, y as usize)[0];
            recolour(colours, pixel, |_, value, bits| quantise(value, bits, rank * 4 + 1));
        }
    }
}

/// Floyd-Steinberg, turning round at the end of each row so that no direction shows.
fn diffuse(pixels: &mut [Pixel], width: usize, colours: Colours) {
    // Errors in sixteenths, with a spare cell at each end.
    let mut here = vec![[0i32; 3]; width + 2];
    let mut below = here.clone();
    for (y, row) in pixels.chunks_mut(width).enumerate() {
        for step in 0..width {
            let cell = if y % 2 == 0 { step + 1 } else { width - step };
            let (behind, ahead) =
                if y % 2 == 0 { (cell - 1, cell + 1) } else { (cell + 1, cell - 1) };
            recolour(colours, &mut row[cell - 1], |channel, value, bits| {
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
