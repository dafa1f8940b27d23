//! An input line with a thread that sleeps until its next falling edge.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use gpio_cdev::{EventRequestFlags, LineEventHandle, LineRequestFlags};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::retry_on_intr;

use super::line::{CONSUMER, FreeLine, PULL_UP, claim_error, with_bias};
use crate::hw::{DeviceError, Input, Result};

pub struct Interrupt {
    name: String,
    handle: LineEventHandle,
    watcher: Watcher,
}

impl Interrupt {
    pub fn claim(FreeLine { line, name }: FreeLine, on_fall: Box<dyn Fn() + Send>) -> Result<Self> {
        let request = |flags| line.events(flags, EventRequestFlags::FALLING_EDGE, CONSUMER);
        // A pen interrupt only pulls low, and not every module has a resistor on it.
        let handle = with_bias(LineRequestFlags::INPUT, PULL_UP, request)
            .map_err(|error| claim_error(&format!("{name} as an interrupt"), &error))?;
        let watcher = handle
            .file()
            .try_clone()
            .and_then(|events| Watcher::start(events, on_fall))
            .map_err(|error| DeviceError::using(&name, error))?;
        Ok(Self { name, handle, watcher })
    }
}

impl Input for Interrupt {
    fn is_high(&mut self) -> Result<bool> {
        if let Some(error) = self.watcher.failure.get() {
            return Err(DeviceError::using(&self.name, error));
        }
        let value = self.handle.get_value();
        Ok(value.map_err(|error| DeviceError::using(&self.name, error))? != 0)
    }
}

struct Watcher {
    failure: Arc<OnceLock<io::Error>>,
    /// Closing the pipe stops the thread.
    running: Option<(PipeWriter, JoinHandle<()>)>,
}

impl Watcher {
    fn start(events: File, on_event: Box<dyn Fn() + Send>) -> io::Result<Self> {
        let (stopped, stop) = io::pipe()?;
        let failure = Arc::new(OnceLock::new());
        let thread = thread::Builder::new().name("interrupt".into()).spawn({
            let failure = Arc::clone(&failure);
            move || {
                if let Err(error) = watch(&events, &stopped, &on_event) {
                    failure.get_or_init(|| error);
                    // The owner may be asleep; it meets the failure when it reads the level.
                    on_event();
                }
            }
        })?;
        Ok(Self { failure, running: Some((stop, thread)) })
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            if thread.join().is_err() {
                log::error!("the interrupt thread panicked");
            }
        }
    }
}

fn watch(mut events: &File, stopped: &PipeReader, on_event: &dyn Fn()) -> io::Result<()> {
    /// One `gpioevent_data`.
    const EVENT_BYTES: usize = 16;
    loop {
        let mut fds = [PollFd::new(stopped, PollFlags::IN), PollFd::new(events, PollFlags::IN)];
        retry_on_intr(|| poll(&mut fds, None))?;
        if !fds[0].revents().is_empty() {
            return Ok(());
        }
        if events.read(&mut [0; EVENT_BYTES])? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        on_event();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::fd::OwnedFd;
    use std::sync::mpsc::{self, Receiver, TryRecvError};

    use super::*;

    fn watched_pipe() -> (Watcher, PipeWriter, Receiver<()>) {
        let (events, kernel) = io::pipe().unwrap();
        let (call, calls) = mpsc::channel();
        let on_event = Box::new(move || call.send(()).unwrap());
        (Watcher::start(OwnedFd::from(events).into(), on_event).unwrap(), kernel, calls)
    }

    #[test]
    fn each_event_gives_one_call_and_dropping_ends_the_thread() {
        let (watcher, mut kernel, calls) = watched_pipe();
        kernel.write_all(&[0; 32]).unwrap();
        assert_eq!(calls.iter().take(2).count(), 2);
        drop(watcher);
        assert_eq!(calls.try_recv(), Err(TryRecvError::Disconnected));
    }

    #[test]
    fn a_chip_that_goes_away_wakes_the_owner() {
        let (watcher, kernel, calls) = watched_pipe();
        drop(kernel);
        calls.recv().unwrap();
        assert!(watcher.failure.get().is_some());
    }
}
