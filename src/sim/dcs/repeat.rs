//! Judges a set-up that is sent again to a chip that is on. No datasheet covers that, so it is held
//! to what is known to work: the order and the waits of the panel's own list.

use super::command::{SLEEP_IN, SLEEP_OUT, SOFTWARE_RESET};
use crate::config::InitStep;
use crate::sim::violations::{Rule, Violations};

/// Below this are the standard commands, which a host may send at any time.
const MAKERS: u8 = 0x60;

pub struct Repeat {
    /// Each command of the list that counts, and the nanoseconds to wait after it.
    list: Vec<(u8, u64)>,
    was_sent: [bool; 256],
    /// Where in the list the last command may have been, as one can be there twice; and when.
    last: (Vec<usize>, u64),
}

impl Repeat {
    pub fn of(steps: &[InitStep]) -> Self {
        let mut list: Vec<(u8, u64)> = Vec::new();
        for step in steps {
            match (step, list.last_mut()) {
                (InitStep::Send(code, _), _) => list.push((*code, 0)),
                (InitStep::Wait(time), Some(last)) => last.1 += time.as_nanos() as u64,
                (InitStep::Wait(_), None) => {}
            }
        }
        // A list that ends asleep must be followed by sleep-out.
        let mut changes =
            list.iter().filter(|step| matches!(step.0, SOFTWARE_RESET | SLEEP_IN | SLEEP_OUT));
        if changes.next_back().is_none_or(|step| step.0 != SLEEP_OUT) {
            list.push((SLEEP_OUT, 0));
        }
        list.retain(|&(code, _)| code >= MAKERS || code == SLEEP_OUT);
        Self { list, was_sent: [false; 256], last: (Vec::new(), 0) }
    }

    pub fn judge(&mut self, code: u8, is_on: bool, violations: &mut Violations) {
        let places = (0..self.list.len()).filter(|&place| self.list[place].0 == code);
        let places: Vec<_> = places.collect();
        let is_repeat = std::mem::replace(&mut self.was_sent[usize::from(code)], true) && is_on;
        if places.is_empty() {
            return;
        }
        let (before, at) = std::mem::replace(&mut self.last, (places.clone(), violations.now));
        if !is_repeat {
            return;
        }
        // A host may leave out sleep-out, and may start over.
        let list = &self.list;
        let is_skippable = |from, to| list[from..to].iter().all(|step| step.0 == SLEEP_OUT);
        let follows = |last: usize, place: usize| last < place && is_skippable(last + 1, place);
        let pairs = places.iter().flat_map(|&place| before.iter().map(move |&last| (last, place)));
        let onwards = pairs.filter(|&(last, place)| follows(last, place));
        let (mut fitting, waits): (Vec<_>, Vec<_>) =
            onwards.map(|(last, place)| (place, list[last].1)).unzip();
        // A command that both opens and closes the list may be either.
        fitting.extend(places.iter().filter(|&&place| is_skippable(0, place)));
        match waits.into_iter().min().or(fitting.first().map(|_| 0)) {
            None => {
                let text = format_args!("command {code:02X} came out of its list's order");
                violations.report(Rule::RepeatedSetup, text);
            }
            Some(least) => {
                let what = format!("the list's wait before command {code:02X}");
                violations.at_least(Rule::RepeatedSetup, &what, violations.now - at, least);
                self.last.0 = fitting;
                self.last.0.sort_unstable();
                self.last.0.dedup();
            }
        }
    }
}
