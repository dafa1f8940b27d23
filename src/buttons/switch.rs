//! One button's line, and its debouncing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::config::Button;
use crate::hw::{Board, DeviceError, Input};

/// A level counts once the line has had no edge for this long. That outlasts the gaps in a
/// contact's bounce, and is far shorter than a tap.
pub const QUIET: Duration = Duration::from_millis(10);

pub struct Switch {
    pub button: Button,
    on_edge: Arc<dyn Fn() + Send + Sync>,
    line: Option<Box<dyn Input>>,
    pub fault: Option<DeviceError>,
    is_down: bool,
    /// When `settle` next has something to do.
    pub read_at: Option<Instant>,
}

impl Switch {
    pub fn new(button: Button, on_edge: Arc<dyn Fn() + Send + Sync>) -> Self {
        Self { button, on_edge, line: None, fault: None, is_down: false, read_at: None }
    }

    /// Claims the line unless it is claimed. A button that is already down is no press, because
    /// it may be jammed or miswired, or have been released for applications by a reload.
    pub fn claim(&mut self, board: &dyn Board) {
        if self.line.is_some() {
            return;
        }
        let on_edge = self.on_edge.clone();
        match board.button(&self.button, Box::new(move || on_edge())) {
            Ok(line) => (self.line, self.fault) = (Some(line), None),
            Err(error) => self.fault = Some(error),
        }
        self.is_down = self.read();
    }

    pub fn note_edge(&mut self, now: Instant) {
        self.read_at = Some(now + QUIET);
    }

    /// Whether the button is down, if that has changed.
    pub fn settle(&mut self, now: Instant) -> Option<bool> {
        self.read_at.take_if(|due| *due <= now)?;
        let is_down = self.read();
        (std::mem::replace(&mut self.is_down, is_down) != is_down).then_some(is_down)
    }

    /// A line that is lost counts as released.
    fn read(&mut self) -> bool {
        match self.line.as_mut().map(|line| line.is_high()) {
            Some(Ok(is_high)) => is_high == self.button.line.invert,
            Some(Err(error)) => {
                (self.line, self.fault) = (None, Some(error));
                false
            }
            None => false,
        }
    }
}
