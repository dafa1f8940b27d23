//! Counts of what was done, by heading and kind.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

/// Only these two count as operations.
pub const CALLS: &str = "answered calls";
pub const BATCH_ITEMS: &str = "batch items";
pub const REFUSALS: &str = "refusals among the calls";
pub const FAULTS: &str = "faults";
pub const DEPARTURES: &str = "clients that vanished";
pub const GESTURES: &str = "presses";
pub const TOUCHES: &str = "downs delivered";
pub const OTHER: &str = "other";

#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<&'static str, BTreeMap<String, u64>>>);

impl Tally {
    pub fn count(&self, heading: &'static str, kind: &str) {
        *self.0.borrow_mut().entry(heading).or_default().entry(kind.into()).or_default() += 1;
    }

    pub fn total(&self, heading: &str) -> u64 {
        self.0.borrow().get(heading).map_or(0, |kinds| kinds.values().sum())
    }

    pub fn operations(&self) -> u64 {
        self.total(CALLS) + self.total(BATCH_ITEMS)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (&heading, kinds) in &*self.0.borrow() {
            let list: Vec<_> = kinds.iter().map(|(kind, n)| format!("{kind} {n}")).collect();
            match heading {
                OTHER => writeln!(f, "  {}", list.join(", "))?,
                _ => writeln!(f, "  {} {heading}: {}", self.total(heading), list.join(", "))?,
            }
        }
        Ok(())
    }
}
