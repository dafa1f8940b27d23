//! What each client holds. All of it ends when the client leaves the bus.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use futures_util::StreamExt;
use tokio::task::AbortHandle;
use zbus::Connection;
use zbus::fdo::DBusProxy;
use zbus::proxy::CacheProperties;

use super::layers::LayerId;
use crate::sync::lock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lease {
    Awake,
    Buffers,
    Touches,
    Samples,
    Sent,
    Layer(LayerId),
}

/// A task that ends when this is dropped.
pub struct Task(AbortHandle);

impl Task {
    pub fn spawn(work: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(tokio::spawn(work).abort_handle())
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

struct Client {
    /// Dropping a value gives up what it stands for.
    leases: HashMap<Lease, Box<dyn Send>>,
    _watcher: Task,
}

#[derive(Clone, Default)]
pub struct Clients(Arc<Mutex<HashMap<String, Client>>>);

impl Clients {
    /// Replaces any lease of the same kind.
    pub fn grant(&self, bus: &Connection, caller: &str, lease: Lease, held: impl Send + 'static) {
        // A call may have been under way as the bus went. On the next, its name is another's.
        if bus.is_closed() {
            return;
        }
        let mut clients = lock(&self.0);
        let client = clients.entry(caller.into()).or_insert_with(|| {
            let (this, bus, caller) = (self.clone(), bus.clone(), caller.to_owned());
            let watcher = Task::spawn(async move {
                if let Err(error) = departure(&bus, &caller).await {
                    log::warn!("cannot follow client {caller}, so it loses what it holds: {error}");
                }
                let gone = lock(&this.0).remove(&caller);
                drop(gone);
            });
            Client { leases: HashMap::new(), _watcher: watcher }
        });
        client.leases.insert(lease, Box::new(held));
    }

    pub fn holds(&self, caller: &str, lease: Lease) -> bool {
        lock(&self.0).get(caller).is_some_and(|client| client.leases.contains_key(&lease))
    }

    pub fn revoke(&self, caller: &str, lease: Lease) {
        let held = lock(&self.0).get_mut(caller).and_then(|client| client.leases.remove(&lease));
        drop(held);
    }

    /// After a restart, the bus gives the same names to other clients.
    pub fn forget_all(&self) {
        let gone = std::mem::take(&mut *lock(&self.0));
        drop(gone);
    }
}

/// Listens before it asks, so that a client which has already left is not missed.
async fn departure(bus: &Connection, caller: &str) -> zbus::Result<()> {
    let daemon = DBusProxy::builder(bus).cache_properties(CacheProperties::No).build().await?;
    let mut changes = daemon.receive_name_owner_changed_with_args(&[(0, caller)]).await?;
    if daemon.name_has_owner(caller.try_into()?).await? {
        changes.next().await;
    }
    Ok(())
}
