//! Each controller, described once. A family's file holds its chips and the keys that they take.

pub mod dcs;
mod dcs_glass;
mod description;
mod draft;
pub mod hx8238;
pub mod hx8352b;
pub mod lvds;
pub mod oled;
pub mod ra8835;
mod setup;

use description::ChipDescription;
pub use description::Controller;
pub(super) use description::SpiReads;
pub(super) use draft::{Draft, parse_sides};
pub use setup::Setup;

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
