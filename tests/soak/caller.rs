//! A connection that keeps many calls in flight, in order, and judges every reply and touch.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use paneld_client::{Address, Bus, OBJECT_PATH};
use serde::Serialize;
use zbus::message::{Builder, Flags, Type};
use zbus::{Connection, DynamicType, Message, MessageStream, OwnedObjectPath};

use crate::tally::{CALLS, REFUSALS, TOUCHES, Tally};

pub const ROOT: &str = OBJECT_PATH;
const MOST_IN_FLIGHT: usize = 16;
/// Only ends a wait that would never end.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// `method` is short for its interface too, as in `Canvas1.Clear`.
pub fn call(path: &str, method: &str, arguments: &(impl Serialize + DynamicType)) -> Message {
    builder(path, method).build(arguments).unwrap()
}

fn builder<'a>(path: &'a str, method: &'a str) -> Builder<'a> {
    let (interface, member) = method.split_once('.').unwrap();
    let builder = Message::method_call(path, member).interface(format!("org.paneld.{interface}"));
    builder.destination("org.paneld.Display1")
}

#[derive(Clone, Copy, Debug)]
pub enum Expect {
    Success,
    Refusal(&'static str),
    /// For a call that races with a timeout or a fault.
    SuccessOr(&'static str),
}

pub struct Caller<'a> {
    connection: Connection,
    incoming: MessageStream,
    in_flight: HashMap<NonZeroU32, (Message, Expect)>,
    /// The objects that have signalled a down, and no up yet.
    touched: HashSet<String>,
    tally: &'a Tally,
}

impl<'a> Caller<'a> {
    pub async fn connect(bus: &str, tally: &'a Tally) -> Self {
        let address = Address { bus: Bus::Custom(bus.into()), name: None };
        let connection = address.builder().unwrap().build().await.unwrap();
        let incoming = MessageStream::from(&connection);
        Self { connection, incoming, in_flight: HashMap::new(), touched: HashSet::new(), tally }
    }

    pub async fn send(&mut self, message: Message) {
        self.send_expecting(message, Expect::Success).await;
    }

    pub async fn send_expecting(&mut self, message: Message, expect: Expect) {
        while self.in_flight.len() >= MOST_IN_FLIGHT {
            self.receive().await;
        }
        self.connection.send(&message).await.unwrap();
        self.in_flight.insert(message.primary_header().serial_num(), (message, expect));
    }

    pub async fn ask(&mut self, message: Message) -> Message {
        let serial = message.primary_header().serial_num();
        self.send(message).await;
        loop {
            let reply = self.receive().await;
            if reply.header().reply_serial() == Some(serial) {
                return reply;
            }
        }
    }

    pub async fn create_layer(&mut self, arguments: &(impl Serialize + DynamicType)) -> String {
        let reply = self.ask(call(ROOT, "Display1.CreateLayer", arguments)).await;
        reply.body().deserialize::<OwnedObjectPath>().unwrap().to_string()
    }

    pub async fn settle(&mut self) {
        while !self.in_flight.is_empty() {
            self.receive().await;
        }
    }

    /// No up is owed after this.
    pub async fn unsubscribe(&mut self) {
        self.ask(call(ROOT, "Touch1.Unsubscribe", &())).await;
        self.touched.remove(ROOT);
    }

    /// Asks for no reply.
    pub async fn tell(
        &mut self,
        path: &str,
        method: &str,
        arguments: &(impl Serialize + DynamicType),
    ) {
        let message = builder(path, method).with_flags(Flags::NO_REPLY_EXPECTED).build(arguments);
        self.connection.send(&message.unwrap()).await.unwrap();
    }

    /// Makes these calls and reads nothing. zbus stops reading its socket once its queue is full.
    pub async fn send_deaf(&mut self, calls: &[Message]) {
        self.connection.send_all(calls).await.unwrap();
    }

    /// Call this only while no finger is down.
    pub async fn assert_released(&mut self) {
        self.ask(call(ROOT, "Display1.Stats", &())).await;
        let deadline = Instant::now() + PATIENCE;
        while let Some(path) = self.touched.iter().next().cloned() {
            let heard = tokio::time::timeout_at(deadline.into(), self.receive()).await;
            heard.unwrap_or_else(|_| panic!("{path} signalled a down and never its up"));
        }
    }

    /// Leaves without waiting for any reply.
    pub async fn vanish(self) {
        self.connection.close().await.unwrap();
    }

    async fn receive(&mut self) -> Message {
        let message = self.incoming.next().await.expect("the bus has gone").unwrap();
        let header = message.header();
        if let Some((call, expect)) = header.reply_serial().and_then(|n| self.in_flight.remove(&n))
        {
            self.judge_reply(&call, expect, &message);
        } else if message.message_type() == Type::Signal
            && header.member().is_some_and(|member| member == "Touch")
        {
            self.judge_touch(header.path().unwrap(), &message);
        }
        drop(header);
        message
    }

    fn judge_reply(&self, call: &Message, expect: Expect, reply: &Message) {
        let (call_header, reply_header) = (call.header(), reply.header());
        let error = reply_header.error_name().and_then(|name| name.rsplit('.').next());
        let is_right = match expect {
            Expect::Success => error.is_none(),
            Expect::Refusal(name) => error == Some(name),
            Expect::SuccessOr(name) => error.is_none_or(|error| error == name),
        };
        let text = || reply.body().deserialize::<String>().unwrap_or_default();
        assert!(is_right, "expected {expect:?} for {call:?}, but got {error:?} {}", text());
        self.tally.count(CALLS, call_header.member().unwrap());
        error.inspect(|name| self.tally.count(REFUSALS, name));
    }

    fn judge_touch(&mut self, path: &str, signal: &Message) {
        let phase = if path == ROOT {
            signal.body().deserialize::<(String, u32, u32, u32)>().unwrap().0
        } else {
            signal.body().deserialize::<(String, i32, i32, u32)>().unwrap().0
        };
        let is_in_order = match phase.as_str() {
            "down" => self.touched.insert(path.into()),
            "up" => self.touched.remove(path),
            _ => self.touched.contains(path),
        };
        assert!(is_in_order, "{path} signalled {phase} out of turn");
        if phase == "down" {
            self.tally.count(TOUCHES, if path == ROOT { "to subscribers" } else { "to layers" });
        }
    }
}
