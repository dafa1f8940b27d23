//! The controllers, and which interfaces and pixel formats each has.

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
        /// Any other chip that speaks MIPI DCS.
        Dcs = "dcs",
        Ssd1306 = "ssd1306",
        Sh1106 = "sh1106",
        Hx8238 = "hx8238",
        /// A panel with no registers.
        Lvds = "lvds",
    }
}

keywords! {
    pub enum Interface {
        Motorola8 = "6800-8",
        Intel8 = "8080-8",
        Intel16 = "8080-16",
        Intel18 = "8080-18",
        Spi = "spi",
        Drm = "drm",
    }
}

keywords! {
    pub enum Format { Mono = "mono", Rgb565 = "rgb565", Rgb666 = "rgb666", Rgb888 = "rgb888" }
}

impl Interface {
    /// How many parallel data lines paneld drives.
    pub fn data_lines(self) -> usize {
        match self {
            Self::Motorola8 | Self::Intel8 => 8,
            Self::Intel16 => 16,
            Self::Intel18 => 18,
            Self::Spi | Self::Drm => 0,
        }
    }
}

impl Controller {
    pub fn is_dcs(self) -> bool {
        use Controller::{Dcs, Gc9a01, Ili9341, Ili9486, Ili9488, St7735, St7789};
        matches!(self, Ili9341 | St7789 | St7735 | Ili9488 | Ili9486 | Gc9a01 | Dcs)
    }

    /// The formats that an interface carries, the usual one first. None if there is no such interface.
    pub(super) fn formats(self, interface: Interface, shift_register: bool) -> &'static [Format] {
        use Format::{Mono, Rgb565, Rgb666, Rgb888};
        use Interface::{Drm, Intel8, Intel16, Intel18, Motorola8, Spi};
        match (self, interface) {
            (Self::Ra8835, Motorola8 | Intel8) | (Self::Ssd1306 | Self::Sh1106, Spi) => &[Mono],
            (Self::Hx8352b, Intel8 | Intel16) => &[Rgb565, Rgb666],
            (Self::Hx8352b, Intel18 | Drm) => &[Rgb666],
            (_, Spi) if self.is_dcs() && shift_register => &[Rgb565],
            (Self::Ili9488 | Self::Ili9486, Spi) => &[Rgb666],
            (_, Spi) if self.is_dcs() => &[Rgb565, Rgb666],
            (Self::Hx8238, Drm) => &[Rgb888, Rgb666, Rgb565],
            (Self::Lvds, Drm) => &[Rgb888, Rgb666],
            _ => &[],
        }
    }

    /// The largest glass that the chip can drive.
    pub(super) fn capacity(self) -> Size<Glass> {
        let (width, height) = match self {
            Self::Ra8835 => (640, 256),
            Self::Hx8352b => (240, 432),
            Self::Ili9341 | Self::St7789 => (240, 320),
            Self::St7735 => (132, 162),
            Self::Ili9488 | Self::Ili9486 => (320, 480),
            Self::Gc9a01 => (240, 240),
            Self::Dcs => (1024, 1024),
            Self::Ssd1306 => (128, 64),
            Self::Sh1106 => (132, 64),
            Self::Hx8238 => (320, 240),
            Self::Lvds => (4096, 4096),
        };
        Size::new(width, height)
    }
}
