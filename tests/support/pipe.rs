//! A bus trace that goes into a pipe, so that a test can halt the panel thread by not reading.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use rustix::fs::{CWD, Mode, OFlags, mkfifoat, open};

use super::eventually;

pub struct TracePipe {
    pipe: File,
    pub text: String,
}

impl TracePipe {
    pub fn create(path: &Path) -> Self {
        mkfifoat(CWD, path, Mode::RWXU).unwrap();
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Self { pipe: open(path, flags, Mode::empty()).unwrap().into(), text: String::new() }
    }

    /// Returns how much it has read, or `None` while nobody has the other end.
    fn read_some(&mut self) -> Option<usize> {
        let mut bytes = vec![0; 1 << 16];
        match self.pipe.read(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Some(0),
            read => {
                let length = read.unwrap();
                self.text += str::from_utf8(&bytes[..length]).unwrap();
                (length > 0).then_some(length)
            }
        }
    }

    /// The daemon can get at most 192 KiB further: this read, the pipe and its own buffer.
    pub async fn read_until(&mut self, what: &str, is_far_enough: impl Fn(&str) -> bool) {
        eventually(what, async || {
            while !is_far_enough(&self.text) {
                self.read_some().filter(|&length| length > 0)?;
            }
            Some(())
        })
        .await;
    }

    pub async fn read_to_end(&mut self) {
        eventually("the trace to end", async || self.read_some().is_none().then_some(())).await;
    }

    /// Lets the daemon run freely during `work`.
    pub async fn reading<T>(&mut self, work: impl Future<Output = T>) -> T {
        tokio::select! {
            result = work => result,
            () = self.read_until("the work", |_| false) => unreachable!(),
        }
    }
}
