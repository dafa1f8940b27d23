//! What a driver knows of its controller's scroll registers.

use crate::frame::Scroll;

/// A panel that has never scrolled is sent nothing about it.
#[derive(Default)]
pub struct ScrollRegisters {
    wanted: Option<Scroll>,
    /// What the controller holds, where that is certain.
    held: Option<Scroll>,
}

impl ScrollRegisters {
    pub fn want(&mut self, scroll: Scroll) {
        if self.wanted.is_some() || scroll.shift != 0 {
            self.wanted = Some(scroll);
        }
    }

    pub fn wanted(&self) -> Option<Scroll> {
        self.wanted
    }

    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    pub fn is_due(&self) -> bool {
        self.wanted.is_some() && self.held != self.wanted
    }

    /// The state to send, and whether its band must be sent too. `confirm` follows once it has been.
    pub fn take_due(&mut self) -> Option<(Scroll, bool)> {
        let wanted = self.wanted.filter(|_| self.is_due())?;
        Some((wanted, self.held.take().is_none_or(|held| held.band() != wanted.band())))
    }

    pub fn confirm(&mut self) {
        self.held = self.wanted;
    }

    pub fn forget(&mut self) {
        self.held = None;
    }
}
