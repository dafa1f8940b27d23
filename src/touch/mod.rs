//! Touch: a thread that reads a source of contacts, and publishes them as evdev events.

mod ads7846;
mod calibration;
mod capacitive;
mod cst816;
mod events;
mod filter;
mod ft6x36;
mod kernel;
mod mapping;
mod open;
mod pen;
mod publisher;
pub mod recording;
mod resistive;
mod sample;
mod scale;
mod source;
mod stmpe610;
#[cfg(test)]
mod tests;
mod tsc2007;
mod wakeup;
mod worker;

use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use tokio::sync::watch;

use crate::backoff::Backoff;
use crate::config::Config;
use crate::heartbeat::Heartbeat;
use crate::hw::Board;
use crate::problems::{Part, Problems};
pub use calibration::Calibration;
pub use events::Contact;
pub use mapping::Mapping;
use publisher::{EventLog, Publisher};
pub use sample::Sample;
pub use scale::Scale;
pub use source::Slots;
use wakeup::Wakeup;
use worker::Worker;

/// Stands between the source and the input device. The touch thread calls it at every sample.
pub trait Route: Send + Sync {
    /// Learns the units of a source that has just been opened.
    fn set_scale(&self, _scale: Scale) {}

    /// Sees the sample before the filter does.
    fn note(&self, raw: Option<Sample>);

    /// Returns what the input device is to report.
    fn route(&self, fingers: &Slots<Sample>) -> Slots<Contact>;
}

pub struct Options {
    pub router: Arc<dyn Route>,
    /// The daemon's `--name`, which tells its input device from another panel's.
    pub instance: Option<String>,
    /// Whether to keep events for [`Touchscreen::take_events`].
    pub keep_events: bool,
}

/// Dropping this releases a held touch and ends the thread.
pub struct Touchscreen {
    log: Arc<EventLog>,
    wakeup: Arc<Wakeup>,
    thread: Option<JoinHandle<()>>,
    heartbeat: Heartbeat,
    is_following: watch::Receiver<bool>,
}

impl Touchscreen {
    /// `None` if no touch is configured. Returns after the first try at the devices; those that
    /// fail are reported to `problems` and tried again.
    pub fn start(
        board: Arc<dyn Board>,
        config: &Config,
        options: Options,
        problems: Problems,
    ) -> Option<Self> {
        let touch = config.touch.as_ref()?;
        let log = Arc::<EventLog>::default();
        let wakeup = Arc::<Wakeup>::default();
        let slots = open::slots(&touch.converter);
        let (instance, heartbeat) = (options.instance.as_deref(), Heartbeat::default());
        let device = || publisher::input_device(board.clone(), &config.panel, slots, instance);
        let (connect, kept) = (touch.uinput.then(device), options.keep_events.then(|| log.clone()));
        let worker = Worker {
            board,
            touch: touch.clone(),
            wiring: config.wiring.clone(),
            router: options.router,
            publisher: Publisher::new(connect, slots, kept, problems.clone()),
            wakeup: wakeup.clone(),
            backoff: Backoff::default(),
            problems: problems.clone(),
            heartbeat: heartbeat.clone(),
            is_following: watch::Sender::default(),
        };
        let is_following = worker.is_following.subscribe();
        let (tried, first_try) = mpsc::channel::<()>();
        let thread = thread::Builder::new()
            .name("touch".into())
            .spawn(move || worker.run(|| drop(tried)))
            .inspect_err(|error| problems.report(Part::Touch, format!("no thread: {error}")))
            .ok();
        // Nothing is sent: the sender's end is the signal, and comes even after a panic.
        let _ = first_try.recv();
        Some(Self { log, wakeup, thread, heartbeat, is_following })
    }

    /// Whether the thread hangs or has crashed.
    pub fn is_stuck(&self, now: Instant) -> bool {
        self.heartbeat.is_stuck(now) || self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Waits until no touch is being followed, or the thread has ended.
    pub fn lifted(&self) -> impl Future<Output = ()> + use<> {
        let mut is_following = self.is_following.clone();
        async move { drop(is_following.wait_for(|it| !it).await) }
    }

    /// The (type, code, value) of the latest events since the last call, SYN_REPORTs included.
    pub fn take_events(&self) -> Vec<(u16, u16, i32)> {
        self.log.take()
    }
}

impl Drop for Touchscreen {
    fn drop(&mut self) {
        self.wakeup.stop();
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            log::error!("the touch thread panicked");
        }
    }
}
