//! Presses that the daemon is known to have read, for tests in which they must cause nothing.

use std::cell::RefCell;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use paneld_client::Client;

use super::{Daemon, eventually};

/// Several times what the filter needs to begin a touch or follow a move.
const SAMPLES_TO_NOTICE: usize = 30;

/// Everything that a stream has given. Signals left unread would stall their connection.
pub struct Inbox<T> {
    new: Receiver<T>,
    seen: RefCell<Vec<T>>,
}

impl<T: Clone + Send + 'static> Inbox<T> {
    pub fn of(mut stream: impl Stream<Item = T> + Send + Unpin + 'static) -> Self {
        let (sender, new) = channel();
        tokio::spawn(async move {
            while let Some(item) = stream.next().await
                && sender.send(item).is_ok()
            {}
        });
        Self { new, seen: RefCell::default() }
    }

    pub fn all(&self) -> Vec<T> {
        self.seen.borrow_mut().extend(self.new.try_iter());
        self.seen.borrow().clone()
    }

    pub async fn until(&self, what: &str, is_done: impl Fn(&[T]) -> bool) -> Vec<T> {
        eventually(what, async || Some(self.all()).filter(|all| is_done(all))).await
    }
}

pub struct Finger {
    client: Client,
    /// Whether each raw sample had contact.
    samples: Inbox<bool>,
}

impl Finger {
    pub async fn new(daemon: &Daemon) -> Self {
        let client = daemon.another_client().await;
        let signals = client.touch.receive_sample().await.unwrap();
        let samples = Inbox::of(signals.map(|signal| signal.args().unwrap().contact));
        client.touch.subscribe_raw(false).await.unwrap();
        Self { client, samples }
    }

    /// Presses, or slides to, a pixel of the unrotated glass.
    pub async fn rest_on(&self, (x, y): (u32, u32)) {
        self.client.simulator.press(x, y).await.unwrap();
        let start = self.samples.all().len();
        let contacts = |all: &[bool]| all[start..].iter().filter(|&&contact| contact).count();
        self.samples.until("a press to be read", |all| contacts(all) >= SAMPLES_TO_NOTICE).await;
    }

    /// Returns when the daemon has stopped sampling, which it does once the touch is over.
    pub async fn lift(&self) {
        self.client.simulator.release().await.unwrap();
        eventually("sampling to stop", async || {
            let before = self.samples.all();
            tokio::time::sleep(Duration::from_millis(250)).await;
            self.client.display.sync().await.unwrap();
            (before.last() == Some(&false) && self.samples.all() == before).then_some(())
        })
        .await;
    }
}
