//! Chooses the source for a touch controller.

use std::sync::Arc;

use super::cst816::Cst816;
use super::ft6x36::Ft6x36;
use super::kernel::KernelSource;
use super::pen::Pen;
use super::resistive::{DirectSampler, Resistive};
use super::source::TouchSource;
use super::stmpe610::FifoSampler;
use super::{ads7846, tsc2007};

use super::wakeup::Wakeup;
use crate::config::{Converter, Touch, Wiring};
use crate::hw::{Board, KERNEL_SLOTS, Result};

pub fn source(
    board: &dyn Board,
    touch: &Touch,
    wiring: &Wiring,
    wakeup: &Arc<Wakeup>,
) -> Result<Box<dyn TouchSource>> {
    let pen = || Pen::claim(board, wiring, wakeup);
    let direct = |converter| {
        let sampler = DirectSampler::new(converter, touch.x_plate_ohms)?;
        pen().map(|pen| Box::new(Resistive::new(sampler, pen)))
    };
    Ok(match &touch.converter {
        &Converter::Ads7846 { speed_hz, .. } => direct(ads7846::open(board, speed_hz)?)?,
        Converter::Tsc2007(_) => direct(tsc2007::open(board)?)?,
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
