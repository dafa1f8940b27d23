//! The `[touch]` section.

use std::path::PathBuf;

use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::{Panel, Purpose, SpiPort, Wiring};
use crate::keyword::keywords;

keywords! {
    enum Chip { None = "none", Ads7846 = "ads7846", Xpt2046 = "xpt2046", Tsc2046 = "tsc2046", Tsc2007 = "tsc2007" }
}

/// What a typical plate reads at the two edges of the glass.
const USUAL_RANGE: (u16, u16) = (200, 3900);

#[derive(Clone, Debug, PartialEq)]
pub enum Converter {
    Ads7846 { spi: SpiPort, speed_hz: u32 },
    Tsc2007 { i2c: PathBuf, address: u8 },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Touch {
    pub converter: Converter,
    pub x_plate_ohms: u32,
    /// The converter's X runs down the glass, not across it.
    pub swap_xy: bool,
    /// Raw readings at the left and right edges of the unrotated glass.
    pub x_range: (u16, u16),
    /// Raw readings at its top and bottom edges.
    pub y_range: (u16, u16),
    pub uinput: bool,
}

impl Touch {
    pub(super) const KEYS: &[&str] = &[
        "controller",
        "spi",
        "speed_hz",
        "i2c",
        "address",
        "x_plate_ohms",
        "swap_xy",
        "x_range",
        "y_range",
        "uinput",
    ];

    /// A simulated panel has touch unless the file says `none`.
    pub(super) fn parse(
        section: &Section,
        panel: &Panel,
        wiring: &Wiring,
        claims: &mut Claims,
        purpose: Purpose,
    ) -> Result<Option<Self>> {
        let on_hardware = purpose == Purpose::Hardware;
        let chip = section.optional("controller", Entry::keyword)?;
        let touch = Self {
            converter: Converter::parse(section, chip, claims)?,
            x_plate_ohms: section
                .optional("x_plate_ohms", |ohms| ohms.integer(50..=5000))?
                .unwrap_or(400),
            swap_xy: section.optional("swap_xy", Entry::boolean)?.unwrap_or(false),
            x_range: section.optional("x_range", parse_range)?.unwrap_or(USUAL_RANGE),
            y_range: section.optional("y_range", parse_range)?.unwrap_or(USUAL_RANGE),
            uinput: section.optional("uinput", Entry::boolean)?.unwrap_or(on_hardware),
        };
        match chip {
            Some(Chip::None) => Ok(None),
            None if on_hardware => match section.get("spi").or(section.get("i2c")) {
                Some(_) => section.required("controller").map(|_| None),
                None => Ok(None),
            },
            None => Ok(Some(touch)),
            Some(_) => match touch.port_fault(panel, wiring) {
                Some(cause) => {
                    Err(section.get("spi").unwrap_or(section.required("controller")?).error(cause))
                }
                None => Ok(Some(touch)),
            },
        }
    }

    pub fn spi(&self) -> Option<&SpiPort> {
        match &self.converter {
            Converter::Ads7846 { spi, .. } => Some(spi),
            Converter::Tsc2007 { .. } => None,
        }
    }

    fn port_fault(&self, panel: &Panel, wiring: &Wiring) -> Option<&'static str> {
        match (self.spi()?, &wiring.spi) {
            (SpiPort::BitBanged { miso: None, .. }, _) => Some("a converter needs miso"),
            (own, Some(panels)) if own == panels => {
                Some("the panel has that chip select; give touch.spi another")
            }
            (own, Some(panels)) if !panel.spi.chip_select && own.shares_bus_with(panels) => Some(
                "a panel without chip select cannot share its SPI bus; put touch.spi on another",
            ),
            _ => None,
        }
    }
}

impl Converter {
    fn parse(section: &Section, chip: Option<Chip>, claims: &mut Claims) -> Result<Self> {
        let foreign_keys: &[&str] = match chip {
            None | Some(Chip::None) => &[],
            Some(Chip::Tsc2007) => &["spi", "speed_hz"],
            Some(_) => &["i2c", "address"],
        };
        if let (Some(chip), Some(entry)) =
            (chip, foreign_keys.iter().find_map(|key| section.get(key)))
        {
            let bus = if chip == Chip::Tsc2007 { "I2C" } else { "SPI" };
            return Err(entry.error(format!("this is not for the {chip}, which is on {bus}")));
        }
        Ok(if chip == Some(Chip::Tsc2007) {
            Self::Tsc2007 {
                i2c: section.optional("i2c", Entry::text)?.unwrap_or("/dev/i2c-1").into(),
                address: section.optional("address", parse_address)?.unwrap_or(0x48),
            }
        } else {
            Self::Ads7846 {
                spi: section
                    .optional("spi", |port| SpiPort::parse(port, claims))?
                    .unwrap_or(SpiPort::Device("/dev/spidev0.1".into())),
                speed_hz: section
                    .optional("speed_hz", |hz| hz.integer(10_000..=2_000_000))?
                    .unwrap_or(1_000_000),
            }
        })
    }
}

/// The chip's two straps give these four.
fn parse_address(entry: &Entry) -> Result<u8> {
    entry.integer(0x48..=0x4b).map_err(|_| entry.expected("0x48, 0x49, 0x4a or 0x4b"))
}

fn parse_range(entry: &Entry) -> Result<(u16, u16)> {
    const NARROWEST: u16 = 100;
    let (start, end) = entry.pair(|reading| reading.integer(0..=4095u16))?;
    if start.abs_diff(end) < NARROWEST {
        return Err(entry.error(format!("the two edges must differ by at least {NARROWEST}")));
    }
    Ok((start, end))
}
