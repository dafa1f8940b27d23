//! The simulated stand-in for a touchscreen that a kernel driver serves.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::Simulator;
use crate::hw::{Callback, DeviceError, KernelFinger, KernelReport, KernelTouchscreen, Result};
use crate::sync::lock;

/// Whoever has the touchscreen, and what they have yet to read.
pub struct Grab {
    reports: VecDeque<KernelReport>,
    on_report: Callback,
}

impl Simulator {
    pub(super) fn report_finger(&self) {
        if let Some(grab) = &mut *lock(&self.0.grab) {
            let finger = self.state().module.touch.plate.finger().map(|position| {
                (0, KernelFinger { id: 0, position: position.map(i32::from), pressure: 1.0 })
            });
            grab.reports.push_back(finger.into_iter().collect());
            (grab.on_report)();
        }
    }
}

pub struct Touchscreen(Simulator);

impl Touchscreen {
    pub fn grab(board: &Simulator, on_report: Callback) -> Result<Self> {
        match &mut *lock(&board.0.grab) {
            Some(_) => return Err(DeviceError::using("simulated touchscreen", "already grabbed")),
            free => *free = Some(Grab { reports: VecDeque::new(), on_report }),
        }
        board.report_finger();
        Ok(Self(board.clone()))
    }
}

impl KernelTouchscreen for Touchscreen {
    fn ranges(&self) -> [RangeInclusive<i32>; 2] {
        [0..=4095, 0..=4095]
    }

    fn next_report(&mut self) -> Result<Option<KernelReport>> {
        Ok(lock(&self.0.0.grab).as_mut().and_then(|grab| grab.reports.pop_front()))
    }
}

impl Drop for Touchscreen {
    fn drop(&mut self) {
        *lock(&self.0.0.grab) = None;
    }
}
