//! What the FT6x36 and the CST816 have in common: a reset line, and the registers of their fingers.

use std::time::Duration;

use super::sample::MAX_PRESSURE;
use super::source::{Report, Slots};
use super::{Sample, Scale};
use crate::bus::Lines;
use crate::config::{Capacitive, I2cPort, Role, Wiring};
use crate::hw::{Board, BusDevice, I2c, Levels, Result};

/// The fingers follow it.
const FINGER_COUNT: u8 = 0x02;
const BYTES_A_FINGER: usize = 6;
/// Those that hold the event and the position.
const BYTES_IN_USE: usize = 4;
/// Set in a finger's first byte for the events "up" and "none".
const IS_OFF: u8 = 0x40;
const RESET_LOW: Duration = Duration::from_millis(50);

pub struct CapacitiveChip {
    bus: Box<dyn I2c>,
    port: I2cPort,
    /// Kept, so that the line stays driven.
    pub reset: Option<Lines>,
    pub scale: Scale,
    pub is_touched: bool,
}

impl CapacitiveChip {
    /// `start_up` is how long the chip takes after a reset.
    pub fn open(
        board: &dyn Board,
        Capacitive { port, pixels }: &Capacitive,
        wiring: &Wiring,
        start_up: Duration,
    ) -> Result<Self> {
        let bus = board.i2c(BusDevice::Touch)?;
        let reset = wiring.has(Role::TouchReset).then(|| {
            let mut lines = Lines::claim(board, wiring, Levels::of(Role::TouchReset, false))?;
            lines.wait(RESET_LOW);
            lines.set_line(Role::TouchReset, true)?;
            lines.wait(start_up);
            Ok(lines)
        });
        let scale = Scale::new(pixels.map(|count| 0..=count - 1));
        Ok(Self { bus, port: port.clone(), reset: reset.transpose()?, scale, is_touched: false })
    }

    /// Makers fit look-alikes with other IDs, so an unknown one is no reason to give no touch.
    pub fn check_id(&mut self, name: &str, register: u8, known: &[u8]) -> Result<()> {
        let mut id = [0];
        self.bus.transfer(&[register], &mut id)?;
        if !known.contains(&id[0]) {
            log::warn!(
                "touch: the chip at {} has the ID {:#04x}, which is no {name}'s; if touches are \
                 wrong, correct touch.controller or touch.address",
                self.port,
                id[0]
            );
        }
        Ok(())
    }

    pub fn write(&mut self, register: u8, value: u8) -> Result<()> {
        self.bus.transfer(&[register, value], &mut [])
    }

    /// In one transfer, so that the bytes belong to one scan.
    pub fn read_fingers(&mut self, most: usize) -> Result<Report> {
        let mut bytes = vec![0; 1 + (most - 1) * BYTES_A_FINGER + BYTES_IN_USE];
        self.bus.transfer(&[FINGER_COUNT], &mut bytes)?;
        let fingers = decode(&bytes, most, self.scale);
        self.is_touched = !fingers.is_empty();
        Ok(Report::unfiltered(fingers))
    }
}

fn decode(bytes: &[u8], most: usize, scale: Scale) -> Slots<Sample> {
    // A chip that has just started counts 15.
    let count = Some(usize::from(bytes[0] & 0x0f)).filter(|&count| count <= most).unwrap_or(0);
    let finger = |bytes: &[u8]| {
        let slot = if most > 1 { bytes[2] >> 4 } else { 0 };
        let position = [0, 2].map(|at| i32::from(bytes[at] & 0x0f) << 8 | i32::from(bytes[at + 1]));
        let is_down = bytes[0] & IS_OFF == 0 && usize::from(slot) < most;
        is_down.then(|| (slot, scale.sample(position, MAX_PRESSURE)))
    };
    bytes[1..].chunks(BYTES_A_FINGER).filter_map(finger).take(count).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finger_keeps_its_number_wherever_the_chip_lists_it() {
        let fingers = |bytes: [u8; 11]| -> Vec<_> {
            let slots = decode(&bytes, 2, Scale::default());
            slots.into_iter().map(|(slot, at)| (slot, at.x, at.y)).collect()
        };
        let both = [2, 0x80, 0x10, 0x11, 0x3f, 0, 0, 0x00, 0xef, 0x00, 0x05];
        assert_eq!(fingers(both), [(0, 239, 5), (1, 16, 319)]);
        let first_lifts = [1, 0x40, 0xef, 0x00, 0x05, 0, 0, 0x80, 0x10, 0x11, 0x3f];
        assert_eq!(fingers(first_lifts), [(1, 16, 319)]);
        let second_is_stale = [1, 0x80, 0x10, 0x11, 0x3f, 0, 0, 0x00, 0xef, 0x00, 0x05];
        assert_eq!(fingers(second_is_stale), [(1, 16, 319)]);
        for nothing in [[0; 11], [0x0f; 11], [0xff; 11]] {
            assert_eq!(fingers(nothing), []);
        }
    }
}
