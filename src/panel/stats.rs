//! What has gone to the panel.

use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::broadcast;

use crate::bus::Pace;
use crate::frame::Shadow;
use crate::geometry::{Glass, Rect};
use crate::sync::lock;

/// Frames that a watcher may fall behind by before it misses some.
const BACKLOG: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub frames: u64,
    /// Frames that a newer one replaced before the bus was free.
    pub skipped: u64,
    pub windows: u64,
    /// Of pixels.
    pub bytes: u64,
    pub busy: Duration,
    /// Restarts that a check called for.
    pub repairs: u64,
    /// Frames for which the controller moved its picture.
    pub scrolls: u64,
    /// Whether the controller answers its checks. It is unknown without checks.
    pub is_readable: Option<bool>,
    /// It has answered before, or its bus has failed.
    pub has_fallen_silent: bool,
    /// As at the last frame.
    pub pace: Option<Pace>,
    /// Of e-paper, whose other refreshes are full.
    pub partial_refreshes: u64,
    pub awake: Duration,
}

pub struct Stats {
    totals: Mutex<Totals>,
    sent: broadcast::Sender<Vec<Rect<Glass>>>,
    pub since: Instant,
}

impl Stats {
    pub(super) fn new() -> Self {
        Self {
            totals: Mutex::default(),
            sent: broadcast::Sender::new(BACKLOG),
            since: Instant::now(),
        }
    }

    pub fn totals(&self) -> Totals {
        *lock(&self.totals)
    }

    /// The windows of each frame.
    pub fn watch(&self) -> broadcast::Receiver<Vec<Rect<Glass>>> {
        self.sent.subscribe()
    }

    pub(super) fn edit(&self) -> MutexGuard<'_, Totals> {
        lock(&self.totals)
    }

    pub(super) fn count_refresh(
        &self,
        area: Rect<Glass>,
        is_partial: bool,
        bytes: usize,
        [sending, awake]: [Duration; 2],
    ) {
        let mut totals = lock(&self.totals);
        totals.frames += 1;
        totals.windows += 1;
        totals.partial_refreshes += u64::from(is_partial);
        totals.bytes += bytes as u64;
        totals.busy += sending;
        totals.awake += awake;
        drop(totals);
        self.sent.send(vec![area]).ok();
    }

    pub(super) fn count_frame(&self, has_moved: bool) {
        let mut totals = lock(&self.totals);
        totals.frames += 1;
        totals.scrolls += u64::from(has_moved);
    }

    pub(super) fn count_windows(
        &self,
        shadow: &Shadow,
        windows: &[Rect<Glass>],
        took: Duration,
        pace: Option<Pace>,
    ) {
        let image = shadow.image();
        let bytes = |&window: &Rect<Glass>| {
            image.row(window, window.y).len() as u64 * u64::from(window.height)
        };
        let mut totals = lock(&self.totals);
        totals.windows += windows.len() as u64;
        totals.bytes += windows.iter().map(bytes).sum::<u64>();
        totals.busy += took;
        totals.pace = pace;
        drop(totals);
        let on_glass =
            windows.iter().flat_map(|&window| shadow.scroll().inverse().map_area(window));
        // It fails only when nobody watches.
        self.sent.send(on_glass.collect()).ok();
    }
}
