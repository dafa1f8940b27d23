//! Timing of states that must not last.

/// A state that is harmless for a moment and harmful if it lasts.
#[derive(Default)]
pub struct Hazard {
    cause: Option<&'static str>,
    since: u64,
    reported: bool,
}

impl Hazard {
    pub fn update(&mut self, now: u64, cause: Option<&'static str>) {
        if self.cause.is_none() {
            (self.since, self.reported) = (now, false);
        }
        self.cause = cause;
    }

    /// The cause, once for each time that it outlasts `limit`.
    pub fn overdue(&mut self, now: u64, limit: u64) -> Option<&'static str> {
        let cause = self.cause.filter(|_| !self.reported && now - self.since > limit)?;
        self.reported = true;
        Some(cause)
    }
}
