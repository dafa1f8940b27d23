//! `org.paneld.Buttons1`: presses and releases for D-Bus clients.

use std::sync::Arc;

use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{fdo, interface};

use super::caller;
use super::recipient::Recipient;
use crate::service::button_router::Subscription;
use crate::service::clients::{Lease, Task};
use crate::service::server::Server;

pub struct Buttons(pub Arc<Server>);

#[interface(name = "org.paneld.Buttons1", introspection_docs = false)]
impl Buttons {
    #[zbus(property)]
    fn keys(&self) -> Vec<String> {
        self.0.buttons().keys().borrow().clone()
    }

    #[zbus(out_args("keys"))]
    fn pressed(&self) -> Vec<String> {
        self.0.buttons().held()
    }

    fn subscribe(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(signal_emitter)] emitter: SignalEmitter<'_>,
    ) -> fdo::Result<()> {
        if self.keys().is_empty() {
            return Err(no_buttons());
        }
        // A new subscription would forget the releases that this one owes.
        if self.0.clients().holds(caller(&call), Lease::Buttons) {
            return Ok(());
        }
        let task = Task::spawn(send(
            self.0.buttons().subscribe(),
            Recipient::of(&self.0, &emitter, &call)?,
        ));
        self.0.clients().grant(emitter.connection(), caller(&call), Lease::Buttons, task);
        Ok(())
    }

    fn unsubscribe(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.0.clients().revoke(caller(&call), Lease::Buttons);
        Ok(())
    }

    #[zbus(signal)]
    async fn button(emitter: &SignalEmitter<'_>, key: &str, pressed: bool) -> zbus::Result<()>;
}

pub fn no_buttons() -> fdo::Error {
    fdo::Error::NotSupported("the configuration has no buttons".into())
}

async fn send(mut subscription: Subscription, recipient: Recipient) {
    while let Some((key, pressed)) = &subscription.next().await {
        recipient.send(true, |to| async move { Buttons::button(&to, key, *pressed).await }).await;
    }
}
