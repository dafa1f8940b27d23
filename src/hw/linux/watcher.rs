//! Sleeping until a device has something to read, also on a thread of its own.

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::AsFd;
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;

use crate::hw::Callback;

pub struct Watcher {
    failure: Arc<OnceLock<io::Error>>,
    /// Closing the pipe stops the thread.
    running: Option<(PipeWriter, JoinHandle<()>)>,
}

impl Watcher {
    /// Calls `read` and then `on_event` whenever the device is readable, until `read` fails.
    pub fn start<D: AsFd + Send + 'static>(
        name: &str,
        device: D,
        read: impl FnMut(&mut D) -> io::Result<()> + Send + 'static,
        on_event: Callback,
    ) -> io::Result<Self> {
        let (stopped, stop) = io::pipe()?;
        let failure = Arc::new(OnceLock::new());
        let thread = thread::Builder::new().name(name.into()).spawn({
            let failure = Arc::clone(&failure);
            move || {
                if let Err(error) = watch(device, read, &stopped, &on_event) {
                    failure.get_or_init(|| error);
                    // The owner may be asleep; it meets the failure when it next looks.
                    on_event();
                }
            }
        })?;
        Ok(Self { failure, running: Some((stop, thread)) })
    }

    pub fn failure(&self) -> Option<&io::Error> {
        self.failure.get()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            if thread.join().is_err() {
                log::error!("a thread that watches a device panicked");
            }
        }
    }
}

fn watch<D: AsFd>(
    mut device: D,
    mut read: impl FnMut(&mut D) -> io::Result<()>,
    stopped: &PipeReader,
    on_event: &dyn Fn(),
) -> io::Result<()> {
    loop {
        let mut fds = [PollFd::new(stopped, PollFlags::IN), PollFd::new(&device, PollFlags::IN)];
        retry_on_intr(|| poll(&mut fds, None))?;
        if !fds[0].revents().is_empty() {
            return Ok(());
        }
        read(&mut device)?;
        on_event();
    }
}

/// Sleeps until the device has something to read. False if `deadline` comes first.
pub fn is_readable_by(device: impl AsFd, deadline: Instant) -> io::Result<bool> {
    let ready = retry_on_intr(|| {
        let left = deadline.saturating_duration_since(Instant::now());
        let left = Timespec { tv_sec: left.as_secs() as _, tv_nsec: left.subsec_nanos() as _ };
        poll(&mut [PollFd::new(&device, PollFlags::IN)], Some(&left))
    });
    Ok(ready? > 0)
}
