//! Addresses signals to one client. Touches can spell out a PIN, so they are never broadcast.

use zbus::message::Header;
use zbus::names::UniqueName;
use zbus::object_server::SignalEmitter;
use zbus::{ObjectPath, OwnedGuid, fdo};

use crate::service::clients::{Clients, is_answered};
use crate::service::server::Server;

pub struct Recipient {
    clients: Clients,
    bus: OwnedGuid,
    name: UniqueName<'static>,
    path: ObjectPath<'static>,
}

impl Recipient {
    pub fn of(
        server: &Server,
        emitter: &SignalEmitter<'_>,
        call: &Header<'_>,
    ) -> fdo::Result<Self> {
        let name = call.sender().ok_or(fdo::Error::Failed("the call has no sender".into()))?;
        Ok(Self {
            clients: server.clients().clone(),
            bus: emitter.connection().server_guid().clone(),
            name: name.to_owned(),
            path: emitter.path().to_owned(),
        })
    }

    /// Sends a signal on whichever connection we have by now.
    ///
    /// A stalled bus loses what we write. So a signal that `must_arrive`, because no later one makes
    /// up for it, is followed by a question. If the connection is replaced before the answer comes,
    /// the signal goes again on the next.
    pub async fn send<F: Future<Output = zbus::Result<()>>>(
        &self,
        must_arrive: bool,
        emit: impl Fn(SignalEmitter<'static>) -> F,
    ) {
        let mut connections = self.clients.connections();
        while let Some(bus) = self.clients.connection_to(&self.bus) {
            let emitter = SignalEmitter::from_parts(bus.clone(), self.path.clone());
            let has_arrived = async {
                emit(emitter.set_destination(self.name.clone().into())).await.ok();
                !must_arrive || is_answered(&bus).await
            };
            tokio::select! {
                biased;
                true = has_arrived => return,
                _ = connections.changed() => {}
            }
        }
    }
}
