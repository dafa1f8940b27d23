//! The pauses between tries at something that keeps failing.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(100);
/// Short enough that a device which appears late is taken up promptly.
const LONGEST: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub struct Backoff {
    last: Duration,
}

impl Backoff {
    pub fn next_pause(&mut self) -> Duration {
        self.last = (self.last * 2).clamp(FIRST, LONGEST);
        self.last
    }

    pub fn reset(&mut self) {
        self.last = Duration::ZERO;
    }
}
