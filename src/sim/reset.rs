//! The timing of power-on and the reset pin.

use super::violations::{Rule, Violations};

/// Minimum times in nanoseconds.
#[derive(Clone, Copy, Default)]
pub struct ResetTiming {
    pub pulse: u64,
    pub pulse_after_power_on: u64,
    /// From the end of reset to the first write.
    pub recovery: u64,
    /// A write that comes sooner is ignored.
    pub loses_early_writes: bool,
}

/// Starts as a chip that was powered and reset long ago.
pub struct ResetCircuit {
    timing: ResetTiming,
    held_since: Option<u64>,
    started_at: Option<u64>,
    awaits_first_pulse: bool,
}

impl ResetCircuit {
    pub fn new(timing: ResetTiming) -> Self {
        Self { timing, held_since: None, started_at: None, awaits_first_pulse: false }
    }

    pub fn power_on(&mut self, now: u64, held: bool) {
        self.held_since = held.then_some(now);
        self.started_at = Some(now);
        self.awaits_first_pulse = true;
    }

    pub fn hold(&mut self, now: u64) {
        self.held_since = Some(now);
    }

    pub fn release(&mut self, violations: &mut Violations) {
        let Some(since) = self.held_since.take() else { return };
        let (what, least) = if std::mem::take(&mut self.awaits_first_pulse) {
            ("the reset pulse after power-on", self.timing.pulse_after_power_on)
        } else {
            ("the reset pulse", self.timing.pulse)
        };
        violations.at_least(Rule::ResetPulse, what, violations.now - since, least);
        self.started_at = Some(violations.now);
    }

    /// Whether the chip takes a write now. A module whose reset pin the host does not drive
    /// resets itself at power-on.
    pub fn admits_write(&mut self, host_drives_reset: bool, violations: &mut Violations) -> bool {
        if self.held_since.is_some() {
            violations.report(Rule::WriteDuringReset, "reset was low, so the write is lost");
            return false;
        }
        if std::mem::take(&mut self.awaits_first_pulse) && host_drives_reset {
            violations.report(Rule::ResetPulse, "the chip was not reset after power-on");
        }
        if let Some(start) = self.started_at.take() {
            let (waited, least) = (violations.now - start, self.timing.recovery);
            violations.at_least(Rule::ResetRecovery, "the wait after reset", waited, least);
            if waited < least && self.timing.loses_early_writes {
                self.started_at = Some(start);
                return false;
            }
        }
        true
    }
}
