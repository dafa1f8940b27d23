//! How a controller is joined to the host.

use super::{SpiSettings, Video};
use crate::keyword::keywords;

keywords! {
    pub enum Interface {
        Motorola8 = "6800-8",
        Intel8 = "8080-8",
        Intel16 = "8080-16",
        Intel18 = "8080-18",
        Spi = "spi",
        I2c = "i2c",
        Drm = "drm",
    }
}

impl Interface {
    pub fn parallel(self) -> Option<Parallel> {
        let intel = |data_lines| Some(Parallel { is_motorola: false, data_lines });
        match self {
            Self::Motorola8 => Some(Parallel { is_motorola: true, data_lines: 8 }),
            Self::Intel8 => intel(8),
            Self::Intel16 => intel(16),
            Self::Intel18 => intel(18),
            Self::Spi | Self::I2c | Self::Drm => None,
        }
    }

    /// How many parallel data lines paneld drives.
    pub fn data_lines(self) -> usize {
        self.parallel().map_or(0, |bus| bus.data_lines)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parallel {
    /// It has E and R/W lines, not WR and RD.
    pub is_motorola: bool,
    pub data_lines: usize,
}

/// An interface with its settings, for code that does not care about the controller's family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link<'a> {
    /// Four-wire SPI.
    Spi(SpiSettings),

    Parallel(Parallel),
    I2c,
    /// With the SPI port of the controller's registers, if it has any.
    Video(&'a Video, Option<SpiSettings>),
}

impl<'a> Link<'a> {
    pub fn spi(self) -> Option<SpiSettings> {
        match self {
            Self::Spi(spi) => Some(spi),
            Self::Video(_, registers) => registers,
            Self::Parallel(_) | Self::I2c => None,
        }
    }

    pub fn video(self) -> Option<&'a Video> {
        match self {
            Self::Video(video, _) => Some(video),
            Self::Spi(_) | Self::Parallel(_) | Self::I2c => None,
        }
    }
}
