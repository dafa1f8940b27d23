//! Turns a stream of samples into touches, without their chatter, spikes and noise.

#[cfg(test)]
mod tests;
mod tracker;
mod window;

use std::time::Duration;

use super::sample::Sample;
use tracker::Tracker;
use window::Window;

/// The filter counts time in samples this far apart.
pub const SAMPLE_INTERVAL: Duration = Duration::from_millis(5);
/// This many contacts or misses in a row outlast a plate's 15 ms of chatter.
const DEBOUNCE: u32 = 4;

#[derive(Debug, Default)]
pub struct Filter {
    window: Window,
    contacts_in_a_row: u32,
    misses_left: u32,
    touch: Option<Tracker>,
}

impl Filter {
    /// Takes the next sample, or `None` for no contact. Returns the touch as it now stands.
    pub fn push(&mut self, sample: Option<Sample>) -> Option<Sample> {
        self.window.advance(sample);
        match sample {
            Some(_) => self.contact(),
            None => self.miss(),
        }
        self.touch.as_ref().map(Tracker::reported)
    }

    /// Whether sampling can stop until the next contact.
    pub fn is_idle(&self) -> bool {
        self.misses_left == 0
    }

    fn contact(&mut self) {
        self.contacts_in_a_row = self.contacts_in_a_row.saturating_add(1);
        self.misses_left = DEBOUNCE;
        match &mut self.touch {
            // The first contact after a gap may be chatter.
            Some(touch) if self.contacts_in_a_row > 1 => touch.follow(&self.window),
            None if self.contacts_in_a_row >= DEBOUNCE => self.touch = Tracker::begin(&self.window),
            _ => {}
        }
    }

    fn miss(&mut self) {
        if std::mem::take(&mut self.contacts_in_a_row) > 0 {
            // It was taken as the plates parted.
            self.window.forget_newest();
        }
        self.misses_left = self.misses_left.saturating_sub(1);
        if self.is_idle() || self.touch.is_none() {
            self.touch = None;
            self.window = Window::default();
        }
    }
}
