//! Real time.

use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

use crate::hw::Clock;

/// The kernel's default timer slack is 50 µs, so a shorter sleep would take far too long.
const LONGEST_SPIN: Duration = Duration::from_micros(50);

/// The time that `Instant` keeps, as a number that another process can use.
pub fn since_boot() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default()
}

pub struct RealClock {
    start: Instant,
}

impl RealClock {
    pub fn start() -> Self {
        Self { start: Instant::now() }
    }
}

impl Clock for RealClock {
    fn now(&self) -> u64 {
        self.start.elapsed().as_nanos() as u64
    }

    fn wait(&self, time: Duration) {
        if time > LONGEST_SPIN {
            std::thread::sleep(time);
        } else if !time.is_zero() {
            spin(time, Instant::now);
        }
    }
}

/// Counts from a fresh tick. A Pi's clock moves in steps of up to 1 µs, so the first reading can
/// be staler than a strobe is long.
fn spin(time: Duration, mut now: impl FnMut() -> Instant) {
    let stale = now();
    let mut start = now();
    while start == stale {
        start = now();
    }
    let end = start + time;
    while now() < end {
        std::hint::spin_loop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarse_clock_does_not_shorten_a_spin() {
        let epoch = Instant::now();
        for tick in [19, 52, 1000] {
            for called_at in 0..tick {
                let mut true_time = called_at;
                spin(Duration::from_nanos(150), || {
                    true_time += 1;
                    epoch + Duration::from_nanos(true_time / tick * tick)
                });
                assert!(true_time - called_at >= 150, "from {called_at} of a {tick} ns tick");
            }
        }
    }

    #[test]
    fn neither_a_spin_nor_a_sleep_returns_early() {
        let clock = RealClock::start();
        for nanoseconds in [150, 50_000, 50_001, 1_000_000] {
            let before = clock.now();
            clock.wait(Duration::from_nanos(nanoseconds));
            assert!(clock.now() - before >= nanoseconds);
        }
    }
}
