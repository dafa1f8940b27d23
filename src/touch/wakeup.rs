//! The touch thread's sleep, which a pen edge or a stop can end.

use std::sync::{Condvar, Mutex};
use std::time::Instant;

use crate::sync::{lock, wait_while};

#[derive(Debug, Default)]
pub struct Wakeup {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    edge: bool,
    stopped: bool,
}

impl Wakeup {
    pub fn note_edge(&self) {
        lock(&self.state).edge = true;
        self.changed.notify_one();
    }

    pub fn forget_edges(&self) {
        lock(&self.state).edge = false;
    }

    pub fn stop(&self) {
        lock(&self.state).stopped = true;
        self.changed.notify_one();
    }

    pub fn is_stopped(&self) -> bool {
        lock(&self.state).stopped
    }

    pub fn sleep_until(&self, deadline: Instant) {
        self.sleep_while(Some(deadline), |state| !state.stopped);
    }

    /// Returns at once if there has been an edge since `forget_edges`.
    pub fn sleep_until_edge(&self, deadline: Option<Instant>) {
        self.sleep_while(deadline, |state| !state.stopped && !state.edge);
    }

    fn sleep_while(&self, deadline: Option<Instant>, asleep: fn(&mut State) -> bool) {
        drop(wait_while(&self.changed, lock(&self.state), deadline, asleep));
    }
}
