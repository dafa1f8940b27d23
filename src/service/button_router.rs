//! Decides whether a button's press is delivered, and tells subscribers.

use std::sync::{Arc, Mutex};

use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, watch};

use super::idle::{Idle, IdleStage};
use crate::buttons::Route;
use crate::config::Buttons;
use crate::sync::lock;

/// A subscriber that is further behind misses whole presses.
const BACKLOG: usize = 256;

#[derive(Default)]
struct Held {
    keys: Vec<String>,
    is_shut: bool,
}

pub struct ButtonRouter {
    idle: Arc<Idle>,
    configured: watch::Sender<Vec<String>>,
    held: Mutex<Held>,
    /// All the held keys after each change, so that a lost message loses no release.
    changes: broadcast::Sender<Vec<String>>,
}

impl ButtonRouter {
    pub fn new(idle: Arc<Idle>, buttons: &Buttons) -> Self {
        Self {
            idle,
            configured: watch::Sender::new(names(buttons)),
            held: Mutex::default(),
            changes: broadcast::Sender::new(BACKLOG),
        }
    }

    pub fn configure(&self, buttons: &Buttons) {
        let new = names(buttons);
        self.configured.send_if_modified(|keys| std::mem::replace(keys, new) != *keys);
    }

    pub fn keys(&self) -> watch::Receiver<Vec<String>> {
        self.configured.subscribe()
    }

    pub fn held(&self) -> Vec<String> {
        lock(&self.held).keys.clone()
    }

    pub fn subscribe(&self) -> Subscription {
        let held = lock(&self.held);
        Subscription {
            changes: self.changes.subscribe(),
            held: held.keys.clone(),
            untold: Vec::new(),
            told: Vec::new(),
        }
    }

    /// Releases every key for subscribers, for good. Returns whether one has yet to be told.
    pub fn shut(&self) -> bool {
        let mut held = lock(&self.held);
        held.is_shut = true;
        if !std::mem::take(&mut held.keys).is_empty() {
            self.changes.send(Vec::new()).ok();
        }
        !self.changes.is_empty()
    }
}

fn names(buttons: &Buttons) -> Vec<String> {
    buttons.list.iter().map(|button| button.name.clone()).collect()
}

// A send fails only when nobody listens.
impl Route for ButtonRouter {
    fn press(&self, key: &str) -> bool {
        let mut held = lock(&self.held);
        let is_delivered = !held.is_shut && self.idle.wake() != IdleStage::Off;
        if is_delivered {
            held.keys.push(key.into());
            self.changes.send(held.keys.clone()).ok();
        }
        is_delivered
    }

    fn release(&self, key: &str) {
        let mut held = lock(&self.held);
        held.keys.retain(|other| other != key);
        self.changes.send(held.keys.clone()).ok();
    }
}

/// One subscriber's presses and releases. For each key they alternate, beginning with a press.
pub struct Subscription {
    changes: broadcast::Receiver<Vec<String>>,
    held: Vec<String>,
    /// Presses that have yet to be passed on.
    untold: Vec<String>,
    /// Presses that are owed a release.
    told: Vec<String>,
}

impl Subscription {
    /// A key, and whether it was pressed.
    pub async fn next(&mut self) -> Option<(String, bool)> {
        loop {
            if let Some(index) = self.told.iter().position(|key| !self.held.contains(key)) {
                return Some((self.told.remove(index), false));
            }
            if !self.untold.is_empty() {
                let key = self.untold.remove(0);
                self.told.push(key.clone());
                return Some((key, true));
            }
            match self.changes.recv().await {
                Ok(now) => {
                    self.untold.extend(now.iter().filter(|key| !self.held.contains(key)).cloned());
                    self.held = now;
                }
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return None,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn router() -> ButtonRouter {
        ButtonRouter::new(Arc::new(Idle::new()), &Buttons::default())
    }

    fn drain(subscription: &mut Subscription) -> Vec<String> {
        let waiting = std::iter::from_fn(|| subscription.next().now_or_never().flatten());
        waiting.map(|(key, pressed)| format!("{}{key}", if pressed { '+' } else { '-' })).collect()
    }

    #[test]
    fn a_subscriber_that_lags_still_gets_its_release() {
        let router = router();
        let mut subscription = router.subscribe();
        router.press("A");
        router.press("B");
        assert_eq!(drain(&mut subscription), ["+A", "+B"]);
        router.release("A");
        for _ in 0..BACKLOG {
            router.press("C");
            router.release("C");
        }
        router.release("B");
        let expected = [&["-A"][..], &["+C", "-C"].repeat(BACKLOG / 2 - 1), &["-B"]].concat();
        assert_eq!(drain(&mut subscription), expected);
    }

    #[test]
    fn a_key_that_was_down_before_the_subscription_is_not_released() {
        let router = router();
        router.press("A");
        let mut subscription = router.subscribe();
        router.press("B");
        router.release("A");
        assert!(router.shut());
        router.release("B");
        assert!(!router.press("A"));
        assert_eq!(drain(&mut subscription), ["+B", "-B"]);
    }
}
