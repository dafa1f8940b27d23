//! The standard commands, and how many parameters each takes.

use std::ops::RangeInclusive;

use crate::config::Controller;

pub const SOFTWARE_RESET: u8 = 0x01;
pub const READ_POWER_MODE: u8 = 0x0a;
pub const READ_ADDRESS_MODE: u8 = 0x0b;
pub const READ_PIXEL_FORMAT: u8 = 0x0c;
pub const READ_IMAGE_MODE: u8 = 0x0d;
pub const SLEEP_IN: u8 = 0x10;
pub const SLEEP_OUT: u8 = 0x11;
pub const NORMAL_MODE: u8 = 0x13;
pub const INVERSION_OFF: u8 = 0x20;
pub const INVERSION_ON: u8 = 0x21;
pub const DISPLAY_OFF: u8 = 0x28;
pub const DISPLAY_ON: u8 = 0x29;
pub const COLUMNS: u8 = 0x2a;
pub const ROWS: u8 = 0x2b;
pub const WRITE: u8 = 0x2c;
pub const SCROLL_AREAS: u8 = 0x33;
pub const TEARING_OFF: u8 = 0x34;
pub const TEARING_ON: u8 = 0x35;
pub const ADDRESS_MODE: u8 = 0x36;
pub const SCROLL_START: u8 = 0x37;
pub const PIXEL_FORMAT: u8 = 0x3a;
pub const WRITE_MORE: u8 = 0x3c;
pub const DISPLAY_FUNCTION: u8 = 0xb6;

const ANY: RangeInclusive<usize> = 0..=usize::MAX;

/// `None` for a command that the chip lacks.
pub fn parameter_count(controller: Controller, command: u8) -> Option<RangeInclusive<usize>> {
    Some(match command {
        0x00 | SOFTWARE_RESET | 0x10..=0x13 | 0x20..=0x23 | DISPLAY_OFF | DISPLAY_ON => 0..=0,
        TEARING_OFF | 0x38 | 0x39 => 0..=0,
        // The GC9A01's vendor list leaves the parameter out.
        TEARING_ON => 0..=1,
        0x26 | ADDRESS_MODE | PIXEL_FORMAT => 1..=1,
        SCROLL_START | 0x44 => 2..=2,
        COLUMNS | ROWS | 0x30 => 4..=4,
        SCROLL_AREAS => 6..=6,
        // Reads, memory access, backlight control and the makers' own range.
        0x04..=0x0f | 0x2c..=0x2e | WRITE_MORE | 0x3e | 0x45 | 0x51..=0x5f | 0xb0.. => ANY,
        _ if matches!(controller, Controller::Gc9a01 | Controller::Dcs) => ANY,
        _ => return None,
    })
}
