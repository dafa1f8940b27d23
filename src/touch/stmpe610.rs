//! The STMPE610's plate. The chip measures by itself, and queues samples in a FIFO.

use super::pen::Pen;
use super::resistive::{Sampled, Sampler};
use super::sample::{MAX_PRESSURE, Sample, is_at_rail};
use crate::hw::{Board, Result, Stmpe610};

const INTERRUPT_CONTROL: u8 = 0x09;
const INTERRUPT_SOURCES: u8 = 0x0a;
const INTERRUPT_STATUS: u8 = 0x0b;
const TOUCH_CONTROL: u8 = 0x40;
const FIFO_STATUS: u8 = 0x4b;
const SAMPLE: [u8; 4] = [0x52, 0x53, 0x54, 0x55];

const FIFO_IS_EMPTY: u8 = 0x20;

/// The values of the PiTFT's overlays. Touch must be off while they are written.
const SET_UP: [(u8, u8); 9] = [
    (TOUCH_CONTROL, 0x00),
    // 12 bits in 80 clocks, at 6.5 MHz.
    (0x20, 0x48),
    (0x21, 0x02),
    // The mean of eight, after the plate has settled.
    (0x41, 0xe2),
    // The format of Z, and the plate's current.
    (0x56, 0x07),
    (0x58, 0x00),
    // The line is held low while the FIFO has a sample.
    (0x4a, 0x01),
    (INTERRUPT_SOURCES, 0x02),
    (INTERRUPT_CONTROL, 0x01),
];

/// Flushes the FIFO, clears the interrupt, and turns touch on for X, Y and Z.
const RESTART: [(u8, u8); 4] =
    [(FIFO_STATUS, 0x01), (FIFO_STATUS, 0x00), (INTERRUPT_STATUS, 0xff), (TOUCH_CONTROL, 0x01)];

/// The chip's "touched" bit can stick or drop out, so a lift is 50 ms without a sample.
const LOOKS_UNTIL_LIFT: u32 = 10;

pub struct FifoSampler {
    chip: Stmpe610,
    looks_left: u32,
}

impl FifoSampler {
    pub fn open(board: &dyn Board, hz: u32) -> Result<Self> {
        let sampler = Self { chip: Stmpe610::open(board, hz)?, looks_left: 0 };
        sampler.write_all(&SET_UP).and_then(|()| sampler.write_all(&RESTART))?;
        Ok(sampler)
    }

    fn write_all(&self, settings: &[(u8, u8)]) -> Result<()> {
        settings.iter().try_for_each(|&(register, value)| self.chip.write(register, value))
    }

    /// The FIFO can hang for good if it is read while it fills.
    fn take_sample(&self) -> Result<Sample> {
        self.chip.write(TOUCH_CONTROL, 0x00)?;
        let mut word = 0;
        for register in SAMPLE {
            word = word << 8 | u32::from(self.chip.read(register)?);
        }
        self.write_all(&RESTART)?;
        // Z goes with the contact's resistance.
        let pressure = (MAX_PRESSURE - word as u8).max(1);
        Ok(Sample { x: (word >> 20) as u16, y: (word >> 8 & 0xfff) as u16, pressure })
    }
}

impl Sampler for FifoSampler {
    fn sample(&mut self, pen: &mut Pen) -> Result<Sampled> {
        if !pen.may_be_down()? || self.chip.read(FIFO_STATUS)? & FIFO_IS_EMPTY != 0 {
            self.looks_left = self.looks_left.saturating_sub(1);
            return Ok(if self.looks_left > 0 { Sampled::NotYet } else { Sampled::Clear });
        }
        let sample = self.take_sample()?;
        if is_at_rail(sample.x, sample.y) {
            return self.chip.check_present().map(|()| Sampled::Clear);
        }
        self.looks_left = LOOKS_UNTIL_LIFT;
        Ok(Sampled::Contact(sample))
    }
}
