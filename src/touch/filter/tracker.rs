//! Follows one touch: holds it still at rest, and keeps up with it in motion.
//! Distances are in counts, of which about twelve make a pixel on a 320 pixel screen.

use super::Sample;
use super::window::{Pair, Window, distance, each_axis, median};

/// A touch begins once this many samples lie within `PRESS_REACH` of one path.
const AGREEING_TO_PRESS: usize = 3;
const PRESS_REACH: f32 = 64.0;
/// Assumed until the plate has shown its own. Too much costs only a later start of a drag.
const FIRST_NOISE: f32 = 14.0;
/// The share of each new estimate in the noise.
const NOISE_GAIN: f32 = 1.0 / 16.0;
/// The least weight that smoothing gives a new sample.
const LEAST_GAIN: f32 = 0.35;
/// A smaller change of pressure is not reported.
const PRESSURE_STEP: f32 = 12.0;

#[derive(Debug)]
pub struct Tracker {
    at: Pair,
    /// `None` at rest.
    velocity: Option<Pair>,
    pressure: f32,
    noise: f32,
}

impl Tracker {
    /// `None` while the samples are scattered, as those of a floating plate are.
    pub fn begin(window: &Window) -> Option<Self> {
        (window.agreeing(PRESS_REACH) >= AGREEING_TO_PRESS).then(|| Self {
            at: window.centre(),
            velocity: None,
            pressure: window.pressure(),
            noise: FIRST_NOISE,
        })
    }

    pub fn reported(&self) -> Sample {
        let [x, y] = self.at.map(|counts| counts.round() as u16);
        Sample { x, y, pressure: self.pressure.round() as u8 }
    }

    pub fn follow(&mut self, window: &Window) {
        // A fast finger's changes of speed would pass for noise, and so would a run of spikes.
        if window.speed() <= self.rest_radius() {
            self.noise += NOISE_GAIN * (window.noise().min(self.rest_radius()) - self.noise);
        }
        if (window.pressure() - self.pressure).abs() >= PRESSURE_STEP {
            self.pressure = window.pressure();
        }
        match self.velocity {
            None if distance(window.centre(), self.at) <= self.rest_radius() => {}
            None => {
                self.at = self.believed(window);
                self.velocity = Some([0.0; 2]);
            }
            Some(_) if self.has_stopped(window) => {
                self.at = window.centre();
                self.velocity = None;
            }
            Some(velocity) => self.smooth(self.believed(window), velocity),
        }
    }

    /// Noise alone does not carry the window's centre this far.
    fn rest_radius(&self) -> f32 {
        8.0 + 3.0 * self.noise
    }

    fn has_stopped(&self, window: &Window) -> bool {
        let is_small = |counts| counts <= 1.0 + self.noise;
        window.travel().is_some_and(is_small) && is_small(window.speed())
    }

    /// The newest sample, unless a finger could not have got there. Its stand-in never goes beyond
    /// it, so a sudden stop does not overshoot.
    fn believed(&self, window: &Window) -> Pair {
        let (newest, expected) = (window.newest(), window.expected());
        if distance(newest, expected) <= 16.0 + self.rest_radius() + window.speed() {
            return newest;
        }
        each_axis(|axis| median([self.at[axis], expected[axis], newest[axis]]))
    }

    /// An alpha-beta filter, which has no lag at a steady speed. It yields altogether to a
    /// surprise that is too large to be noise.
    fn smooth(&mut self, seen: Pair, velocity: Pair) {
        let predicted = each_axis(|axis| self.at[axis] + velocity[axis]);
        let surprise = each_axis(|axis| seen[axis] - predicted[axis]);
        let alpha = (distance(seen, predicted) / (1.0 + 5.0 * self.noise)).clamp(LEAST_GAIN, 1.0);
        let beta = alpha * alpha / (2.0 - alpha);
        // Going beyond the sample would let the touch coast on after the finger has stopped.
        let smoothed = each_axis(|axis| predicted[axis] + alpha * surprise[axis]);
        self.at = each_axis(|axis| median([self.at[axis], smoothed[axis], seen[axis]]));
        self.velocity = Some(each_axis(|axis| velocity[axis] + beta * surprise[axis]));
    }
}
