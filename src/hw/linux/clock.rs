//! Real time.

use std::time::{Duration, Instant};

use crate::hw::Clock;

/// The kernel's default timer slack is 50 µs, so a shorter sleep would take far too long.
const LONGEST_SPIN: Duration = Duration::from_micros(50);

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
            let end = Instant::now() + time;
            while Instant::now() < end {
                std::hint::spin_loop();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
