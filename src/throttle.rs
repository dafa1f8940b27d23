//! Keeps a warning that recurs from filling the log.

use std::fmt::Display;
use std::time::{Duration, Instant};

const QUIET: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Throttle {
    logged_at: Option<Instant>,
    withheld: u64,
}

impl Throttle {
    pub fn warn(&mut self, text: impl Display) {
        match self.admit(Instant::now()) {
            Some(0) => log::warn!("{text}"),
            Some(withheld) => log::warn!("{text} ({withheld} more since the last report)"),
            None => {}
        }
    }

    /// If it is time to log, how many warnings were withheld before this one.
    fn admit(&mut self, now: Instant) -> Option<u64> {
        if self.logged_at.is_some_and(|then| now < then + QUIET) {
            self.withheld += 1;
            return None;
        }
        self.logged_at = Some(now);
        Some(std::mem::take(&mut self.withheld))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_warning_a_minute_is_logged_and_the_rest_are_counted() {
        let (mut throttle, start) = (Throttle::default(), Instant::now());
        let at = |seconds| throttle.admit(start + Duration::from_secs(seconds));
        assert_eq!([0, 1, 59, 60, 61, 500].map(at), [Some(0), None, None, Some(2), None, Some(1)]);
    }
}
