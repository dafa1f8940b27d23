//! Stands before an interface, so that a call is weighed, and waits for its turn, before anything
//! in it is decoded. A waiting call then costs its own bytes and no more.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Deref;
use std::sync::Arc;

use bytes::Bytes;
use tokio::time::Instant;
use zbus::export::async_trait::async_trait;
use zbus::message::{Flags, Header};
use zbus::names::{InterfaceName, MemberName};
use zbus::object_server::{DispatchResult, Interface, SignalEmitter};
use zbus::{BoxDBusError, Connection, Message, ObjectServer, OwnedVariant, Variant, fdo};

use crate::service::calls::SMALL_CALL;
use crate::service::server::Server;

tokio::task_local! {
    /// zbus gives a method only its arguments and the header.
    static CALL: (Message, Instant);
}

/// When the call that is being handled came, before it waited for its turn.
pub fn arrival() -> Instant {
    CALL.with(|&(_, arrival)| arrival)
}

/// The bytes of the call that is being handled, which its arguments borrow from.
pub fn call_bytes() -> Bytes {
    CALL.with(|(message, _)| bytes_of(message))
}

/// Shares them, without a copy.
pub fn bytes_of(message: &Message) -> Bytes {
    struct Whole(Message);
    impl AsRef<[u8]> for Whole {
        fn as_ref(&self) -> &[u8] {
            self.0.data().bytes()
        }
    }
    Bytes::from_owner(Whole(message.clone()))
}

pub struct Gate<I> {
    interface: I,
    server: Arc<Server>,
    largest_call: u64,
    unordered: &'static [&'static str],
}

impl<I> Gate<I> {
    pub fn new(server: &Arc<Server>, interface: I) -> Self {
        Self { interface, server: server.clone(), largest_call: SMALL_CALL, unordered: &[] }
    }

    pub fn up_to(self, largest_call: u64) -> Self {
        Self { largest_call, ..self }
    }

    /// These methods count as waiting calls, but neither wait for others nor hold them up.
    pub fn unordered(self, unordered: &'static [&'static str]) -> Self {
        Self { unordered, ..self }
    }
}

impl<I> Deref for Gate<I> {
    type Target = I;

    fn deref(&self) -> &I {
        &self.interface
    }
}

#[async_trait]
impl<I: Interface> Interface for Gate<I> {
    fn name() -> InterfaceName<'static> {
        I::name()
    }

    fn call<'call>(
        &'call self,
        objects: &'call ObjectServer,
        bus: &'call Connection,
        message: &'call Message,
        method: MemberName<'call>,
    ) -> DispatchResult<'call> {
        let is_ordered = !self.unordered.contains(&method.as_str());
        let work = match self.interface.call(objects, bus, message, method) {
            DispatchResult::Async(work) => work,
            other => return other,
        };
        DispatchResult::Async(Box::pin(async move {
            let call = message.header();
            let mut queued = match self.server.calls().admit(&call, self.largest_call) {
                Ok(queued) => queued,
                Err(_) if call.primary().flags().contains(Flags::NO_REPLY_EXPECTED) => {
                    return Ok(());
                }
                Err(refusal) => return Err(refusal.into()),
            };
            let arrival = Instant::now();
            if is_ordered {
                queued.wait().await;
                // Reading goes first. If each quick call were done as it came, a flood would queue
                // in the bus, ahead of everyone else's calls, and never here, where it is cut off.
                tokio::task::yield_now().await;
            }
            // The next bus gives this caller's name to somebody else.
            if self.server.clients().connection_to(bus.server_guid()).is_none() {
                return Ok(());
            }
            CALL.scope((message.clone(), arrival), work).await
        }))
    }

    /// No method here takes `&mut self`.
    fn call_mut<'call>(
        &'call mut self,
        _: &'call ObjectServer,
        _: &'call Connection,
        _: &'call Message,
        _: MemberName<'call>,
    ) -> DispatchResult<'call> {
        DispatchResult::NotFound
    }

    async fn get(
        &self,
        property: &str,
        objects: &ObjectServer,
        bus: &Connection,
        call: Option<&Header<'_>>,
        emitter: &SignalEmitter<'_>,
    ) -> Option<Result<OwnedVariant, BoxDBusError>> {
        self.interface.get(property, objects, bus, call, emitter).await
    }

    async fn get_all(
        &self,
        objects: &ObjectServer,
        bus: &Connection,
        call: Option<&Header<'_>>,
        emitter: &SignalEmitter<'_>,
    ) -> fdo::Result<HashMap<String, OwnedVariant>> {
        self.interface.get_all(objects, bus, call, emitter).await
    }

    fn set<'call>(
        &'call self,
        property: &'call str,
        value: &'call Variant<'_>,
        objects: &'call ObjectServer,
        bus: &'call Connection,
        call: Option<&'call Header<'_>>,
        emitter: &'call SignalEmitter<'_>,
    ) -> DispatchResult<'call> {
        match self.interface.set(property, value, objects, bus, call, emitter) {
            // Waiting to borrow the interface mutably would hold up every other caller.
            DispatchResult::RequiresMut => DispatchResult::NotFound,
            other => other,
        }
    }

    async fn set_mut(
        &mut self,
        _: &str,
        _: &Variant<'_>,
        _: &ObjectServer,
        _: &Connection,
        _: Option<&Header<'_>>,
        _: &SignalEmitter<'_>,
    ) -> Option<Result<(), BoxDBusError>> {
        None
    }

    fn introspect_to_writer(&self, writer: &mut dyn Write, level: usize) {
        self.interface.introspect_to_writer(writer, level);
    }
}
