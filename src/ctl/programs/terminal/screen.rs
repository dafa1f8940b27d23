//! The terminal's state. A thread feeds it as fast as text comes, whatever the panel's speed.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use super::emulator::Emulator;
use crate::ctl::picture::Picture;
use crate::ctl::programs::grid::Grid;
use crate::sync::lock;

pub struct Screen {
    emulator: Mutex<Emulator>,
    has_ended: AtomicBool,
    ended: Arc<Notify>,
    pub changed: Notify,
}

/// Returns at the end of the input, which a pseudo-terminal reports as an error.
pub fn each_read(
    mut input: impl Read,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut chunk = [0; 4096];
    loop {
        match input.read(&mut chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) => return Ok(()),
            count => take(&chunk[..count?])?,
        }
    }
}

impl Screen {
    pub fn new(grid: &Grid, is_log: bool, ended: Arc<Notify>) -> Self {
        let emulator = Emulator::new(grid.columns, grid.rows, is_log).into();
        Self { emulator, has_ended: false.into(), ended, changed: Notify::new() }
    }

    pub fn feed_from(&self, input: impl Read, answer: impl Fn(String)) -> io::Result<()> {
        each_read(input, |bytes| {
            let answers = lock(&self.emulator).feed(bytes);
            if !answers.is_empty() {
                answer(answers);
            }
            self.changed.notify_one();
            Ok(())
        })
    }

    pub fn wants_application_keys(&self) -> bool {
        lock(&self.emulator).wants_application_keys()
    }

    pub fn end(&self) {
        self.has_ended.store(true, Ordering::SeqCst);
        self.ended.notify_one();
        self.changed.notify_one();
    }

    pub fn resize(&self, grid: &Grid) {
        lock(&self.emulator).resize(grid.columns, grid.rows);
    }

    /// Also says whether it is the last picture.
    pub fn draw(&self, grid: &mut Grid) -> (Picture, bool) {
        let has_ended = self.has_ended.load(Ordering::SeqCst);
        let cells = lock(&self.emulator).cells(!has_ended);
        (grid.draw(cells), has_ended)
    }
}
