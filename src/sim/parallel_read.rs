//! The chip's side of a read on a 6800 or 8080 bus: its timing, and who drives the data lines.

use super::pins::Pins;
use super::violations::{Rule, Violations};
use crate::config::{Interface, Role};

/// In nanoseconds.
#[derive(Clone, Copy)]
pub struct ReadTiming {
    pub strobe: u64,
    /// Since the end of any strobe.
    pub gap: u64,
    pub cycle: u64,
    /// The longest that the data takes to appear, and to go.
    pub access: u64,
    pub release: u64,
}

pub struct ReadPort {
    timing: ReadTiming,
    is_motorola: bool,
    /// When the strobe under way began.
    began: Option<u64>,
    /// Start and end of the last read's strobe.
    last_read: Option<(u64, u64)>,
    last_strobe_end: Option<u64>,
    /// What the chip puts out during this strobe.
    pub output: Option<u8>,
}

impl ReadPort {
    pub fn new(interface: Interface, timing: ReadTiming) -> Self {
        let is_motorola = interface == Interface::Motorola8;
        let (began, last_read, last_strobe_end, output) = (None, None, None, None);
        Self { timing, is_motorola, began, last_read, last_strobe_end, output }
    }

    /// Takes one change of the pins. True if it starts a read.
    pub fn step(&mut self, old: &Pins, new: &Pins, violations: &mut Violations) -> bool {
        let (now, ReadTiming { strobe, gap, cycle, release, .. }) = (violations.now, self.timing);
        let is_reading = self.is_reading(new);
        let starts = is_reading && !self.is_reading(old);
        if starts {
            self.began = Some(now);
            if let Some(end) = self.last_strobe_end {
                violations.at_least(Rule::CycleTime, "the gap before a read", now - end, gap);
            }
            if let Some((start, _)) = self.last_read {
                violations.at_least(Rule::CycleTime, "the read cycle", now - start, cycle);
            }
        } else if let Some(start) = self.began.take_if(|_| !is_reading) {
            violations.at_least(Rule::StrobeWidth, "the read strobe", now - start, strobe);
            (self.last_read, self.output) = (Some((start, now)), None);
        }
        if self.is_strobing(old) && !self.is_strobing(new) {
            self.last_strobe_end = Some(now);
        }
        if self.began.is_some() && new.data_is_driven {
            violations.report(Rule::BusConflict, "the host drove the data lines during a read");
        } else if let Some((_, end)) = self.last_read
            && new.data_is_driven
            && !old.data_is_driven
        {
            let what = "the wait for the chip to release the data lines";
            violations.at_least(Rule::BusConflict, what, now - end, release);
        }
        starts
    }

    /// What the host finds on the data lines, if the chip drives them.
    pub fn sample(&self, violations: &mut Violations) -> Option<u8> {
        let waited = violations.now - self.began?;
        let what = "the wait for the data of a read";
        violations.at_least(Rule::SetupTime, what, waited, self.timing.access);
        self.output.filter(|_| waited >= self.timing.access)
    }

    fn is_reading(&self, pins: &Pins) -> bool {
        let is_asked = if self.is_motorola {
            pins.is_high(Role::Rw) && pins.is_high(Role::E)
        } else {
            !pins.is_high(Role::Rd)
        };
        is_asked && !pins.is_high(Role::Cs)
    }

    fn is_strobing(&self, pins: &Pins) -> bool {
        if self.is_motorola {
            pins.is_high(Role::E)
        } else {
            !pins.is_high(Role::Wr) || !pins.is_high(Role::Rd)
        }
    }
}
