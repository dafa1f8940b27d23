//! Buttons on GPIO lines: a thread that sleeps until an edge, and publishes evdev keys.

mod keyboard;
mod switch;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use tokio::sync::oneshot;

use crate::config::Buttons;
use crate::heartbeat::Heartbeat;
use crate::hw::Board;
use crate::problems::{Part, Problems};
use keyboard::Keyboard;
use worker::{Message, Worker};

/// Stands between the lines and the input device. Keys go by their names, such as `KEY_UP`.
pub trait Route: Send + Sync {
    /// Returns whether applications get this press.
    fn press(&self, key: &str) -> bool;

    /// Comes once for each press that applications got.
    fn release(&self, key: &str);
}

/// Dropping this releases the held keys, frees the lines and ends the thread.
pub struct ButtonThread {
    monitor: Monitor,
    thread: Option<JoinHandle<()>>,
}

impl ButtonThread {
    /// `None` without buttons. Returns after the first try at the devices; those that fail are
    /// reported to `problems` and tried again. `instance` is the daemon's `--name`.
    pub fn start(
        board: Arc<dyn Board>,
        buttons: &Buttons,
        instance: Option<&str>,
        router: Arc<dyn Route>,
        problems: Problems,
    ) -> Option<Self> {
        if buttons.list.is_empty() {
            return None;
        }
        let (messages, inbox) = mpsc::channel();
        let keyboard = Keyboard::new(buttons, instance);
        let worker = Worker::new(board, buttons, keyboard, router, &messages, problems.clone());
        let monitor = Monitor { messages, heartbeat: Heartbeat::default() };
        let heartbeat = monitor.heartbeat.clone();
        let (tried, first_try) = mpsc::channel::<()>();
        let thread = thread::Builder::new()
            .name("buttons".into())
            .spawn(move || worker.run(&inbox, &heartbeat, || drop(tried)))
            .inspect_err(|error| problems.report(Part::Buttons, format!("no thread: {error}")))
            .ok();
        // Nothing is sent: the sender's end is the signal, and comes even after a panic.
        let _ = first_try.recv();
        Some(Self { monitor, thread })
    }

    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }
}

impl Drop for ButtonThread {
    fn drop(&mut self) {
        self.monitor.messages.send(Message::Stop).ok();
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            log::error!("the button thread panicked");
        }
    }
}

/// Watches the thread, and may outlive it.
#[derive(Clone)]
pub struct Monitor {
    messages: mpsc::Sender<Message>,
    heartbeat: Heartbeat,
}

impl Monitor {
    pub fn is_stuck(&self, now: Instant) -> bool {
        self.heartbeat.is_stuck(now)
    }

    /// Waits until the edges so far have been debounced and published.
    pub async fn settled(&self) {
        let (done, wait) = oneshot::channel();
        self.messages.send(Message::Settle(done)).ok();
        wait.await.ok();
    }
}
