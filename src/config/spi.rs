//! SPI ports, and how a panel's is driven.

use std::path::PathBuf;

use super::document::{Entry, Result, Section};
use super::line::Line;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SpiPort {
    Device(PathBuf),
    BitBanged { sclk: Line, mosi: Line, miso: Option<Line>, cs: Line },
}

impl SpiPort {
    /// The bus and chip select of a spidev device.
    pub fn address(&self) -> Option<(u8, u8)> {
        let Self::Device(path) = self else { return None };
        let (bus, select) = path.file_name()?.to_str()?.strip_prefix("spidev")?.split_once('.')?;
        Some((bus.parse().ok()?, select.parse().ok()?))
    }

    pub fn shares_bus_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Device(one), Self::Device(other)) => one.file_stem() == other.file_stem(),
            (Self::BitBanged { sclk: one, .. }, Self::BitBanged { sclk: other, .. }) => {
                one == other
            }
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiSettings {
    /// For pixels. Commands may go slower.
    pub speed_hz: u32,
    pub mode: u8,
    pub chip_select: bool,
    /// The board turns SPI into a 16-bit parallel bus.
    pub shift_register: bool,
}

impl SpiSettings {
    /// For a port that carries only registers, whose frames end with chip select.
    pub(super) fn parse(panel: &Section) -> Result<Self> {
        Ok(Self {
            speed_hz: panel.integer("speed_hz", 100_000..=125_000_000)?.unwrap_or(10_000_000),
            mode: panel.integer("spi_mode", 0..=3)?.unwrap_or(0),
            chip_select: true,
            shift_register: false,
        })
    }

    pub(super) fn parse_four_wire(panel: &Section) -> Result<Self> {
        let chip_select = panel.optional("chip_select", Entry::boolean)?.unwrap_or(true);
        Ok(Self { chip_select, ..Self::parse(panel)? })
    }
}
