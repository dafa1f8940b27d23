//! When the next health check is due, and which slice of the picture it renews.

use std::time::{Duration, Instant};

use crate::config::Config;
use crate::geometry::{Glass, Rect, Size};

const SLICES: u32 = 8;

/// These can change under a running panel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CheckSettings {
    pub every: Option<Duration>,
    pub read_back: bool,
}

impl CheckSettings {
    pub fn of(config: &Config) -> Self {
        Self { every: config.panel.check_every, read_back: config.wiring.read_back }
    }
}

pub struct CheckSchedule {
    every: Option<Duration>,
    pub due: Option<Instant>,
    glass: Size<Glass>,
    slice: u32,
}

impl CheckSchedule {
    pub fn new(every: Option<Duration>, glass: Size<Glass>) -> Self {
        Self { every, due: every.map(|every| Instant::now() + every), glass, slice: 0 }
    }

    /// The slice to renew, if a check is due.
    pub fn take_due(&mut self, now: Instant) -> Option<Rect<Glass>> {
        let (due, every) = self.due.filter(|&due| due <= now).zip(self.every)?;
        // Late checks are not made up for, or a slow bus would do nothing else.
        self.due = Some((due + every).max(now + every / 2));
        let edge = |slice: u32| self.glass.height * slice / SLICES;
        let rows = edge(self.slice)..edge(self.slice + 1);
        self.slice = (self.slice + 1) % SLICES;
        Rect::spanning(0..self.glass.width, rows)
    }
}
