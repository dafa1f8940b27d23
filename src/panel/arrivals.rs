//! How frames have been coming, which tells a film that the bus cannot keep up with.

use std::time::{Duration, Instant};

use crate::frame::{Damage, SMALL_PART};
use crate::geometry::{Glass, Rect, Size};

/// A client that has waited for the panel presents its next frame within this time.
const TURNAROUND: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Arrivals {
    /// The small changes that have yet to be sent.
    pub small: Damage<Glass>,
    /// The serial of the newest large one, and the times of the last three.
    pub newest_large: u64,
    times: [Option<Instant>; 3],
    /// It came before the one before it was exact on the glass.
    is_behind: bool,
    /// When a client that keeps one frame ahead was last let go on.
    pub released: Option<Instant>,
}

impl Arrivals {
    /// `shown` is the newest frame that is exact on the glass.
    pub fn note(&mut self, serial: u64, areas: &[Rect<Glass>], glass: Size<Glass>, shown: u64) {
        let pixels = |areas: &[Rect<Glass>]| areas.iter().map(|it| it.area() as u64).sum::<u64>();
        let most = glass.area() as u64 / SMALL_PART;
        if pixels(areas) > most {
            self.is_behind = shown < std::mem::replace(&mut self.newest_large, serial);
            self.times = [Some(Instant::now()), self.times[0], self.times[1]];
            return;
        }
        // All of a change goes ahead, or none of it.
        let mut small = self.small.clone();
        areas.iter().for_each(|&area| small.add(area));
        if pixels(small.rects()) <= most {
            self.small = small;
        }
    }

    /// During such a film, the time from one frame to the next. `whole` is what a whole frame takes on
    /// the bus, and `is_holding_up` says that the film's client waits for it.
    pub fn frame_time(&self, whole: Duration, is_holding_up: bool) -> Option<Duration> {
        let [newest, second, third] = self.times;
        let newest = newest.filter(|_| self.is_behind)?;
        if is_holding_up || self.released.is_some_and(|it| it.elapsed() < TURNAROUND) {
            return Some(Duration::ZERO);
        }
        // Later than this, an exact frame would end over two frames' time after the picture's last change.
        let is_moving = newest.elapsed() < whole * 4 / 5;
        Some((newest - second?).max(second? - third?)).filter(|_| is_moving)
    }
}
