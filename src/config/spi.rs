//! SPI ports, and how a panel's is driven.

use std::path::PathBuf;

use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::wiring::Line;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SpiPort {
    Device(PathBuf),
    BitBanged { sclk: Line, mosi: Line, miso: Option<Line>, cs: Line },
}

impl SpiPort {
    pub(super) fn parse(entry: &Entry, claims: &mut Claims) -> Result<Self> {
        if !entry.is_table() {
            return Ok(Self::Device(entry.text()?.into()));
        }
        let table = entry.table(&["sclk", "mosi", "miso", "cs"])?;
        Ok(Self::BitBanged {
            sclk: claims.shared_line(&table.required("sclk")?, "sclk")?,
            mosi: claims.shared_line(&table.required("mosi")?, "mosi")?,
            miso: table.optional("miso", |miso| claims.shared_line(miso, "miso"))?,
            cs: claims.line(&table.required("cs")?)?,
        })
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
    /// The board turns SPI into a 16-bit parallel bus.
    pub shift_register: bool,
    pub chip_select: bool,
    /// The HX8352-B's BS0 strap.
    pub id: bool,
}

impl SpiSettings {
    pub(super) fn parse(panel: &Section) -> Result<Self> {
        let flag = |key, usual| Ok(panel.optional(key, Entry::boolean)?.unwrap_or(usual));
        Ok(Self {
            speed_hz: panel
                .optional("speed_hz", |hz| hz.integer(100_000..=125_000_000))?
                .unwrap_or(10_000_000),
            mode: panel.optional("spi_mode", |mode| mode.integer(0..=3))?.unwrap_or(0),
            shift_register: flag("shift_register", false)?,
            chip_select: flag("chip_select", true)?,
            id: panel.optional("spi_id", |id| id.integer(0..=1))? == Some(1),
        })
    }
}
