//! The CST816S, T and D. The chip pulses its interrupt, and is deaf to I2C while it sleeps.

use std::time::Duration;

use super::Scale;
use super::capacitive::CapacitiveChip;
use super::pen::Pen;
use super::source::{Report, Slots, TouchSource};
use crate::config::{Capacitive, Wiring};
use crate::hw::{Board, DeviceError, Result};

const CHIP_ID: u8 = 0xa7;
const INTERRUPT_MODE: u8 = 0xfa;
const STAY_AWAKE: u8 = 0xfe;

/// Some new parts give no ID.
const KNOWN_IDS: [u8; 4] = [0xb4, 0xb5, 0xb6, 0x00];
const PULSE_ON_CHANGE: u8 = 0x20;
/// As Linux waits. Other drivers allow half of it.
const START_UP: Duration = Duration::from_millis(100);

pub struct Cst816 {
    chip: CapacitiveChip,
    pen: Pen,
    /// Without a reset line, a chip that sleeps cannot be told from one that is missing. It is
    /// polled, because it stays awake only briefly after a touch.
    silence: Option<DeviceError>,
}

impl Cst816 {
    pub fn open(board: &dyn Board, place: &Capacitive, wiring: &Wiring, pen: Pen) -> Result<Self> {
        let chip = CapacitiveChip::open(board, place, wiring, START_UP)?;
        let mut source = Self { chip, pen, silence: None };
        source.set_up().or_else(|error| source.bear(error))?;
        Ok(source)
    }

    fn set_up(&mut self) -> Result<()> {
        self.chip.check_id("CST816", CHIP_ID, &KNOWN_IDS)?;
        self.chip.write(STAY_AWAKE, 0x01)?;
        self.chip.write(INTERRUPT_MODE, PULSE_ON_CHANGE)?;
        self.silence = None;
        Ok(())
    }

    /// Passes on any error that sleep does not explain.
    fn bear(&mut self, error: DeviceError) -> Result<()> {
        if self.chip.reset.is_some() || !matches!(error, DeviceError::Unavailable(_)) {
            return Err(error);
        }
        self.chip.is_touched = false;
        self.silence = Some(DeviceError::Unavailable(format!(
            "{error}; a CST816 is also silent while it sleeps, so touch the screen or set \
             wiring.touch_reset"
        )));
        Ok(())
    }
}

impl TouchSource for Cst816 {
    fn read(&mut self) -> Result<Vec<Report>> {
        self.pen.forget_pulses();
        let awake = if self.silence.is_some() { self.set_up() } else { Ok(()) };
        match awake.and_then(|()| self.chip.read_fingers(1)) {
            Ok(report) => Ok(vec![report]),
            Err(error) => self.bear(error).map(|()| vec![Report::unfiltered(Slots::new())]),
        }
    }

    fn is_idle(&self) -> bool {
        !self.chip.is_touched
    }

    fn is_armed(&mut self) -> Result<bool> {
        Ok(self.pen.awaits_pulse()? && self.silence.is_none())
    }

    fn scale(&self) -> Scale {
        self.chip.scale
    }

    fn fault(&self) -> Option<&DeviceError> {
        self.silence.as_ref()
    }
}
