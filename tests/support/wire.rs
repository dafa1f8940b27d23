//! Calls built by hand, for what the typed proxies cannot or will not send.

use futures_util::StreamExt;
use paneld_client::OBJECT_PATH;
use serde::{Serialize, Serializer};
use zbus::message::{Builder, Flags, Type as Kind};
use zbus::{Connection, DynamicType, Message, MessageStream, Signature, Type, fdo};

pub fn call(interface: &'static str, method: &'static str) -> Builder<'static> {
    Message::method_call(OBJECT_PATH, method)
        .destination("org.paneld.Display1")
        .interface(interface)
}

pub fn canvas(method: &'static str, arguments: &(impl Serialize + DynamicType)) -> Message {
    call("org.paneld.Canvas1", method).build(arguments).unwrap()
}

/// A drawing call that asks for no reply, so the bus does not count it.
pub fn unanswered(method: &'static str, arguments: &(impl Serialize + DynamicType)) -> Message {
    let builder = call("org.paneld.Canvas1", method).with_flags(Flags::NO_REPLY_EXPECTED);
    builder.build(arguments).unwrap()
}

/// Sends all the calls at once, and gives the first `count` replies as they come.
pub async fn replies(bus: &Connection, calls: &[Message], count: usize) -> Vec<fdo::Result<()>> {
    let answers = MessageStream::from(bus).filter_map(async |message| {
        let message = message.unwrap();
        let serial = message.header().reply_serial()?;
        calls.iter().find(|call| call.primary_header().serial_num() == serial)?;
        let is_error = message.message_type() == Kind::Error;
        Some(if is_error { Err(zbus::Error::from(message).into()) } else { Ok(()) })
    });
    let (sent, answers) = tokio::join!(bus.send_all(calls), answers.take(count).collect());
    sent.unwrap();
    answers
}

/// An array of bytes that is written in one piece.
#[derive(Clone, Copy)]
pub struct Blob<'a>(pub &'a [u8]);

impl Type for Blob<'_> {
    const SIGNATURE: &'static Signature = <[u8]>::SIGNATURE;
}

impl Serialize for Blob<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}
