//! What a description of a controller holds.

use std::time::Duration;

use super::{oled, paper};
use crate::config::{Format, Interface, Role};
use crate::geometry::{Glass, Size};

/// What is true of a chip whatever glass it drives. The emulators take nothing from here.
pub struct ChipDescription {
    pub family: Family,
    /// The largest glass that it can drive. `None` leaves that to the profile.
    pub memory: Option<Size<Glass>>,
    /// What straps can cut that down to, smallest first. A module has the least that holds its glass.
    pub smaller_memories: &'static [Size<Glass>],
    /// Each interface with the formats that it carries, the usual one first.
    pub interfaces: &'static [(Interface, &'static [Format])],
    /// The formats that are dithered unless the profile says otherwise.
    pub dithers: &'static [Format],
    /// The lines that it has besides those of its bus.
    pub lines: &'static [Role],
    /// It signals its scan on a TE line.
    pub has_te: bool,
    pub spi_reads: SpiReads,
    pub check_every: Duration,
    /// It is dark until its registers are set, and halts through them.
    pub needs_registers: bool,
    /// Its LEDs have a converter, which needs its supply, then its PWM, then its enable.
    pub has_light_converter: bool,
    /// It has no backlight.
    pub emits_light: bool,
}

/// Which keys a chip takes, and which driver it has.
#[derive(Clone, Copy)]
pub enum Family {
    Dcs,
    Oled(&'static oled::Dialect),
    Paper(paper::Dialect),
    Ra8835,
    Hx8352b,
    Hx8238,
    Lvds,
}

/// How a chip answers on SPI.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SpiReads {
    Never,
    /// Most boards have one data pin, and would answer against the host's MOSI.
    OnDataPin,
    OnMiso,
}

impl ChipDescription {
    /// What most chips are like. Each description states where it differs.
    pub const fn usual(
        family: Family,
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

    /// Whether the brightness sets its contrast.
    pub fn has_contrast(&self) -> bool {
        matches!(self.family, Family::Oled(_))
    }

    /// The space that a glass and its offset must fit into.
    pub fn capacity(&self) -> Size<Glass> {
        self.memory.unwrap_or(Size::new(1024, 1024))
    }
}
