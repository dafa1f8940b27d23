//! A panel's settings, typed by its controller's family.

use super::description::Family;
use super::{Draft, dcs, hx8238, hx8352b, lvds, oled, paper, ra8835};
use crate::config::Link;
use crate::config::document::Result;
use crate::frame::Scrolling;
use crate::geometry::{Glass, Size};

/// Each family has one driver and one emulator, and takes only the keys in its type.
#[derive(Clone, Debug, PartialEq)]
pub enum Setup {
    Dcs(dcs::Setup),
    Oled(oled::Setup),
    Paper(paper::Setup),
    Ra8835(ra8835::Setup),
    Hx8352b(hx8352b::Setup),
    Hx8238(hx8238::Setup),
    Lvds(lvds::Setup),
}

impl Setup {
    pub(in crate::config) fn parse(draft: &mut Draft) -> Result<Self> {
        match draft.chip.family {
            Family::Dcs => dcs::parse(draft).map(Self::Dcs),
            Family::Oled(dialect) => oled::parse(draft, dialect).map(Self::Oled),
            Family::Paper(dialect) => paper::parse(draft, dialect).map(Self::Paper),
            Family::Ra8835 => ra8835::parse(draft).map(Self::Ra8835),
            Family::Hx8352b => hx8352b::parse(draft).map(Self::Hx8352b),
            Family::Hx8238 => hx8238::parse(draft).map(Self::Hx8238),
            Family::Lvds => lvds::parse(draft).map(Self::Lvds),
        }
    }

    /// Which rows the chip could scroll under this glass, or why none.
    pub fn scrolling(&self, glass: Size<Glass>) -> std::result::Result<Scrolling, &'static str> {
        const NO_MEMORY: &str = "a panel that is sent video has no memory to scroll";
        match self {
            Self::Dcs(setup) => match setup.glass.memory {
                Some(_) => Ok(Scrolling::AnyBand),
                None => Err("this needs panel.memory, the size of the chip's memory"),
            },
            Self::Hx8352b(_) if self.link().video().is_none() => Ok(Scrolling::AnyBand),
            Self::Ra8835(_) => Ok(Scrolling::WholeGlass),
            Self::Paper(_) => Err("e-paper does not scroll"),
            Self::Oled(setup) if !setup.dialect.scrolls => Err("paneld does not scroll this chip"),
            Self::Oled(_) if glass.height == 64 => Ok(Scrolling::WholeGlass),
            Self::Oled(_) => Err("an OLED scrolls only if its glass has all 64 rows"),
            Self::Hx8352b(_) | Self::Hx8238(_) | Self::Lvds(_) => Err(NO_MEMORY),
        }
    }

    pub fn link(&self) -> Link<'_> {
        match self {
            Self::Dcs(setup) => match setup.link {
                dcs::DcsLink::Spi(spi) => Link::Spi(spi),

                dcs::DcsLink::Parallel(bus) => Link::Parallel(bus),
            },
            Self::Oled(setup) => match setup.link {
                oled::OledLink::Spi(spi) => Link::Spi(spi),
                oled::OledLink::I2c => Link::I2c,
            },
            Self::Paper(setup) => Link::Spi(setup.spi),
            Self::Ra8835(setup) => Link::Parallel(setup.bus),
            Self::Hx8352b(setup) => match &setup.link {
                hx8352b::Hx8352bLink::Parallel(bus) => Link::Parallel(*bus),
                hx8352b::Hx8352bLink::Rgb(port) => Link::Video(&port.video, Some(port.spi)),
            },
            Self::Hx8238(setup) => Link::Video(&setup.video, Some(setup.spi)),
            Self::Lvds(setup) => Link::Video(&setup.video, None),
        }
    }
}
