//! Stretches each source's positions to 0..4095, so that all later stages treat them alike.

use std::ops::RangeInclusive;

use super::Sample;

const STEPS: f64 = 4096.0;

/// For X and Y, the source's first position and how many it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale([(f64, f64); 2]);

/// For a converter of 12 bits, whose readings stay as they are.
impl Default for Scale {
    fn default() -> Self {
        Self([(0.0, STEPS); 2])
    }
}

impl Scale {
    pub fn new(ranges: [RangeInclusive<i32>; 2]) -> Self {
        Self(ranges.map(|range| {
            let (first, last) = (f64::from(*range.start()), f64::from(*range.end()));
            (first, last - first + 1.0)
        }))
    }

    /// A position stands for the middle of its step.
    pub fn sample(&self, position: [i32; 2], pressure: u8) -> Sample {
        let [x, y] = [0, 1].map(|axis| {
            self.stretch(axis, f64::from(position[axis]) + 0.5).clamp(0.0, STEPS - 1.0) as u16
        });
        Sample { x, y, pressure }
    }

    /// A configured range of the source's X (0) or Y (1). `None` is the whole axis.
    pub fn range(&self, axis: usize, range: Option<(i32, i32)>) -> (f64, f64) {
        range.map_or((0.0, STEPS), |(start, end)| {
            (self.stretch(axis, start.into()), self.stretch(axis, end.into()))
        })
    }

    fn stretch(&self, axis: usize, position: f64) -> f64 {
        let (first, count) = self.0[axis];
        (position - first) * STEPS / count
    }
}
