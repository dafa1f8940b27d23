//! Keeps each caller's calls in order, while different callers run side by side.
//!
//! zbus starts one task for each call, in the order of arrival. Each task joins its caller's fair
//! queue before it awaits anything else.

mod overtaking;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::{Mutex as FairMutex, OwnedMutexGuard};
use tokio::time::Instant;
use zbus::fdo;
use zbus::message::Header;

pub use self::overtaking::{Overtaking, Settings};
use crate::sync::lock;
use crate::throttle::Throttle;

const MIB: u64 = 1 << 20;
/// The largest image file, and room for its options.
pub const LARGEST_CALL: u64 = 33 * MIB;
/// The most for a call that does not draw. A caller with nothing waiting may always send this much,
/// however others flood.
pub const SMALL_CALL: u64 = 4 * MIB;
const FOR_A_CALLER: Load = Load { calls: 4096, bytes: 40 * MIB, descriptors: 32 };
const IN_ALL: Load = Load { calls: 16_384, bytes: 64 * MIB, descriptors: 128 };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Load {
    calls: u64,
    bytes: u64,
    descriptors: u64,
}

impl Load {
    fn check_room(self, call: Self, most: Self, whose: &str) -> Result<(), String> {
        let Self { calls, bytes, descriptors } = self.with(call, u64::saturating_add);
        if calls <= most.calls && bytes <= most.bytes && descriptors <= most.descriptors {
            return Ok(());
        }
        Err(format!(
            "{whose} waiting calls would pass {}, or {} MiB, or {} descriptors; wait for replies \
             before sending more",
            most.calls,
            most.bytes / MIB,
            most.descriptors
        ))
    }

    fn with(self, call: Self, change: fn(u64, u64) -> u64) -> Self {
        Self {
            calls: change(self.calls, call.calls),
            bytes: change(self.bytes, call.bytes),
            descriptors: change(self.descriptors, call.descriptors),
        }
    }
}

/// One caller's calls, for as long as any of them waits.
pub struct Backlog {
    pub caller: String,
    pub since: Instant,
    pub order: Arc<FairMutex<()>>,
    pub overtaking: Overtaking,
}

#[derive(Default)]
struct Waiting {
    /// A caller is here only while it has calls, so one that leaves has nothing to clean up.
    callers: HashMap<String, (Arc<Backlog>, Load)>,
    total: Load,
    refused: u64,
    warnings: Throttle,
}

impl Waiting {
    fn check_room(&self, caller: &str, call: Load, largest: u64) -> Result<(), String> {
        let bytes = call.bytes;
        if bytes > largest {
            return Err(format!("the call is {bytes} bytes; the limit is {largest} bytes"));
        }
        let own = self.callers.get(caller).map(|&(_, load)| load).unwrap_or_default();
        own.check_room(call, FOR_A_CALLER, "this connection's")?;
        if own.calls > 0 || bytes > SMALL_CALL || call.descriptors > 1 {
            self.total.check_room(call, IN_ALL, "all clients'")?;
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
pub struct CallQueue(Mutex<Waiting>);

/// The caller's next call starts when this is dropped.
pub struct QueuedCall<'a> {
    calls: &'a CallQueue,
    backlog: Arc<Backlog>,
    load: Load,
    held: Option<OwnedMutexGuard<()>>,
}

impl CallQueue {
    /// Counts the call among those that wait, or refuses it.
    pub fn admit(&self, call: &Header<'_>, largest: u64) -> fdo::Result<QueuedCall<'_>> {
        // The path is the one part of a header that can be of any length.
        let path = call.path().map_or(0, |path| path.len() as u64);
        let bytes = u64::from(call.primary().body_len()) + path;
        let descriptors = call.unix_fds().unwrap_or(0).into();
        self.admit_load(caller(call), Load { calls: 1, bytes, descriptors }, largest)
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.0).callers.is_empty()
    }

    pub fn backlogs_since_before(&self, time: Instant) -> Vec<Arc<Backlog>> {
        let waiting = lock(&self.0);
        waiting.callers.values().filter(|it| it.0.since <= time).map(|it| it.0.clone()).collect()
    }

    /// The caller with the most calls waiting, and how many.
    pub fn busiest(&self) -> Option<(u64, String)> {
        lock(&self.0).callers.iter().map(|(name, (_, load))| (load.calls, name.clone())).max()
    }

    /// The calls refused so far for their size or number.
    pub fn refused(&self) -> u64 {
        lock(&self.0).refused
    }

    fn admit_load(&self, caller: &str, call: Load, largest: u64) -> fdo::Result<QueuedCall<'_>> {
        let mut waiting = lock(&self.0);
        if let Err(cause) = waiting.check_room(caller, call, largest) {
            waiting.note_refusal(caller, &cause);
            return Err(fdo::Error::LimitsExceeded(cause));
        }
        waiting.total = waiting.total.with(call, u64::saturating_add);
        let (backlog, load) = waiting.callers.entry(caller.into()).or_insert_with(|| {
            let (caller, since) = (caller.into(), Instant::now());
            let backlog =
                Backlog { caller, since, order: Arc::default(), overtaking: Overtaking::default() };
            (Arc::new(backlog), Load::default())
        });
        *load = load.with(call, u64::saturating_add);
        Ok(QueuedCall { calls: self, backlog: backlog.clone(), load: call, held: None })
    }
}

impl QueuedCall<'_> {
    /// Returns when the caller's earlier calls have ended.
    pub async fn wait(&mut self) {
        self.held = Some(self.backlog.order.clone().lock_owned().await);
    }
}

impl Drop for QueuedCall<'_> {
    fn drop(&mut self) {
        let mut waiting = lock(&self.calls.0);
        waiting.total = waiting.total.with(self.load, u64::saturating_sub);
        if let Some((_, load)) = waiting.callers.get_mut(&self.backlog.caller) {
            *load = load.with(self.load, u64::saturating_sub);
            if load.calls == 0 {
                waiting.callers.remove(&self.backlog.caller);
            }
        }
    }
}

/// The caller's unique name.
pub fn caller<'a>(call: &'a Header<'_>) -> &'a str {
    call.sender().map_or("", |sender| sender.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(bytes: u64) -> Load {
        Load { calls: 1, bytes, descriptors: 0 }
    }

    fn flood<'a>(calls: &'a CallQueue, caller: &str, call: Load) -> Vec<QueuedCall<'a>> {
        std::iter::from_fn(|| calls.admit_load(caller, call, LARGEST_CALL).ok()).collect()
    }

    #[test]
    fn a_flood_is_cut_off_by_count_bytes_or_descriptors_and_leaves_nothing_behind() {
        let calls = CallQueue::default();
        assert_eq!(flood(&calls, "a", of(10)).len(), 4096);
        assert_eq!(flood(&calls, "a", of(8 * MIB)).len(), 5);
        assert_eq!(flood(&calls, "a", Load { descriptors: 3, ..of(10) }).len(), 10);
        assert_eq!(calls.refused(), 3);
        let waiting = lock(&calls.0);
        assert!(waiting.callers.is_empty());
        assert_eq!(waiting.total, Load::default());
    }

    #[test]
    fn floods_that_fill_the_total_do_not_shut_out_a_quiet_caller() {
        let calls = CallQueue::default();
        let floods = ["a", "b"].map(|caller| flood(&calls, caller, of(8 * MIB)));
        assert_eq!(floods.each_ref().map(Vec::len), [5, 3]);
        let refusal = calls.admit_load("c", of(8 * MIB), LARGEST_CALL).map(drop).unwrap_err();
        assert!(
            matches!(refusal, fdo::Error::LimitsExceeded(text) if text.contains("all clients"))
        );
        assert_eq!(flood(&calls, "c", of(MIB)).len(), 1);
    }
}
