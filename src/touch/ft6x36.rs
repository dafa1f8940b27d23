//! The FT6206, FT6236 and FT6336, which follow two fingers.

use std::time::Duration;

use super::Scale;
use super::capacitive::CapacitiveChip;
use super::pen::Pen;
use super::source::{Report, TouchSource};
use crate::config::{Capacitive, Wiring};
use crate::hw::{Board, Result};

const CHIP_ID: u8 = 0xa3;
const INTERRUPT_MODE: u8 = 0xa4;

const KNOWN_IDS: [u8; 3] = [0x06, 0x36, 0x64];
const LOW_WHILE_TOUCHED: u8 = 0x00;
const START_UP: Duration = Duration::from_millis(300);

pub struct Ft6x36 {
    chip: CapacitiveChip,
    pen: Pen,
}

impl Ft6x36 {
    pub fn open(board: &dyn Board, place: &Capacitive, wiring: &Wiring, pen: Pen) -> Result<Self> {
        let mut chip = CapacitiveChip::open(board, place, wiring, START_UP)?;
        chip.check_id("FT6x36", CHIP_ID, &KNOWN_IDS)?;
        chip.write(INTERRUPT_MODE, LOW_WHILE_TOUCHED)?;
        Ok(Self { chip, pen })
    }
}

impl TouchSource for Ft6x36 {
    fn read(&mut self) -> Result<Vec<Report>> {
        Ok(vec![self.chip.read_fingers(2)?])
    }

    fn is_idle(&self) -> bool {
        !self.chip.is_touched
    }

    fn is_armed(&mut self) -> Result<bool> {
        self.pen.will_fall()
    }

    fn scale(&self) -> Scale {
        self.chip.scale
    }
}
