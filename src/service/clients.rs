//! What each client holds. All of it ends when the client leaves the bus.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use futures_util::StreamExt;
use tokio::sync::watch;
use tokio::task::AbortHandle;
use zbus::fdo::{self, DBusProxy};
use zbus::proxy::CacheProperties;
use zbus::{Connection, OwnedGuid};

use super::layers::LayerId;
use crate::sync::lock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lease {
    Awake,
    Buffers,
    Buttons,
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

/// Whether a client is on the bus. Its watcher confirms that, and hangs up when the client leaves.
#[derive(Clone)]
pub struct Presence(watch::Receiver<bool>);

impl Presence {
    /// Returns once `has_left` can be believed.
    pub async fn known(&self) {
        self.0.clone().wait_for(|&is_confirmed| is_confirmed).await.ok();
    }

    pub async fn left(&self) {
        self.0.clone().wait_for(|_| false).await.ok();
    }

    pub fn has_left(&self) -> bool {
        self.0.has_changed().is_err()
    }
}

struct Client {
    /// Dropping a value gives up what it stands for.
    leases: HashMap<Lease, Box<dyn Send>>,
    presence: Presence,
    _watcher: Task,
}

#[derive(Clone, Default)]
pub struct Clients {
    by_name: Arc<Mutex<HashMap<String, Client>>>,
    /// Our newest connection to the bus that those names belong to.
    bus: watch::Sender<Option<Connection>>,
}

impl Clients {
    /// Replaces any lease of the same kind.
    pub fn grant(&self, bus: &Connection, caller: &str, lease: Lease, held: impl Send + 'static) {
        // A call may have been under way as the bus went. On the next, its name is another's.
        if self.connection_to(bus.server_guid()).is_some() {
            self.follow(caller, |client| client.leases.insert(lease, Box::new(held)));
        }
    }

    pub fn holds(&self, caller: &str, lease: Lease) -> bool {
        lock(&self.by_name).get(caller).is_some_and(|client| client.leases.contains_key(&lease))
    }

    pub fn revoke(&self, caller: &str, lease: Lease) {
        let held = lock(&self.by_name).get_mut(caller).and_then(|it| it.leases.remove(&lease));
        drop(held);
    }

    pub fn presence(&self, caller: &str) -> Presence {
        self.follow(caller, |client| client.presence.clone())
    }

    /// Our newest connection, if it leads to that bus.
    pub fn connection_to(&self, guid: &OwnedGuid) -> Option<Connection> {
        self.bus.borrow().clone().filter(|bus| bus.server_guid() == guid)
    }

    pub fn connections(&self) -> watch::Receiver<Option<Connection>> {
        self.bus.subscribe()
    }

    /// Clients keep what they hold if the bus is the same.
    pub fn move_to(&self, bus: &Connection) {
        if self.connection_to(bus.server_guid()).is_none() {
            self.forget_all();
        }
        self.bus.send_replace(Some(bus.clone()));
    }

    /// After a restart, the bus gives the same names to other clients.
    pub fn forget_all(&self) {
        self.bus.send_replace(None);
        let gone = std::mem::take(&mut *lock(&self.by_name));
        drop(gone);
    }

    fn follow<T>(&self, caller: &str, change: impl FnOnce(&mut Client) -> T) -> T {
        change(lock(&self.by_name).entry(caller.into()).or_insert_with(|| {
            let (confirmation, presence) = watch::channel(false);
            let _watcher = Task::spawn(self.clone().remove_when_gone(caller.into(), confirmation));
            Client { leases: HashMap::new(), presence: Presence(presence), _watcher }
        }))
    }

    async fn remove_when_gone(self, caller: String, confirmation: watch::Sender<bool>) {
        let mut connections = self.connections();
        while let Some(bus) = { connections.borrow_and_update().clone() } {
            let result = tokio::select! {
                result = departure(&bus, &caller, &confirmation) => result,
                _ = connections.changed() => continue,
            };
            if bus.is_closed() || matches!(result, Err(zbus::Error::InputOutput(_))) {
                connections.changed().await.ok();
                continue;
            }
            if let Err(error) = result {
                log::warn!("cannot follow client {caller}, so it loses what it holds: {error}");
            }
            break;
        }
        let gone = lock(&self.by_name).remove(&caller);
        drop(gone);
    }
}

/// Listens before it asks, so that a client which has already left is not missed.
async fn departure(
    bus: &Connection,
    caller: &str,
    confirmation: &watch::Sender<bool>,
) -> zbus::Result<()> {
    let daemon = bus_daemon(bus).await?;
    let mut changes = daemon.receive_name_owner_changed_with_args(&[(0, caller)]).await?;
    if daemon.name_has_owner(caller.try_into()?).await? {
        confirmation.send_replace(true);
        changes.next().await;
    }
    Ok(())
}

/// Asks the bus a question. Any answer shows that it has read all that we wrote before.
pub async fn is_answered(bus: &Connection) -> bool {
    let answer = async { bus_daemon(bus).await?.get_id().await };
    !matches!(answer.await, Err(fdo::Error::ZBus(_)))
}

pub async fn bus_daemon(bus: &Connection) -> zbus::Result<DBusProxy<'static>> {
    DBusProxy::builder(bus).cache_properties(CacheProperties::No).build().await
}
