//! The controller's TE output, as edges that the kernel queues for us.

use std::fs::File;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use super::gpio::{Bias, Edges};
use super::line::FreeLine;
use super::watcher::is_readable_by;
use crate::config::{Role, Wiring};
use crate::hw::{DeviceError, Result, Tearing};

/// The kernel queues 16 events of up to 48 bytes, and one read takes them all.
const QUEUE_BYTES: usize = 16 * 48;

pub struct TearingLine {
    name: String,
    /// It also keeps the line ours.
    events: File,
}

impl TearingLine {
    pub fn claim(wiring: &Wiring) -> Result<Self> {
        let line = FreeLine::for_role(wiring, Role::Te)?;
        // The pull keeps a loose wire quiet, so that it is reported.
        let watched = match wiring.is_inverted(Role::Te) {
            true => line.watch(Edges::Falling, Bias::PullUp),
            false => line.watch(Edges::Rising, Bias::PullDown),
        };
        Ok(Self { events: watched?.events, name: line.name })
    }
}

impl Tearing for TearingLine {
    fn wait(&mut self, deadline: Duration) -> Result<bool> {
        next_event(&self.events, deadline).map_err(|error| DeviceError::using(&self.name, error))
    }
}

fn next_event(events: &File, deadline: Duration) -> io::Result<bool> {
    let start = Instant::now();
    // Those already queued are from scans that are over.
    take_events(events, start)?;
    take_events(events, start + deadline)
}

/// Whether there were any by `end`.
fn take_events(mut events: &File, end: Instant) -> io::Result<bool> {
    let is_ready = is_readable_by(events, end)?;
    if is_ready && events.read(&mut [0; QUEUE_BYTES])? == 0 {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(is_ready)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn an_old_edge_does_not_count_and_a_new_one_does() {
        let (events, mut kernel) = io::pipe().unwrap();
        let events = File::from(OwnedFd::from(events));
        kernel.write_all(&[0; QUEUE_BYTES]).unwrap();
        assert!(!next_event(&events, Duration::from_millis(1)).unwrap());

        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| next_event(&events, Duration::from_secs(60)));
            while !waiter.is_finished() {
                kernel.write_all(&[0; 16]).unwrap();
                std::thread::sleep(Duration::from_millis(2));
            }
            assert!(waiter.join().unwrap().unwrap());
        });

        drop(kernel);
        assert!(next_event(&events, Duration::from_secs(60)).is_err());
    }
}
