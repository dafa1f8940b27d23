//! Catmull-Rom scaling of premultiplied pixels.
//!
//! `image`'s own resizing holds a floating-point copy as wide as the source and cannot stop at the
//! canvas's edge. This computes only the visible window, from a few rows at a time.

use std::collections::VecDeque;
use std::ops::Range;

use super::raster::Raster;
use crate::render::colour::Pixel;

/// One direction of the result: its full length, and the part that is wanted.
pub struct Axis {
    pub scaled: u32,
    pub window: Range<u32>,
}

/// The run of source pixels that makes one result pixel.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

impl Taps {
    fn end(&self) -> usize {
        self.first + self.weights.len()
    }
}

impl Axis {
    fn taps(&self, source_length: u32, extent: f64) -> Vec<Taps> {
        let step = extent / f64::from(self.scaled);
        // When shrinking, the filter widens so that every source pixel counts.
        let spread = step.max(1.0);
        let taps = self.window.clone().map(|index| {
            let centre = (f64::from(index) + 0.5) * step;
            let first = (centre - 2.0 * spread).round() as usize;
            let end = ((centre + 2.0 * spread).round() as usize).min(source_length as usize);
            let weight = |source| catmull_rom((source as f64 + 0.5 - centre) / spread);
            let total: f64 = (first..end).map(weight).sum();
            Taps { first, weights: (first..end).map(|at| (weight(at) / total) as f32).collect() }
        });
        taps.collect()
    }
}

fn catmull_rom(distance: f64) -> f64 {
    match distance.abs() {
        x @ ..1.0 => (1.5 * x - 2.5) * x * x + 1.0,
        x @ ..2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
        _ => 0.0,
    }
}

/// Neither window may be empty.
pub fn resample(raster: &Raster, across: Axis, down: Axis) -> Vec<Pixel> {
    let width = across.window.len();
    let mut result = vec![[0; 4]; width * down.window.len()];
    let out_rows = result.chunks_mut(width);
    if raster.size == [across.scaled, down.scaled] {
        for (y, out) in down.window.zip(out_rows) {
            raster.read(across.window.start as usize, y as usize, out);
        }
        return result;
    }

    let columns = across.taps(raster.size[0], raster.extent[0]);
    let rows = down.taps(raster.size[1], raster.extent[1]);
    let left = columns[0].first;
    let mut source = vec![[0; 4]; columns[width - 1].end() - left];
    let mut narrow = |y: usize| -> Vec<[f32; 4]> {
        raster.read(left, y, &mut source);
        let filter = |taps: &Taps| {
            let run = source[taps.first - left..].iter().map(|pixel| pixel.map(f32::from));
            weighted_sum(run, &taps.weights)
        };
        columns.iter().map(filter).collect()
    };

    // The source rows up to `next`, already scaled across.
    let mut narrowed = VecDeque::new();
    let mut next = rows[0].first;
    for (taps, out) in rows.iter().zip(out_rows) {
        narrowed.extend((next..taps.end()).map(&mut narrow));
        next = taps.end();
        narrowed.drain(..narrowed.len() - taps.weights.len());
        for (x, out) in out.iter_mut().enumerate() {
            let sum = weighted_sum(narrowed.iter().map(|row| row[x]), &taps.weights);
            // The filter overshoots at edges, and no channel may exceed alpha.
            let rounded = sum.map(|channel| (channel + 0.5) as u8);
            *out = rounded.map(|channel| channel.min(rounded[3]));
        }
    }
    result
}

#[inline]
fn weighted_sum(pixels: impl Iterator<Item = [f32; 4]>, weights: &[f32]) -> [f32; 4] {
    pixels.zip(weights).fold([0.0; 4], |sum, (pixel, weight)| {
        std::array::from_fn(|channel| sum[channel] + pixel[channel] * weight)
    })
}
