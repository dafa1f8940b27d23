//! The simulated buttons.

use super::Simulator;
use crate::config::Button;
use crate::hw::{Callback, DeviceError, Input, Result};
use crate::sync::lock;

/// A button's contact, and whoever watches its line.
#[derive(Default)]
pub struct Contact {
    is_closed: bool,
    on_edge: Option<Callback>,
}

impl Simulator {
    /// Presses or releases one of the configuration's buttons.
    pub fn set_button(&self, button: &Button, pressed: bool) {
        let mut contacts = lock(&self.0.buttons);
        let contact = contacts.entry(button.key.0).or_default();
        if std::mem::replace(&mut contact.is_closed, pressed) != pressed
            && let Some(on_edge) = &contact.on_edge
        {
            on_edge();
        }
    }
}

pub struct ButtonLine {
    board: Simulator,
    button: Button,
}

impl ButtonLine {
    pub fn claim(board: &Simulator, button: &Button, on_edge: Callback) -> Result<Self> {
        let mut contacts = lock(&board.0.buttons);
        let watcher = &mut contacts.entry(button.key.0).or_default().on_edge;
        if watcher.is_some() {
            return Err(DeviceError::using("simulated button", "already claimed"));
        }
        *watcher = Some(on_edge);
        Ok(Self { board: board.clone(), button: button.clone() })
    }
}

impl Input for ButtonLine {
    fn is_high(&mut self) -> Result<bool> {
        Ok(lock(&self.board.0.buttons)[&self.button.key.0].is_closed == self.button.line.invert)
    }
}

impl Drop for ButtonLine {
    fn drop(&mut self) {
        lock(&self.board.0.buttons).entry(self.button.key.0).or_default().on_edge = None;
    }
}
