//! Keeps each caller's calls in order, while different callers run side by side.
//!
//! zbus starts one task for each call, in the order of arrival. Each task joins its caller's fair
//! queue before it awaits anything else.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::{Mutex as Queue, OwnedMutexGuard};
use zbus::fdo;
use zbus::message::Header;

use crate::sync::lock;

const MIB: u64 = 1 << 20;
/// The largest image file, and room for its options.
const LARGEST_CALL: u64 = 33 * MIB;
const FOR_A_CALLER: Load = Load { calls: 4096, bytes: 40 * MIB };
const IN_ALL: Load = Load { calls: 16_384, bytes: 64 * MIB };
/// A caller with nothing waiting may always send this much, however others flood.
const ALWAYS_WELCOME: u64 = 4 * MIB;

#[derive(Clone, Copy, Default)]
struct Load {
    calls: u64,
    bytes: u64,
}

impl Load {
    fn check_room(self, bytes: u64, most: Self, whose: &str) -> fdo::Result<()> {
        if self.calls < most.calls && self.bytes + bytes <= most.bytes {
            return Ok(());
        }
        Err(fdo::Error::LimitsExceeded(format!(
            "{whose} waiting calls would pass {} or {} MiB; wait for replies before sending more",
            most.calls,
            most.bytes / MIB
        )))
    }

    fn add(&mut self, bytes: u64) {
        (self.calls, self.bytes) = (self.calls + 1, self.bytes + bytes);
    }

    fn remove(&mut self, bytes: u64) {
        (self.calls, self.bytes) = (self.calls - 1, self.bytes - bytes);
    }
}

#[derive(Default)]
struct Waiting {
    /// A caller is here only while it has calls, so one that leaves has nothing to clean up.
    callers: HashMap<String, (Arc<Queue<()>>, Load)>,
    total: Load,
}

#[derive(Default)]
pub struct Turns(Mutex<Waiting>);

/// The caller's next call starts when this is dropped.
pub struct Turn<'a> {
    turns: &'a Turns,
    caller: String,
    bytes: u64,
    _held: Option<OwnedMutexGuard<()>>,
}

/// Refuses a call that is too large to be worth copying. Returns its size.
pub fn check_size(call: &Header<'_>) -> fdo::Result<u64> {
    match u64::from(call.primary().body_len()) {
        bytes @ ..=LARGEST_CALL => Ok(bytes),
        bytes => Err(fdo::Error::LimitsExceeded(format!(
            "the call is {bytes} bytes; the limit is {LARGEST_CALL} bytes"
        ))),
    }
}

impl Turns {
    pub async fn take(&self, call: &Header<'_>) -> fdo::Result<Turn<'_>> {
        let (mut turn, queue) = self.admit(super::caller(call), check_size(call)?)?;
        turn._held = Some(queue.lock_owned().await);
        Ok(turn)
    }

    fn admit(&self, caller: &str, bytes: u64) -> fdo::Result<(Turn<'_>, Arc<Queue<()>>)> {
        let mut waiting = lock(&self.0);
        let own = waiting.callers.get(caller).map(|&(_, load)| load).unwrap_or_default();
        own.check_room(bytes, FOR_A_CALLER, "this connection's")?;
        if own.calls > 0 || bytes > ALWAYS_WELCOME {
            waiting.total.check_room(bytes, IN_ALL, "all clients'")?;
        }
        waiting.total.add(bytes);
        let (queue, load) = waiting.callers.entry(caller.into()).or_default();
        load.add(bytes);
        Ok((Turn { turns: self, caller: caller.into(), bytes, _held: None }, queue.clone()))
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut waiting = lock(&self.turns.0);
        waiting.total.remove(self.bytes);
        if let Some((_, load)) = waiting.callers.get_mut(&self.caller) {
            load.remove(self.bytes);
            if load.calls == 0 {
                waiting.callers.remove(&self.caller);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flood<'a>(turns: &'a Turns, caller: &str, bytes: u64) -> Vec<Turn<'a>> {
        std::iter::from_fn(|| turns.admit(caller, bytes).ok().map(|(turn, _)| turn)).collect()
    }

    #[test]
    fn a_flood_is_cut_off_by_count_or_by_bytes_and_leaves_nothing_behind() {
        let turns = Turns::default();
        assert_eq!(flood(&turns, "a", 10).len(), 4096);
        assert_eq!(flood(&turns, "a", 8 * MIB).len(), 5);
        let waiting = lock(&turns.0);
        assert!(waiting.callers.is_empty());
        assert_eq!((waiting.total.calls, waiting.total.bytes), (0, 0));
    }

    #[test]
    fn floods_that_fill_the_total_do_not_shut_out_a_quiet_caller() {
        let turns = Turns::default();
        let floods = ["a", "b"].map(|caller| flood(&turns, caller, 8 * MIB));
        assert_eq!(floods.each_ref().map(Vec::len), [5, 3]);
        let refusal = turns.admit("c", 8 * MIB).map(drop).unwrap_err();
        assert!(
            matches!(refusal, fdo::Error::LimitsExceeded(text) if text.contains("all clients"))
        );
        assert_eq!(flood(&turns, "c", MIB).len(), 1);
    }
}
