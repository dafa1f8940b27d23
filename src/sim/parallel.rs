//! The chip's side of a 6800 or 8080 bus: turns edges into writes and checks their timing.

use super::parallel_read::ReadTiming;
use super::pins::Pins;
use super::violations::{Rule, Violations};
use crate::config::{Interface, Role};

/// Minimum times in nanoseconds. `dc` and `cs` are set up before the strobe starts and `data`
/// before it ends; all are held after it ends.
#[derive(Clone, Copy)]
pub struct BusTiming {
    pub strobe: u64,
    pub gap: u64,
    pub cycle: u64,
    pub dc: Margins,
    /// Also `rw` on a 6800 bus.
    pub cs: Margins,
    pub data: Margins,
    pub read: ReadTiming,
}

#[derive(Clone, Copy)]
pub struct Margins {
    pub setup: u64,
    pub hold: u64,
}

#[derive(Clone, Copy)]
pub struct Write {
    pub dc_high: bool,
    pub word: u32,
    /// Nanoseconds between the previous write's strobe and this one's.
    pub gap: Option<u64>,
}

/// When something happened. Two GPIO calls have an order even at the same time, but the lines of
/// one call do not.
#[derive(Clone, Copy)]
struct Moment {
    time: u64,
    call: u64,
}

/// Something that must stand still around a strobe.
struct Signal {
    /// `None` is the data bus.
    line: Option<Role>,
    margins: Margins,
    changed: Option<Moment>,
    setup_name: String,
    hold_name: String,
}

impl Signal {
    fn new(line: Option<Role>, margins: Margins, strobe: Role) -> Self {
        let (name, edge) =
            line.map_or(("data".into(), "ends"), |line| (line.to_string(), "starts"));
        Self {
            line,
            margins,
            changed: None,
            setup_name: format!("{name} setup before the {strobe} strobe {edge}"),
            hold_name: format!("{name} hold after the {strobe} strobe ends"),
        }
    }
}

pub struct ParallelPort {
    timing: BusTiming,
    strobe: Role,
    data_mask: u32,
    signals: Vec<Signal>,
    calls: u64,
    strobe_start: Option<Moment>,
    /// Start and end of the last write's strobe.
    last_write: Option<(Moment, Moment)>,
}

impl ParallelPort {
    pub fn new(interface: Interface, timing: BusTiming) -> Self {
        let mut signals =
            vec![(None, timing.data), (Some(Role::Dc), timing.dc), (Some(Role::Cs), timing.cs)];
        let strobe = if interface == Interface::Motorola8 {
            signals.push((Some(Role::Rw), timing.cs));
            Role::E
        } else {
            Role::Wr
        };
        Self {
            timing,
            strobe,
            data_mask: (1 << interface.data_lines()) - 1,
            signals: signals
                .into_iter()
                .map(|(line, margins)| Signal::new(line, margins, strobe))
                .collect(),
            calls: 0,
            strobe_start: None,
            last_write: None,
        }
    }

    /// Forgets a strobe under way, as a chip does that loses its supply.
    pub fn power_down(&mut self) {
        self.strobe_start = None;
    }

    /// Takes one GPIO call, and returns the write that it completes.
    pub fn step(&mut self, old: &Pins, new: &Pins, violations: &mut Violations) -> Option<Write> {
        self.calls += 1;
        let now = Moment { time: violations.now, call: self.calls };
        let write = match (self.is_strobing(old), self.is_strobing(new)) {
            (false, true) => {
                self.strobe_start = Some(now);
                None
            }
            (true, false) => self.latch(old, now, violations),
            (true, true) if self.is_writing(old) && !self.is_writing(new) => {
                let text = "the chip was deselected during a strobe, so the write is lost";
                violations.report(Rule::HoldTime, text);
                None
            }
            _ => None,
        };
        self.check_holds(old, new, now, violations);
        write
    }

    fn is_strobing(&self, pins: &Pins) -> bool {
        pins.is_high(self.strobe) == (self.strobe == Role::E)
    }

    fn is_writing(&self, pins: &Pins) -> bool {
        let reading = self.strobe == Role::E && pins.is_high(Role::Rw);
        self.strobe_start.is_some() && !pins.is_high(Role::Cs) && !reading
    }

    fn latch(&mut self, pins: &Pins, end: Moment, violations: &mut Violations) -> Option<Write> {
        let writing = self.is_writing(pins);
        let start = self.strobe_start.take().filter(|_| writing)?;
        if !pins.is_high(Role::Rd) {
            violations.report(Rule::BusConflict, "rd was low during a write");
        }
        if !pins.data_is_driven {
            violations.report(Rule::BusConflict, "nothing drove the data lines during a write");
        }
        let BusTiming { strobe, gap: least_gap, cycle, .. } = self.timing;
        violations.at_least(Rule::StrobeWidth, "the write strobe", end.time - start.time, strobe);
        let gap = self.last_write.replace((start, end)).map(|(last_start, last_end)| {
            let gap = start.time - last_end.time;
            violations.at_least(Rule::CycleTime, "the gap between strobes", gap, least_gap);
            let since = start.time - last_start.time;
            violations.at_least(Rule::CycleTime, "the write cycle", since, cycle);
            gap
        });
        for signal in &self.signals {
            let Some(changed) = signal.changed else { continue };
            let edge = if signal.line.is_some() { start } else { end };
            let (name, least) = (&signal.setup_name, signal.margins.setup);
            check_order(Rule::SetupTime, name, (changed, edge), least, violations);
        }
        Some(Write { dc_high: pins.is_high(Role::Dc), word: pins.data & self.data_mask, gap })
    }

    fn check_holds(&mut self, old: &Pins, new: &Pins, now: Moment, violations: &mut Violations) {
        for signal in &mut self.signals {
            let changed = match signal.line {
                Some(line) => old.is_high(line) != new.is_high(line),
                None => (old.data ^ new.data) & self.data_mask != 0,
            };
            if !changed {
                continue;
            }
            signal.changed = Some(now);
            if let Some((_, end)) = self.last_write {
                let (name, least) = (&signal.hold_name, signal.margins.hold);
                check_order(Rule::HoldTime, name, (end, now), least, violations);
            }
        }
    }
}

fn check_order(
    rule: Rule,
    what: &str,
    (first, second): (Moment, Moment),
    least: u64,
    violations: &mut Violations,
) {
    if first.call < second.call {
        violations.at_least(rule, what, second.time - first.time, least);
    } else {
        let cause = if first.call == second.call {
            "both changed in one GPIO call"
        } else {
            "it changed during the strobe"
        };
        violations.report_about(rule, what, format_args!("no {what}, needs {least} ns: {cause}"));
    }
}
