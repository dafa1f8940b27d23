//! Turns a stream of samples into touches, without their bounce and spikes.

use std::collections::VecDeque;
use std::time::Duration;

use super::sample::Sample;

/// The counts below are in samples this far apart.
pub const SAMPLE_INTERVAL: Duration = Duration::from_millis(5);
/// The median of five outvotes two wild samples.
const WINDOW: usize = 5;
/// A touch begins with this many trusted samples in a row.
const SAMPLES_TO_PRESS: usize = 3;
/// A touch ends with this many misses in a row, which outlasts a plate's 15 ms of bounce.
const MISSES_TO_RELEASE: u32 = 4;

#[derive(Debug, Default)]
pub struct Filter {
    /// The newest sample is trusted only once another follows: the one at lift-off is wild.
    newest: Option<Sample>,
    trusted: VecDeque<Sample>,
    misses_left: u32,
}

impl Filter {
    /// Takes the next sample, or `None` for no contact. Returns the touch as it now stands.
    pub fn push(&mut self, sample: Option<Sample>) -> Option<Sample> {
        let previous = std::mem::replace(&mut self.newest, sample);
        if sample.is_some() {
            self.misses_left = MISSES_TO_RELEASE;
            self.trusted.extend(previous);
            if self.trusted.len() > WINDOW {
                self.trusted.pop_front();
            }
        } else {
            self.misses_left = self.misses_left.saturating_sub(1);
            if self.is_idle() || !self.is_down() {
                self.trusted.clear();
            }
        }
        self.is_down().then(|| Sample {
            x: self.median(|sample| sample.x),
            y: self.median(|sample| sample.y),
            pressure: self.median(|sample| sample.pressure),
        })
    }

    /// Whether sampling can stop until the next contact.
    pub fn is_idle(&self) -> bool {
        self.misses_left == 0
    }

    fn is_down(&self) -> bool {
        self.trusted.len() >= SAMPLES_TO_PRESS
    }

    fn median<T: Copy + Ord>(&self, field: impl Fn(&Sample) -> T) -> T {
        let mut values: Vec<_> = self.trusted.iter().map(field).collect();
        values.sort_unstable();
        values[values.len() / 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One character a sample, in and out: a digit is a position, and a dot is no contact.
    fn filtered(samples: &str) -> String {
        let mut filter = Filter::default();
        let at = |place| Sample { x: place as u16, y: place as u16, pressure: 1 };
        let touches = samples.chars().map(|sample| filter.push(sample.to_digit(10).map(at)));
        touches.map(|touch| touch.map_or('.', |at| char::from(b'0' + at.x as u8))).collect()
    }

    #[test]
    fn a_60_ms_tap_is_one_touch_without_its_wild_ends() {
        assert_eq!(filtered("955555555550....."), "...555555555555..");
    }

    #[test]
    fn bounce_at_either_end_adds_no_touch() {
        assert_eq!(filtered("9.05555555...9.0...."), ".....55555555555555.");
    }

    #[test]
    fn glitches_are_no_touch_however_many() {
        assert_eq!(filtered(&"5.55.555.".repeat(100)), ".".repeat(900));
    }

    #[test]
    fn two_spikes_in_a_row_do_not_move_a_touch() {
        assert_eq!(filtered("55555599555"), "...55555555");
    }

    #[test]
    fn a_drag_arrives_and_the_next_touch_starts_afresh() {
        assert_eq!(filtered("111112345555....9999"), "...111112345555....9");
    }
}
