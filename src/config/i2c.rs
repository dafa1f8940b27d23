//! A chip's place on an I2C bus.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::document::{Entry, Result, Section};

/// The one on a Raspberry Pi's header.
const USUAL_BUS: &str = "/dev/i2c-1";
/// The others are reserved.
const ADDRESSES: RangeInclusive<u8> = 0x08..=0x77;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct I2cPort {
    pub bus: PathBuf,
    pub address: u8,
}

impl fmt::Display for I2cPort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "address {:#04x} on {}", self.address, self.bus.display())
    }
}

impl I2cPort {
    /// Reads the keys `i2c` and `address`.
    pub(super) fn parse(
        section: &Section,
        usual_address: u8,
        parse_address: fn(&Entry) -> Result<u8>,
    ) -> Result<Self> {
        Ok(Self {
            bus: section.optional("i2c", Entry::text)?.unwrap_or(USUAL_BUS).into(),
            address: section.optional("address", parse_address)?.unwrap_or(usual_address),
        })
    }

    /// Whether a Raspberry Pi has it on GPIO2 and GPIO3.
    pub fn is_on_header(&self) -> bool {
        self.bus.ends_with("i2c-1")
    }
}

/// Modules are often marked with the address shifted left, as it goes over the wire.
pub(super) fn parse_any_address(entry: &Entry) -> Result<u8> {
    match entry.integer(0..=u8::MAX) {
        Ok(address) if ADDRESSES.contains(&address) => Ok(address),
        Ok(marked @ 0x78..=0xef) if marked % 2 == 0 => Err(entry.error(format!(
            "{marked:#04x} is the address with its write bit; write {:#04x}",
            marked >> 1
        ))),
        _ => Err(entry.expected("an address from 0x08 to 0x77, such as 0x3c")),
    }
}
