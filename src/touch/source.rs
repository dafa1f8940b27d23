//! The seam between the kinds of touch hardware and all that they have in common.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ads7846::Ads7846;
use super::cst816::Cst816;
use super::ft6x36::Ft6x36;
use super::kernel::KernelSource;
use super::pen::Pen;
use super::resistive::{DirectSampler, Resistive};
use super::stmpe610::FifoSampler;
use super::tsc2007::Tsc2007;
use super::wakeup::Wakeup;
use super::{Sample, Scale};
use crate::config::{Converter, Touch, Wiring};
use crate::hw::{Board, DeviceError, KERNEL_SLOTS, Result};

/// The fingers that are down. Each keeps its slot until it lifts.
pub type Slots<T> = BTreeMap<u8, T>;

/// What a source found at one moment.
#[derive(Debug, PartialEq)]
pub struct Report {
    /// One finger before any filter, for calibration and recordings.
    pub raw: Option<Sample>,
    pub fingers: Slots<Sample>,
}

impl Report {
    pub fn unfiltered(fingers: Slots<Sample>) -> Self {
        Self { raw: fingers.values().next().copied(), fingers }
    }
}

pub trait TouchSource {
    /// What has happened since the last call, oldest first. There may be nothing new.
    fn read(&mut self) -> Result<Vec<Report>>;

    /// Whether reading can stop until the next touch.
    fn is_idle(&self) -> bool;

    /// Whether the next touch is sure to wake the thread.
    fn is_armed(&mut self) -> Result<bool>;

    /// How its own units, which the configured ranges are in, become those of a `Sample`.
    fn scale(&self) -> Scale {
        Scale::default()
    }

    /// A fault that reading may yet clear.
    fn fault(&self) -> Option<&DeviceError> {
        None
    }
}

pub fn open(
    board: &dyn Board,
    touch: &Touch,
    wiring: &Wiring,
    wakeup: &Arc<Wakeup>,
) -> Result<Box<dyn TouchSource>> {
    let pen = || Pen::claim(board, wiring, wakeup);
    let ohms = touch.x_plate_ohms;
    Ok(match &touch.converter {
        &Converter::Ads7846 { speed_hz, .. } => Box::new(Resistive::new(
            DirectSampler::new(Ads7846::open(board, speed_hz)?, ohms)?,
            pen()?,
        )),
        Converter::Tsc2007(_) => {
            Box::new(Resistive::new(DirectSampler::new(Tsc2007::open(board)?, ohms)?, pen()?))
        }
        &Converter::Stmpe610 { speed_hz, .. } => {
            Box::new(Resistive::new(FifoSampler::open(board, speed_hz)?, pen()?))
        }
        Converter::Ft6x36(chip) => Box::new(Ft6x36::open(board, chip, wiring, pen()?)?),
        Converter::Cst816(chip) => Box::new(Cst816::open(board, chip, wiring, pen()?)?),
        Converter::Evdev(_) => Box::new(KernelSource::open(board, wakeup)?),
    })
}

/// How many slots a source may use.
pub fn slots(converter: &Converter) -> usize {
    match converter {
        Converter::Ads7846 { .. }
        | Converter::Tsc2007(_)
        | Converter::Stmpe610 { .. }
        | Converter::Cst816(_) => 1,
        Converter::Ft6x36(_) => 2,
        // The input device is made before the touchscreen may be there to ask.
        Converter::Evdev(_) => KERNEL_SLOTS,
    }
}
