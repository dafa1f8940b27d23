//! A touch chip's interrupt line, which may not be wired.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::wakeup::Wakeup;
use crate::config::{Role, Wiring};
use crate::hw::{Board, Input, Result};

pub struct Pen {
    line: Option<Box<dyn Input>>,
    high_when_down: bool,
    pulsed: Arc<AtomicBool>,
}

impl Pen {
    pub fn claim(board: &dyn Board, wiring: &Wiring, wakeup: &Arc<Wakeup>) -> Result<Self> {
        let pulsed = Arc::<AtomicBool>::default();
        let line = wiring.has(Role::Pen).then(|| {
            let (pulsed, wakeup) = (pulsed.clone(), wakeup.clone());
            let on_fall = move || {
                pulsed.store(true, SeqCst);
                wakeup.note_edge();
            };
            board.interrupt(Role::Pen, Box::new(on_fall))
        });
        Ok(Self { line: line.transpose()?, high_when_down: wiring.is_inverted(Role::Pen), pulsed })
    }

    pub fn may_be_down(&mut self) -> Result<bool> {
        self.line.as_mut().map_or(Ok(true), |line| Ok(line.is_high()? == self.high_when_down))
    }

    /// For a chip that holds the line: whether the next touch is sure to bring a falling edge. It
    /// is not if the line is missing, inverted, or low already.
    pub fn will_fall(&mut self) -> Result<bool> {
        match &mut self.line {
            Some(line) if !self.high_when_down => line.is_high(),
            _ => Ok(false),
        }
    }

    /// For a chip that pulses the line: whether it is wired, and has been still since
    /// `forget_pulses`.
    pub fn awaits_pulse(&mut self) -> Result<bool> {
        let Some(line) = &mut self.line else { return Ok(false) };
        // Only a read shows that the line has failed.
        line.is_high()?;
        Ok(!self.pulsed.load(SeqCst))
    }

    pub fn forget_pulses(&self) {
        self.pulsed.store(false, SeqCst);
    }
}
