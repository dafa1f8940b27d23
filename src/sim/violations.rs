//! The record of broken rules.

use std::fmt::{self, Display};

use super::clock::{MICROSECOND, MILLISECOND, SECOND};
use crate::keyword::keywords;

keywords! {
    pub enum Rule {
        StrobeWidth = "strobe width",
        CycleTime = "cycle time",
        SetupTime = "setup time",
        HoldTime = "hold time",
        BusConflict = "bus conflict",
        SpiFraming = "SPI framing",
        SpiSpeed = "SPI speed",
        I2cFraming = "I2C framing",
        ResetPulse = "reset pulse",
        WriteDuringReset = "write during reset",
        ResetRecovery = "reset recovery",
        PowerOrder = "power order",
        PowerSequence = "power sequence",
        SleepTiming = "sleep timing",
        BacklightPwm = "backlight PWM",
        BackFeed = "back-feed",
        DcOnGlass = "DC on the glass",
        EarlyLight = "early light",
        UnknownCommand = "unknown command",
        BadParameter = "bad parameter",
        MissingSetup = "missing set-up",
        RepeatedSetup = "repeated set-up",
        AddressCounter = "address counter",
        PartialPixel = "partial pixel",
        Busy = "busy",
        LeftPowered = "left powered",
        Ghosts = "ghosts",
        PaperCare = "care of e-paper",
        TouchConverter = "touch converter",
    }
}

const MOST_ENTRIES: usize = 100;

struct Entry {
    rule: Rule,
    subject: String,
    text: String,
    first_at: u64,
    count: u64,
}

/// A fault in a pixel loop repeats for every pixel, so entries are counted, not repeated.
#[derive(Default)]
pub struct Violations {
    /// The time of the event being judged.
    pub now: u64,
    /// An injected fault has hit registers or memory since the host last reset the chip. It may
    /// have struck in the middle of a set-up, or just before a client turned the light up.
    pub chip_was_struck: bool,
    /// An injected bus error came after the last write, so the next may end a command too early.
    pub write_was_lost: bool,
    entries: Vec<Entry>,
    left_out: u64,
}

impl Violations {
    pub fn starting_at(now: u64) -> Self {
        Self { now, ..Self::default() }
    }

    /// Records a violation. One with the same rule and text as an earlier one is only counted.
    pub fn report(&mut self, rule: Rule, text: impl Display) {
        let text = text.to_string();
        self.report_about(rule, &text, &text);
    }

    /// Records a violation whose numbers vary. `subject` stands for the text in finding repeats.
    pub fn report_about(&mut self, rule: Rule, subject: &str, text: impl Display) {
        if self.write_was_lost && matches!(rule, Rule::PartialPixel | Rule::BadParameter)
            || self.chip_was_struck && matches!(rule, Rule::EarlyLight | Rule::MissingSetup)
        {
            return;
        }
        let mut entries = self.entries.iter_mut();
        if let Some(entry) = entries.find(|entry| entry.rule == rule && entry.subject == subject) {
            entry.count += 1;
        } else if self.entries.len() < MOST_ENTRIES {
            let (subject, text) = (subject.into(), text.to_string());
            self.entries.push(Entry { rule, subject, text, first_at: self.now, count: 1 });
        } else {
            self.left_out += 1;
        }
    }

    /// Records a violation if the interval called `what` was shorter than `least`.
    #[inline]
    pub fn at_least(&mut self, rule: Rule, what: &str, lasted: u64, least: u64) {
        if lasted < least {
            let (lasted, least) = (Span(lasted), Span(least));
            self.report_about(rule, what, format_args!("{what} was {lasted}, needs {least}"));
        }
    }

    pub fn list(&self) -> Vec<String> {
        let described =
            self.entries.iter().map(|Entry { rule, text, first_at, count, .. }| match count {
                1 => format!("{rule}: {text} (at {first_at} ns)"),
                _ => format!("{rule}: {text} ({count} times, first at {first_at} ns)"),
            });
        let more = (self.left_out > 0).then(|| format!("and {} more", self.left_out));
        described.chain(more).collect()
    }
}

/// Nanoseconds, shown in the unit that a datasheet would use.
pub struct Span(pub u64);

impl Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "us")];
        let (size, unit) = units.into_iter().find(|&(size, _)| self.0 >= size).unwrap_or((1, "ns"));
        // Rounding down keeps a time that is just too short from reading as long enough.
        let thousandths = u128::from(self.0) * 1000 / u128::from(size);
        write!(f, "{} {unit}", thousandths as f64 / 1000.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_counted_under_the_first() {
        let mut violations = Violations::default();
        for (now, lasted) in [(5, 2_999_999), (6, 3_000_000), (7, 10)] {
            violations.now = now;
            violations.at_least(Rule::ResetRecovery, "the wait", lasted, 3 * MILLISECOND);
        }
        let expected = "reset recovery: the wait was 2.999 ms, needs 3 ms (2 times, first at 5 ns)";
        assert_eq!(violations.list(), [expected]);
    }

    #[test]
    fn the_list_is_bounded() {
        let mut violations = Violations::default();
        (0..250).for_each(|code| violations.report(Rule::UnknownCommand, code));
        assert_eq!(violations.list()[MOST_ENTRIES..], ["and 150 more"]);
    }
}
