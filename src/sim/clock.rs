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
    /// A wait then also sleeps until real time has caught up.
    is_real_time: AtomicBool,
    /// How far ahead it had run before that, which is not slept off.
    lead: AtomicU64,
}

impl VirtualClock {
    pub fn starting_at(start: Instant) -> Self {
        Self {
            start,
            now: AtomicU64::new(0),
            busy: false.into(),
            is_real_time: false.into(),
            lead: AtomicU64::new(0),
        }
    }

    pub fn set_real_time(&self, is_real_time: bool) {
        self.lead.fetch_add(
            self.now.load(SeqCst).saturating_sub(self.real()) * u64::from(is_real_time),
            SeqCst,
        );
        self.is_real_time.store(is_real_time, SeqCst);
    }

    fn real(&self) -> u64 {
        self.start.elapsed().as_nanos() as u64 + self.lead.load(SeqCst)
    }

    fn catch_up_if_idle(&self) {
        if !self.busy.load(SeqCst) {
            self.now.fetch_max(self.real(), SeqCst);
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
        let end = self.now.fetch_add(time.as_nanos() as u64, SeqCst) + time.as_nanos() as u64;
        if self.is_real_time.load(SeqCst) {
            // A sleep overshoots by about this, so shorter waits add up until one is worth it.
            let left = end.saturating_sub(self.real() + 60 * MICROSECOND);
            std::thread::sleep(Duration::from_nanos(left));
        }
    }

    fn real_length(&self, time: Duration) -> Duration {
        time * u32::from(self.is_real_time.load(SeqCst))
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
