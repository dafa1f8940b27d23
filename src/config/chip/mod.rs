//! Each controller, described once. A family's file holds its chips and the keys that they take.

pub mod dcs;
mod dcs_glass;
pub mod hx8238;
pub mod hx8352b;
pub mod lvds;
pub mod oled;
pub mod ra8835;
mod setup;

use std::time::Duration;

pub use setup::Setup;
pub(super) use setup::{Draft, parse_sides};

use super::document::Result;
use super::{Format, Interface, Role};
use crate::geometry::{Glass, Size};
use crate::keyword::keywords;

keywords! {
    pub enum Controller {
        Ra8835 = "ra8835",
        Hx8352b = "hx8352b",
        Ili9341 = "ili9341",
        St7789 = "st7789",
        St7735 = "st7735",
        Ili9488 = "ili9488",
        Ili9486 = "ili9486",
        Gc9a01 = "gc9a01",
        St7796 = "st7796",
        Hx8357d = "hx8357d",
        /// Any other chip that speaks MIPI DCS.
        Dcs = "dcs",
        Ssd1306 = "ssd1306",
        Ssd1309 = "ssd1309",
        Sh1106 = "sh1106",
        Hx8238 = "hx8238",
        /// A panel with no registers.
        Lvds = "lvds",
    }
}

impl Controller {
    pub fn chip(self) -> &'static ChipDescription {
        match self {
            Self::Ra8835 => &ra8835::RA8835,
            Self::Hx8352b => &hx8352b::HX8352B,
            Self::Ili9341 => &dcs::ILI9341,
            Self::St7789 => &dcs::ST7789,
            Self::St7735 => &dcs::ST7735,
            Self::Ili9488 | Self::Ili9486 => &dcs::ILI948X,
            Self::Gc9a01 => &dcs::GC9A01,
            Self::St7796 | Self::Hx8357d => &dcs::ST7796,
            Self::Dcs => &dcs::ANY,
            Self::Ssd1306 | Self::Ssd1309 => &oled::SSD1306,
            Self::Sh1106 => &oled::SH1106,
            Self::Hx8238 => &hx8238::HX8238,
            Self::Lvds => &lvds::LVDS,
        }
    }
}

/// What is true of a chip whatever glass it drives. The emulators take nothing from here.
pub struct ChipDescription {
    /// Reads the keys of the chip's family, and so chooses its driver.
    pub(super) family: fn(&mut Draft) -> Result<Setup>,
    /// The largest glass that it can drive. `None` leaves that to the profile.
    pub(super) memory: Option<Size<Glass>>,
    /// What straps can cut that down to, smallest first. A module has the least that holds its glass.
    pub(super) smaller_memories: &'static [Size<Glass>],
    /// Each interface with the formats that it carries, the usual one first.
    pub(super) interfaces: &'static [(Interface, &'static [Format])],
    /// The formats that are dithered unless the profile says otherwise.
    pub(super) dithers: &'static [Format],
    /// The lines that it has besides those of its bus.
    pub(super) lines: &'static [Role],
    /// It signals its scan on a TE line.
    pub(super) has_te: bool,
    pub(super) spi_reads: SpiReads,
    pub(super) check_every: Duration,
    /// It is dark until its registers are set, and halts through them.
    pub needs_registers: bool,
    /// Its LEDs have a converter, which needs its supply, then its PWM, then its enable.
    pub has_light_converter: bool,
    /// It has no backlight, and takes the brightness itself.
    pub emits_light: bool,
}

/// How a chip answers on SPI.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SpiReads {
    Never,
    /// Most boards have one data pin, and would answer against the host's MOSI.
    OnDataPin,
    OnMiso,
}

impl ChipDescription {
    /// What most chips are like. Each description states where it differs.
    const fn usual(
        family: fn(&mut Draft) -> Result<Setup>,
        (width, height): (u32, u32),
        interfaces: &'static [(Interface, &'static [Format])],
    ) -> Self {
        Self {
            family,
            memory: Some(Size::new(width, height)),
            smaller_memories: &[],
            interfaces,
            dithers: &[],
            lines: &[Role::Reset],
            has_te: false,
            spi_reads: SpiReads::Never,
            check_every: Duration::from_secs(5),
            needs_registers: true,
            has_light_converter: false,
            emits_light: false,
        }
    }

    /// The space that a glass and its offset must fit into.
    pub(super) fn capacity(&self) -> Size<Glass> {
        self.memory.unwrap_or(Size::new(1024, 1024))
    }
}
