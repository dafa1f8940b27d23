//! Memory that all clients' drawing shares, so that many clients cannot multiply the peak.

use std::hint::black_box;
use std::sync::{Condvar, Mutex};

use super::DrawError;
use crate::sync::{lock, wait_while};

/// Those who do not fit wait, in order of arrival.
pub struct Budget {
    bytes: u64,
    line: Mutex<Line>,
    moved: Condvar,
}

struct Line {
    in_use: u64,
    arrived: u64,
    served: u64,
}

/// Given back when it is dropped.
pub struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub const fn new(bytes: u64) -> Self {
        let line = Mutex::new(Line { in_use: 0, arrived: 0, served: 0 });
        Self { bytes, line, moved: Condvar::new() }
    }

    /// Blocks until that much is free, or all of the budget if that is less.
    pub fn take(&self, bytes: u64) -> Share<'_> {
        let (bytes, mut line) = (bytes.min(self.bytes), lock(&self.line));
        let ticket = line.arrived;
        line.arrived += 1;
        let waits = |line: &mut Line| line.served != ticket || line.in_use + bytes > self.bytes;
        let mut line = wait_while(&self.moved, line, None, waits);
        line.served += 1;
        line.in_use += bytes;
        self.moved.notify_all();
        Share { budget: self, bytes }
    }

    pub fn take_all(&self) -> Share<'_> {
        self.take(self.bytes)
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        lock(&self.budget.line).in_use -= self.bytes;
        self.budget.moved.notify_all();
    }
}

/// An allocation that fails inside a decoder ends the process, so this asks for the memory first.
/// It is never touched, and so costs only a system call or two.
pub fn check_available(bytes: u64, spare: u64) -> Result<(), DrawError> {
    let mut trial = Vec::<u8>::new();
    let granted = trial.try_reserve_exact((bytes + spare).try_into().unwrap_or(usize::MAX));
    black_box(trial);
    granted.map_err(|_| {
        DrawError::TooLarge(format!(
            "decoding the image takes {bytes} bytes, which this system does not give paneld now"
        ))
    })
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_small_request_does_not_overtake_a_large_one_that_waits() {
        let (budget, order) = (Budget::new(10), Mutex::new(Vec::new()));
        thread::scope(|scope| {
            let first = [budget.take(4), budget.take(4)];
            for (arrived, bytes) in [(3, 99), (4, 1)] {
                let (budget, order) = (&budget, &order);
                scope.spawn(move || {
                    let _share = budget.take(bytes);
                    lock(order).push(bytes);
                });
                while lock(&budget.line).arrived < arrived {
                    thread::yield_now();
                }
            }
            assert_eq!(lock(&budget.line).in_use, 8);
            drop(first);
        });
        assert_eq!(*lock(&order), [99, 1]);
    }

    #[test]
    fn a_panic_gives_its_share_back() {
        let budget = Budget::new(10);
        let job = || {
            let _share = budget.take_all();
            panic!("a decoder's bug");
        };
        assert!(thread::scope(|scope| scope.spawn(job).join()).is_err());
        assert_eq!(lock(&budget.line).in_use, 0);
    }
}
