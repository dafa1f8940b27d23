//! The TSC2007 converter, on I2C.

use super::resistive::Converter;
use super::sample::Reading;
use crate::hw::{Board, BusDevice, I2c, Result};

// Commands for 12-bit conversions that keep the ADC on and the pen interrupt off.
const X: u8 = 0xc4;
const Y: u8 = 0xd4;
const Z1: u8 = 0xe4;
const Z2: u8 = 0xf4;
/// A conversion that leaves the plate alone, and turns the pen interrupt on again.
const POWER_DOWN: u8 = 0x00;

pub struct Tsc2007 {
    bus: Box<dyn I2c>,
}

impl Tsc2007 {
    pub fn open(board: &dyn Board) -> Result<Self> {
        Ok(Self { bus: board.i2c(BusDevice::Touch)? })
    }

    fn convert(&mut self, command: u8) -> Result<u16> {
        let mut result = [0; 2];
        self.bus.transfer(&[command], &mut result)?;
        Ok(u16::from_be_bytes(result) >> 4)
    }
}

impl Converter for Tsc2007 {
    fn read(&mut self) -> Result<Reading> {
        let reading = Reading {
            y: self.convert(Y)?,
            x: self.convert(X)?,
            z1: self.convert(Z1)?,
            z2: self.convert(Z2)?,
        };
        self.convert(POWER_DOWN)?;
        Ok(reading)
    }
}
