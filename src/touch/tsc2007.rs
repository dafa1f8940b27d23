//! The TSC2007 converter, on I2C.

use super::resistive::Converter;
use super::sample::Reading;
use crate::hw::{Board, BusDevice, Result};

// Commands for 12-bit conversions that keep the ADC on and the pen interrupt off.
const X: u8 = 0xc4;
const Y: u8 = 0xd4;
const Z1: u8 = 0xe4;
const Z2: u8 = 0xf4;
/// A conversion that leaves the plate alone, and turns the pen interrupt on again.
const POWER_DOWN: u8 = 0x00;

pub fn open(board: &dyn Board) -> Result<Converter> {
    let mut bus = board.i2c(BusDevice::Touch)?;
    let mut convert = move |command| {
        let mut result = [0; 2];
        bus.transfer(&[command], &mut result).map(|()| u16::from_be_bytes(result) >> 4)
    };
    Ok(Box::new(move || {
        let reading =
            Reading { y: convert(Y)?, x: convert(X)?, z1: convert(Z1)?, z2: convert(Z2)? };
        convert(POWER_DOWN).map(|_| reading)
    }))
}
