//! Addresses signals to one client. Touches can spell out a PIN, so they are never broadcast.

use zbus::message::Header;
use zbus::names::UniqueName;
use zbus::object_server::SignalEmitter;
use zbus::{ObjectPath, OwnedGuid, fdo};

use crate::service::clients::Clients;
use crate::service::server::Server;

/// Roughly, with its header.
const SIGNAL_BYTES: usize = 160;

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

    /// For one signal, on whichever connection we have by now. There is none once the bus has gone.
    pub fn emitter(&self) -> Option<SignalEmitter<'static>> {
        let bus = self.clients.connection_to(&self.bus)?;
        self.clients.count_sent(&self.name, SIGNAL_BYTES);
        Some(
            SignalEmitter::from_parts(bus, self.path.clone())
                .set_destination(self.name.clone().into()),
        )
    }
}
