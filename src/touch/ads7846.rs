//! The ADS7846 converter, and the XPT2046 and TSC2046 that speak the same way.

use super::resistive::Converter;
use super::sample::Reading;
use crate::hw::{Board, BusDevice, Result};

// Control bytes for 12-bit differential conversions that end in power-down.
const X: u8 = 0xd0;
const Y: u8 = 0x90;
const Z1: u8 = 0xb0;
const Z2: u8 = 0xc0;
/// Keeps the plate driven after the conversion, with the pen interrupt off.
const STAY_ON: u8 = 0x01;

/// Each channel is read twice, because the plate is still settling during the first reading.
/// The last conversion powers down, or the pen interrupt would stay off.
const BURST: [u8; 8] = [
    X | STAY_ON,
    X | STAY_ON,
    Y | STAY_ON,
    Y | STAY_ON,
    Z1 | STAY_ON,
    Z1 | STAY_ON,
    Z2 | STAY_ON,
    Z2,
];

pub fn open(board: &dyn Board, hz: u32) -> Result<Converter> {
    let mut spi = board.spi(BusDevice::Touch, 0)?;
    Ok(Box::new(move || {
        let tx = BURST.map(|control| [control, 0, 0]);
        let mut rx = [[0; 3]; BURST.len()];
        spi.transfer(hz, tx.as_flattened(), Some(rx.as_flattened_mut()))?;
        // A result is one null bit, twelve data bits and three zeros.
        let [_, x, _, y, _, z1, _, z2] =
            rx.map(|[_, high, low]| u16::from_be_bytes([high, low]) >> 3 & 0xfff);
        Ok(Reading { x, y, z1, z2 })
    }))
}
