//! Sleep, and the waits around it and a software reset.

use crate::sim::clock::MILLISECOND;
use crate::sim::violations::{Rule, Violations};

/// How long the chip takes to load its defaults, after a reset or sleep out.
pub const LOADING: u64 = 5 * MILLISECOND;
/// How long its supplies take to start or stop.
const SETTLING: u64 = 120 * MILLISECOND;

#[derive(Default)]
pub struct Sleep {
    pub is_awake: bool,
    /// What last started or stopped the supplies, and when.
    last_change: Option<(&'static str, u64)>,
    software_reset_at: Option<u64>,
    woke_at: Option<u64>,
}

impl Sleep {
    pub fn leave_reset(&mut self, now: u64) {
        self.last_change = Some(("reset", now));
    }

    /// The state after a software reset.
    pub fn restarted(&self, now: u64) -> Self {
        let last_change = if self.is_awake { Some(("reset", now)) } else { self.last_change };
        Self { last_change, software_reset_at: Some(now), ..Self::default() }
    }

    /// A write that comes too soon still counts: drivers that work in the field make them.
    pub fn judge_write(&mut self, violations: &mut Violations) {
        let now = violations.now;
        if let Some(woke_at) = self.woke_at.take() {
            let what = "the wait after sleep out";
            violations.at_least(Rule::SleepTiming, what, now - woke_at, LOADING);
        }
        if let Some(reset_at) = self.software_reset_at.take() {
            let what = "the wait after a software reset";
            violations.at_least(Rule::ResetRecovery, what, now - reset_at, LOADING);
        }
    }

    pub fn set_awake(&mut self, awake: bool, violations: &mut Violations) {
        if std::mem::replace(&mut self.is_awake, awake) == awake {
            return;
        }
        let (name, now) = (if awake { "sleep out" } else { "sleep in" }, violations.now);
        if let Some((earlier, at)) = self.last_change.replace((name, now)) {
            let what = format!("the wait between {earlier} and {name}");
            violations.at_least(Rule::SleepTiming, &what, now - at, SETTLING);
        }
        self.woke_at = awake.then_some(now);
    }
}
