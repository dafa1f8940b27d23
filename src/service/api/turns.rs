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
use crate::throttle::Throttle;

const MIB: u64 = 1 << 20;
/// The largest image file, and room for its options.
pub const LARGEST_CALL: u64 = 33 * MIB;
/// The most for a call that does not draw. A caller with nothing waiting may always send this much,
/// however others flood.
pub const SMALL_CALL: u64 = 4 * MIB;
const FOR_A_CALLER: Load = Load { calls: 4096, bytes: 40 * MIB };
const IN_ALL: Load = Load { calls: 16_384, bytes: 64 * MIB };

#[derive(Clone, Copy, Default)]
struct Load {
    calls: u64,
    bytes: u64,
}

impl Load {
    fn check_room(self, bytes: u64, most: Self, whose: &str) -> Result<(), String> {
        if self.calls < most.calls && self.bytes + bytes <= most.bytes {
            return Ok(());
        }
        Err(format!(
            "{whose} waiting calls would pass {} or {} MiB; wait for replies before sending more",
            most.calls,
            most.bytes / MIB
        ))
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
    refused: u64,
    warnings: Throttle,
}

impl Waiting {
    fn check_room(&self, caller: &str, bytes: u64, largest: u64) -> Result<(), String> {
        if bytes > largest {
            return Err(format!("the call is {bytes} bytes; the limit is {largest} bytes"));
        }
        let own = self.callers.get(caller).map(|&(_, load)| load).unwrap_or_default();
        own.check_room(bytes, FOR_A_CALLER, "this connection's")?;
        if own.calls > 0 || bytes > SMALL_CALL {
            self.total.check_room(bytes, IN_ALL, "all clients'")?;
        }
        Ok(())
    }

    /// A caller that asked for no reply learns nothing, so the log has to say it.
    fn note_refusal(&mut self, caller: &str, cause: &str) {
        self.refused += 1;
        self.warnings.warn(format_args!("refused a call from client {caller}: {cause}"));
    }
}

#[derive(Default)]
pub struct Turns(Mutex<Waiting>);

/// The caller's next call starts when this is dropped.
pub struct Turn<'a> {
    turns: &'a Turns,
    caller: String,
    bytes: u64,
    queue: Arc<Queue<()>>,
    held: Option<OwnedMutexGuard<()>>,
}

impl Turns {
    /// Counts the call among those that wait, or refuses it.
    pub fn admit(&self, call: &Header<'_>, largest: u64) -> fdo::Result<Turn<'_>> {
        // The path is the one part of a header that can be of any length.
        let path = call.path().map_or(0, |path| path.len() as u64);
        self.admit_bytes(super::caller(call), u64::from(call.primary().body_len()) + path, largest)
    }

    /// The calls refused so far for their size or number.
    pub fn refused(&self) -> u64 {
        lock(&self.0).refused
    }

    fn admit_bytes(&self, caller: &str, bytes: u64, largest: u64) -> fdo::Result<Turn<'_>> {
        let mut waiting = lock(&self.0);
        if let Err(cause) = waiting.check_room(caller, bytes, largest) {
            waiting.note_refusal(caller, &cause);
            return Err(fdo::Error::LimitsExceeded(cause));
        }
        waiting.total.add(bytes);
        let (queue, load) = waiting.callers.entry(caller.into()).or_default();
        load.add(bytes);
        Ok(Turn { turns: self, caller: caller.into(), bytes, queue: queue.clone(), held: None })
    }
}

impl Turn<'_> {
    /// Returns when the caller's earlier calls have ended.
    pub async fn wait(&mut self) {
        self.held = Some(self.queue.clone().lock_owned().await);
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
        std::iter::from_fn(|| turns.admit_bytes(caller, bytes, LARGEST_CALL).ok()).collect()
    }

    #[test]
    fn a_flood_is_cut_off_by_count_or_by_bytes_and_leaves_nothing_behind() {
        let turns = Turns::default();
        assert_eq!(flood(&turns, "a", 10).len(), 4096);
        assert_eq!(flood(&turns, "a", 8 * MIB).len(), 5);
        assert_eq!(turns.refused(), 2);
        let waiting = lock(&turns.0);
        assert!(waiting.callers.is_empty());
        assert_eq!((waiting.total.calls, waiting.total.bytes), (0, 0));
    }

    #[test]
    fn floods_that_fill_the_total_do_not_shut_out_a_quiet_caller() {
        let turns = Turns::default();
        let floods = ["a", "b"].map(|caller| flood(&turns, caller, 8 * MIB));
        assert_eq!(floods.each_ref().map(Vec::len), [5, 3]);
        let refusal = turns.admit_bytes("c", 8 * MIB, LARGEST_CALL).map(drop).unwrap_err();
        assert!(
            matches!(refusal, fdo::Error::LimitsExceeded(text) if text.contains("all clients"))
        );
        assert_eq!(flood(&turns, "c", MIB).len(), 1);
    }
}
