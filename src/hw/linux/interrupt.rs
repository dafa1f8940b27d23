//! An input line with a thread that sleeps until its next edge.

use std::fs::File;
use std::io::{self, Read};

use super::gpio::{Bias, Edges, Held, Watched};
use super::line::FreeLine;
use super::watcher::Watcher;
use crate::hw::{Callback, DeviceError, Input, Result};

pub struct Interrupt {
    name: String,
    line: Box<dyn Held>,
    watcher: Watcher,
}

impl Interrupt {
    pub fn claim(free: FreeLine, edges: Edges, bias: Bias, on_edge: Callback) -> Result<Self> {
        let Watched { line, events, event_bytes } = free.watch(edges, bias)?;
        let watcher = watch_edges(events, event_bytes, on_edge)
            .map_err(|error| DeviceError::using(&free.name, error))?;
        Ok(Self { name: free.name, line, watcher })
    }
}

impl Input for Interrupt {
    fn is_high(&mut self) -> Result<bool> {
        if let Some(error) = self.watcher.failure() {
            return Err(DeviceError::using(&self.name, error));
        }
        Ok(self.line.get().map_err(|error| DeviceError::using(&self.name, error))? != 0)
    }
}

fn watch_edges(events: File, event_bytes: usize, on_edge: Callback) -> io::Result<Watcher> {
    let mut event = vec![0; event_bytes];
    Watcher::start("interrupt", events, move |events| events.read_exact(&mut event), on_edge)
}

#[cfg(test)]
mod tests {
    use std::io::{PipeWriter, Write};
    use std::os::fd::OwnedFd;
    use std::sync::mpsc::{self, Receiver, TryRecvError};

    use super::*;

    fn watched_pipe() -> (Watcher, PipeWriter, Receiver<()>) {
        let (events, kernel) = io::pipe().unwrap();
        let (call, calls) = mpsc::channel();
        let on_event = Box::new(move || call.send(()).unwrap());
        (watch_edges(OwnedFd::from(events).into(), 16, on_event).unwrap(), kernel, calls)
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
        assert!(watcher.failure().is_some());
    }
}
