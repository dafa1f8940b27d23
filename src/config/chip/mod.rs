//! Each controller, described once. A family's file holds its chips and the keys that they take.

pub mod dcs;
mod dcs_glass;
mod description;
mod draft;
pub mod hx8238;
pub mod hx8352b;
pub mod lvds;
pub mod oled;
mod oled_chips;
pub mod paper;
pub mod ra8835;
mod setup;

use description::ChipDescription;
pub(super) use description::SpiReads;
pub(super) use draft::{Draft, parse_sides};
pub use setup::Setup;

use crate::keyword::keywords;

macro_rules! controllers {
    ($($(#[$meta:meta])* $variant:ident = $word:literal => $chip:path,)+) => {
        keywords! { pub enum Controller { $($(#[$meta])* $variant = $word),+ } }

        impl Controller {
            pub fn chip(self) -> &'static ChipDescription {
                match self { $(Self::$variant => &$chip),+ }
            }
        }
    };
}

controllers! {
    Ra8835 = "ra8835" => ra8835::RA8835,
    Hx8352b = "hx8352b" => hx8352b::HX8352B,
    Ili9341 = "ili9341" => dcs::ILI9341,
    St7789 = "st7789" => dcs::ST7789,
    St7735 = "st7735" => dcs::ST7735,
    Ili9488 = "ili9488" => dcs::ILI948X,
    Ili9486 = "ili9486" => dcs::ILI948X,
    Gc9a01 = "gc9a01" => dcs::GC9A01,
    St7796 = "st7796" => dcs::ST7796,
    Hx8357d = "hx8357d" => dcs::ST7796,
    /// Any other chip that speaks MIPI DCS.
    Dcs = "dcs" => dcs::ANY,
    Ssd1306 = "ssd1306" => oled_chips::SSD1306,
    Ssd1309 = "ssd1309" => oled_chips::SSD1306,
    Sh1106 = "sh1106" => oled_chips::SH1106,
    Sh1107 = "sh1107" => oled_chips::SH1107,
    St7567 = "st7567" => oled_chips::ST7567,
    Pcd8544 = "pcd8544" => oled_chips::PCD8544,
    Ssd1322 = "ssd1322" => oled_chips::SSD1322,
    Ssd1327 = "ssd1327" => oled_chips::SSD1327,
    Ssd1331 = "ssd1331" => oled_chips::SSD1331,
    Ssd1351 = "ssd1351" => oled_chips::SSD1351,
    Ssd1680 = "ssd1680" => paper::SSD1680,
    Ssd1683 = "ssd1683" => paper::SSD1683,
    Uc8179 = "uc8179" => paper::UC8179,
    Spectra6 = "spectra6" => paper::SPECTRA6,
    Hx8238 = "hx8238" => hx8238::HX8238,
    /// A panel with no registers.
    Lvds = "lvds" => lvds::LVDS,
}
