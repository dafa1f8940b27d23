//! A touchscreen that a kernel driver serves, as a source.

use std::sync::Arc;

use super::Scale;
use super::sample::MAX_PRESSURE;
use super::source::{Report, TouchSource};
use super::wakeup::Wakeup;
use crate::hw::{Board, KernelFinger, KernelReport, KernelTouchscreen, Result};

pub struct KernelSource {
    device: Box<dyn KernelTouchscreen>,
    scale: Scale,
    fingers: KernelReport,
    unread: Vec<Report>,
}

impl KernelSource {
    pub fn open(board: &dyn Board, wakeup: &Arc<Wakeup>) -> Result<Self> {
        let wakeup = wakeup.clone();
        let device = board.kernel_touchscreen(Box::new(move || wakeup.note_edge()))?;
        let scale = Scale::new(device.ranges());
        Ok(Self { device, scale, fingers: KernelReport::new(), unread: Vec::new() })
    }

    fn collect(&mut self) -> Result<()> {
        while let Some(next) = self.device.next_report()? {
            // A slot can pass to a new finger within one report, and the old one must lift first.
            let count = self.fingers.len();
            self.fingers.retain(|slot, old| next.get(slot).is_none_or(|new| new.id == old.id));
            if self.fingers.len() < count {
                self.unread.push(self.report());
            }
            self.fingers = next;
            self.unread.push(self.report());
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let sample = |(&slot, finger): (_, &KernelFinger)| {
            let pressure = (finger.pressure * f64::from(MAX_PRESSURE)).round() as u8;
            (slot, self.scale.sample(finger.position, pressure.max(1)))
        };
        Report::unfiltered(self.fingers.iter().map(sample).collect())
    }
}

impl TouchSource for KernelSource {
    fn read(&mut self) -> Result<Vec<Report>> {
        self.collect()?;
        // The kernel is silent about a resting finger, but calibration counts its samples.
        if self.unread.is_empty() {
            return Ok(vec![self.report()]);
        }
        Ok(std::mem::take(&mut self.unread))
    }

    fn is_idle(&self) -> bool {
        self.fingers.is_empty()
    }

    fn is_armed(&mut self) -> Result<bool> {
        self.collect().map(|()| self.unread.is_empty())
    }

    fn scale(&self) -> Scale {
        self.scale
    }
}
