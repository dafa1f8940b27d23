//! When e-paper may refresh, and whether in full. It does no input or output.
//!
//! Times count from the boot, so that a record still holds for the next daemon.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::config::chip::paper::Setup;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// In the long run there is at most one refresh in this time, which leaves room for a clock.
const STEADY_PACE: Duration = Duration::from_secs(45);
/// How many refreshes may be ahead of that pace. Each further one adds a second to the pause.
const BURST: u32 = 6;
const BURST_WITH_SYNC: u32 = 100;

/// The pause after a failed refresh doubles from a second to over two hours.
const MOST_DOUBLINGS: u32 = 13;

/// Drawing is gathered until it pauses for the first time, but no longer than the second.
const GATHERING: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(3)];
/// For a panel that must rest, on which a refresh that comes too early costs minutes.
const LONG_GATHERING: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(10)];

/// Whether a client waits for the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hurry {
    #[default]
    None,
    /// For a frame, which may be one of a film.
    Frame,
    Sync,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    last_end: Option<Duration>,
    last_full: Option<Duration>,
    /// When the refreshes so far would have ended at the steady pace.
    paced_until: Duration,
    /// Something has been drawn that the glass may not show.
    pub is_behind: bool,
    /// How many partial refreshes may follow. A new daemon starts with a full one.
    #[serde(skip)]
    partials_left: u32,
    /// In a row. With a loose BUSY wire, each of them may have driven the glass.
    #[serde(skip)]
    pub failures: u32,
}

impl Record {
    /// The earliest start for the next refresh.
    pub fn rested(&self, setup: &Setup, hurry: Hurry) -> Duration {
        let Some(end) = self.last_end else { return Duration::ZERO };
        let ahead =
            self.paced_until.saturating_sub(end).div_duration_f64(STEADY_PACE).round() as u32;
        let burst = if hurry == Hurry::Sync { BURST_WITH_SYNC } else { BURST };
        let pause = Duration::from_secs(ahead.saturating_sub(burst).into()).min(STEADY_PACE);
        let after_failures = Duration::from_secs((1 << self.failures.min(MOST_DOUBLINGS)) - 1);
        end + pause.max(setup.rest).max(after_failures)
    }

    /// When even an unchanged picture needs a full refresh.
    pub fn daily(&self) -> Option<Duration> {
        self.last_full.map(|it| it + DAY)
    }

    pub fn may_be_partial(&self, now: Duration) -> bool {
        self.partials_left > 0 && self.daily().is_some_and(|it| now < it)
    }

    pub fn need_full(&mut self) {
        self.partials_left = 0;
    }

    /// A refresh wears the glass whether or not it succeeds. Until it ends, `end` is a guess.
    pub fn begin(&mut self, now: Duration, end: Duration) {
        (self.paced_until, self.last_end) = (self.paced_until.max(now) + STEADY_PACE, Some(end));
    }

    /// `is_partial` is `None` after a failure.
    pub fn end(&mut self, setup: &Setup, now: Duration, is_partial: Option<bool>) {
        self.last_end = Some(now);
        self.failures = if is_partial.is_some() { 0 } else { self.failures + 1 };
        match is_partial {
            Some(true) => self.partials_left -= 1,
            Some(false) => (self.partials_left, self.last_full) = (setup.full_every, Some(now)),
            None => self.need_full(),
        }
    }

    /// A runtime directory that is not in memory may hold a record from before a reboot.
    pub fn is_of_this_boot(&self, now: Duration) -> bool {
        self.last_end.is_none_or(|end| end <= now + Duration::from_secs(60))
    }
}

/// When drawing that came between those two times is taken to be complete.
pub fn gathered(setup: &Setup, [first, last]: [Duration; 2], hurry: Hurry) -> Duration {
    let [pause, longest] = if setup.rest > LONG_GATHERING[1] { LONG_GATHERING } else { GATHERING };
    if hurry == Hurry::None { (last + pause).min(first + longest) } else { first }
}
