//! The pauses between tries at something that keeps failing.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(100);
/// Short enough that a device which appears late is taken up promptly.
const LONGEST: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct Backoff {
    first: Duration,
    longest: Duration,
    last: Duration,
}

impl Default for Backoff {
    fn default() -> Self {
        Self::between(FIRST, LONGEST)
    }
}

impl Backoff {
    pub fn between(first: Duration, longest: Duration) -> Self {
        Self { first, longest, last: Duration::ZERO }
    }

    pub fn next_pause(&mut self) -> Duration {
        self.last = (self.last * 2).clamp(self.first, self.longest);
        self.last
    }

    pub fn reset(&mut self) {
        self.last = Duration::ZERO;
    }
}
