//! Tells a worker thread that is idle or busy from one that hangs.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::sync::lock;

/// Several times the slowest job: a whole frame over 8 lines on a Pi Zero.
const LONGEST_JOB: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, Default)]
pub struct Heartbeat {
    busy_since: Arc<Mutex<Option<Instant>>>,
}

impl Heartbeat {
    /// A job that panics never counts as done.
    pub fn during<T>(&self, job: impl FnOnce() -> T) -> T {
        *lock(&self.busy_since) = Some(Instant::now());
        let result = job();
        *lock(&self.busy_since) = None;
        result
    }

    pub fn is_stuck(&self, now: Instant) -> bool {
        lock(&self.busy_since).is_some_and(|since| now.duration_since(since) > LONGEST_JOB)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_job_that_goes_on_and_on_is_stuck() {
        let heartbeat = Heartbeat::default();
        let much_later = Instant::now() + 10 * LONGEST_JOB;
        heartbeat.during(|| {
            assert!(!heartbeat.is_stuck(Instant::now()));
            assert!(heartbeat.is_stuck(much_later));
        });
        assert!(!heartbeat.is_stuck(much_later));
    }
}
