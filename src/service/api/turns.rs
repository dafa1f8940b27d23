//! Keeps each caller's calls in order, while different callers run side by side.
//!
//! zbus starts one task for each call, in the order of arrival. Each task joins its caller's fair
//! queue before it awaits anything else.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use tokio::sync::{Mutex as Queue, OwnedMutexGuard};
use zbus::fdo;
use zbus::message::Header;

use crate::sync::lock;

#[derive(Default)]
pub struct Turns {
    /// A queue lives only while it has calls, so a caller that leaves has nothing to clean up.
    queues: Mutex<HashMap<String, Weak<Queue<()>>>>,
}

/// The caller's next call starts when this is dropped.
pub struct Turn {
    _held: OwnedMutexGuard<()>,
}

impl Turns {
    pub async fn take(&self, call: &Header<'_>) -> fdo::Result<Turn> {
        Ok(Turn { _held: self.queue_of(super::caller(call)).lock_owned().await })
    }

    fn queue_of(&self, caller: &str) -> Arc<Queue<()>> {
        let mut queues = lock(&self.queues);
        queues.get(caller).and_then(Weak::upgrade).unwrap_or_else(|| {
            queues.retain(|_, queue| queue.strong_count() > 0);
            let queue = Arc::default();
            queues.insert(caller.into(), Arc::downgrade(&queue));
            queue
        })
    }
}
