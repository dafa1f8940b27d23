//! The simulation's time.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use crate::hw::Clock;

pub const MICROSECOND: u64 = 1_000;
pub const MILLISECOND: u64 = 1_000_000;
pub const SECOND: u64 = 1_000_000_000;

/// While the bus is busy only waits move this clock, so a slow host cannot hide a missing delay.
pub struct VirtualClock {
    start: Instant,
    now: AtomicU64,
    busy: AtomicBool,
}

impl VirtualClock {
    pub fn starting_at(start: Instant) -> Self {
        Self { start, now: AtomicU64::new(0), busy: AtomicBool::new(false) }
    }

    fn catch_up_if_idle(&self) {
        if !self.busy.load(SeqCst) {
            self.now.fetch_max(self.start.elapsed().as_nanos() as u64, SeqCst);
        }
    }
}

impl Clock for VirtualClock {
    fn now(&self) -> u64 {
        self.catch_up_if_idle();
        self.now.load(SeqCst)
    }

    fn wait(&self, time: Duration) {
        self.catch_up_if_idle();
        self.now.fetch_add(time.as_nanos() as u64, SeqCst);
    }

    fn real_length(&self, _time: Duration) -> Duration {
        Duration::ZERO
    }

    fn set_busy(&self, busy: bool) {
        self.catch_up_if_idle();
        self.busy.store(busy, SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_waits_count_while_the_bus_is_busy() {
        let clock = VirtualClock::starting_at(Instant::now());
        clock.set_busy(true);
        let before = clock.now();
        std::thread::sleep(Duration::from_millis(1));
        clock.wait(Duration::from_nanos(7));
        assert_eq!(clock.now(), before + 7);

        clock.set_busy(false);
        assert!(clock.now() >= before + MILLISECOND);
    }

    #[test]
    fn going_idle_never_turns_the_clock_back() {
        let clock = VirtualClock::starting_at(Instant::now());
        clock.set_busy(true);
        clock.wait(Duration::from_secs(86_400));
        let ahead = clock.now();
        clock.set_busy(false);
        assert_eq!(clock.now(), ahead);
    }
}
