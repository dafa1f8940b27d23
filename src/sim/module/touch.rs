//! The module's plate, and whichever chip reads it.

use std::mem::{self, Discriminant};

use crate::bus::trace::{I2cMessage, SpiMessage};
use crate::config::{Config, Converter, Touch};
use crate::sim::ads7846::Ads7846;
use crate::sim::capacitive::Capacitive;
use crate::sim::cst816::Cst816;
use crate::sim::ft6x36::Ft6x36;
use crate::sim::plate::Plate;
use crate::sim::stmpe610::Stmpe610;
use crate::sim::tsc2007::Tsc2007;
use crate::sim::violations::{Rule, Violations};

enum TouchChip {
    /// Both, so that a trace with touch in it replays without a `[touch]` section.
    Converters(Ads7846, Tsc2007),
    Stmpe610(Box<Stmpe610>),
    Capacitive(Box<dyn Capacitive>),
}

pub struct TouchPanel {
    pub plate: Plate,
    kind: Option<Discriminant<Converter>>,
    chip: TouchChip,
    /// One that is on the board, though its touches are not read.
    idle_stmpe610: Option<Box<Stmpe610>>,
    address: Option<u8>,
    /// When a capacitive chip has started after its reset.
    ready_at: u64,
    start_up: u64,
    /// The interrupt line has been low for a moment.
    pulsed: bool,
}

impl TouchPanel {
    pub fn new(config: &Config) -> Self {
        let address = config.touch.as_ref().and_then(Touch::i2c).map(|port| port.address);
        let converter = config.touch.as_ref().map(|touch| &touch.converter);
        let chip = match converter {
            Some(Converter::Stmpe610 { .. }) => TouchChip::Stmpe610(Box::new(Stmpe610::new())),
            Some(Converter::Ft6x36(_)) => TouchChip::Capacitive(Box::new(Ft6x36::new())),
            Some(Converter::Cst816(_)) => TouchChip::Capacitive(Box::new(Cst816::new())),
            Some(Converter::Ads7846 { .. } | Converter::Tsc2007(_) | Converter::Evdev(_))
            | None => TouchChip::Converters(Ads7846::default(), Tsc2007::at(address)),
        };
        Self {
            plate: Plate::new(config),
            kind: converter.map(mem::discriminant),
            chip,
            idle_stmpe610: config.wiring.idle_stmpe610.as_ref().map(|_| Box::new(Stmpe610::new())),
            address,
            ready_at: 0,
            start_up: 0,
            pulsed: false,
        }
    }

    /// Takes over a chip of the same kind, with its registers.
    pub fn take_chip(&mut self, old: &mut Self) {
        if let (Some(own), Some(old)) = (self.stmpe610(), old.stmpe610()) {
            mem::swap(own, old);
        }
        if self.kind == old.kind
            && self.address == old.address
            && !matches!(self.chip, TouchChip::Stmpe610(_))
        {
            mem::swap(&mut self.chip, &mut old.chip);
        }
    }

    fn stmpe610(&mut self) -> Option<&mut Stmpe610> {
        match &mut self.chip {
            TouchChip::Stmpe610(chip) => Some(chip),
            _ => self.idle_stmpe610.as_deref_mut(),
        }
    }

    /// Lets a chip that measures by itself see the plate. Returns whether the interrupt line has
    /// pulsed since the last call.
    pub fn sense(&mut self, now: u64) -> bool {
        match &mut self.chip {
            TouchChip::Converters(..) => {}
            TouchChip::Stmpe610(chip) => chip.sense(&mut self.plate),
            TouchChip::Capacitive(chip) => self.pulsed |= chip.sense(&self.plate, now),
        }
        mem::take(&mut self.pulsed)
    }

    /// The level of the interrupt line between messages.
    pub fn pen_is_high(&self) -> bool {
        match &self.chip {
            TouchChip::Converters(..) => self.pen_is_disabled() || !self.plate.is_touched(),
            TouchChip::Stmpe610(chip) => chip.interrupt_is_high(),
            TouchChip::Capacitive(chip) => chip.interrupt_is_high(),
        }
    }

    pub fn pen_is_disabled(&self) -> bool {
        matches!(&self.chip, TouchChip::Converters(spi, i2c) if spi.pen_is_disabled || i2c.pen_is_disabled)
    }

    /// The level of an STMPE610's GPIO2, if it drives it.
    pub fn gpio2(&self) -> Option<bool> {
        if let TouchChip::Stmpe610(chip) = &self.chip { chip.gpio2() } else { None }
    }

    pub fn set_reset(&mut self, high: bool, now: u64) {
        let TouchChip::Capacitive(chip) = &mut self.chip else { return };
        if !high {
            (self.start_up, self.ready_at) = (chip.reset(), u64::MAX);
        } else if self.ready_at == u64::MAX {
            self.ready_at = now.saturating_add(self.start_up);
        }
    }

    pub fn acknowledges(&mut self, address: u8, now: u64) -> bool {
        let is_there = self.address == Some(address) && now >= self.ready_at;
        match &mut self.chip {
            // The TSC2007 reports a wrong address itself.
            TouchChip::Converters(..) => true,
            TouchChip::Stmpe610(_) => false,
            TouchChip::Capacitive(chip) => is_there && chip.answers(now),
        }
    }

    pub fn take_spi(&mut self, message: &SpiMessage, violations: &mut Violations) -> Vec<u8> {
        if let Some(chip) = self.stmpe610() {
            return chip.transfer(message, violations);
        }
        let TouchChip::Converters(chip, _) = &mut self.chip else {
            return vec![0; message.tx.len()];
        };
        self.pulsed |= Ads7846::disturbs_pen(&message.tx);
        chip.transfer(message, &mut self.plate, violations)
    }

    pub fn take_i2c(&mut self, message: &I2cMessage, violations: &mut Violations) -> Vec<u8> {
        let I2cMessage { tx, rx, .. } = message;
        if let TouchChip::Converters(_, chip) = &mut self.chip {
            // A conversion makes a false edge.
            self.pulsed |= !tx.is_empty();
            return chip.transfer(message, &mut self.plate, violations);
        }
        let Some((&first, values)) = tx.split_first() else {
            violations.report(Rule::TouchConverter, "a message must begin with a register");
            return vec![0xff; rx.len()];
        };
        let TouchChip::Capacitive(chip) = &mut self.chip else { return vec![0xff; rx.len()] };
        let mut registers = (0..=u8::MAX).cycle().skip(first.into());
        values
            .iter()
            .zip(&mut registers)
            .for_each(|(&value, register)| chip.write(register, value));
        registers.take(rx.len()).map(|register| chip.read(register)).collect()
    }
}
