//! The converter together with its pen line.

use std::sync::Arc;

use super::ads7846::Ads7846;
use super::sample::{Reading, Sample};
use super::tsc2007::Tsc2007;
use super::wakeup::Wakeup;
use crate::config::{self, Line, Role, Touch};
use crate::hw::{Board, Input, Result};

pub trait Converter {
    /// Reads every channel, and leaves the pen interrupt on.
    fn read(&mut self) -> Result<Reading>;
}

pub struct Sensor {
    converter: Box<dyn Converter>,
    x_plate_ohms: u32,
    pen: Option<Pen>,
}

struct Pen {
    line: Box<dyn Input>,
    high_when_down: bool,
}

impl Sensor {
    pub fn open(
        board: &dyn Board,
        touch: &Touch,
        pen: Option<&Line>,
        wakeup: &Arc<Wakeup>,
    ) -> Result<Self> {
        let mut converter: Box<dyn Converter> = match touch.converter {
            config::Converter::Ads7846 { speed_hz, .. } => {
                Box::new(Ads7846::open(board, speed_hz)?)
            }
            config::Converter::Tsc2007 { address, .. } => Box::new(Tsc2007::open(board, address)?),
        };
        // Whoever used the converter last may have left its pen interrupt off.
        converter.read()?;
        let pen = pen.map(|wired| {
            let wakeup = Arc::clone(wakeup);
            let line = board.interrupt(Role::Pen, Box::new(move || wakeup.note_edge()))?;
            Ok(Pen { line, high_when_down: wired.invert })
        });
        Ok(Self { converter, x_plate_ohms: touch.x_plate_ohms, pen: pen.transpose()? })
    }

    pub fn sample(&mut self) -> Result<Option<Sample>> {
        if !self.may_be_touched()? {
            return Ok(None);
        }
        let contact = self.converter.read()?.contact(self.x_plate_ohms);
        // A pen that lifted during the conversions has spoilt them.
        Ok(if self.may_be_touched()? { contact } else { None })
    }

    /// Whether the next touch is sure to bring a falling edge. It is not if the line is missing,
    /// inverted, or low already.
    pub fn is_armed(&mut self) -> Result<bool> {
        match &mut self.pen {
            Some(Pen { line, high_when_down: false }) => line.is_high(),
            _ => Ok(false),
        }
    }

    fn may_be_touched(&mut self) -> Result<bool> {
        self.pen.as_mut().map_or(Ok(true), |pen| Ok(pen.line.is_high()? == pen.high_when_down))
    }
}
