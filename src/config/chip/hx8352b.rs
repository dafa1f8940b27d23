//! The HX8352-B, which takes pixels into its memory or as video.

use super::Draft;
use super::description::{ChipDescription, Family};
use crate::config::Format::{Rgb565, Rgb666};
use crate::config::document::Result;
use crate::config::{InitStep, Interface, Parallel, Signal, SpiSettings, Video, init};

pub(super) const HX8352B: ChipDescription = ChipDescription {
    has_te: true,
    ..ChipDescription::usual(
        Family::Hx8352b,
        (240, 432),
        &[
            (Interface::Intel8, &[Rgb565, Rgb666]),
            (Interface::Intel16, &[Rgb565, Rgb666]),
            (Interface::Intel18, &[Rgb666]),
            (Interface::Drm, &[Rgb666]),
        ],
    )
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hx8352bLink {
    Parallel(Parallel),
    Rgb(RgbPort),
}

/// Pixels come as video, and the registers are on SPI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RgbPort {
    pub video: Video,
    pub spi: SpiSettings,
    /// The BS0 strap.
    pub spi_id: bool,
    /// The registers that select this port.
    pub init: Vec<InitStep>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub link: Hx8352bLink,
    pub address_mode: u8,
    pub bgr: bool,
    pub invert: bool,
    pub init: Vec<InitStep>,
}

pub(super) fn parse(draft: &Draft) -> Result<Setup> {
    let keys = draft.panel;
    let link = if draft.interface()? == Interface::Drm {
        Hx8352bLink::Rgb(RgbPort {
            spi: SpiSettings::parse(keys)?,
            spi_id: keys.integer("spi_id", 0..=1)? == Some(1),
            video: Video::parse(draft.video, &[Signal::Rgb])?,
            init: init::parse_list(draft.video, "init")?,
        })
    } else {
        Hx8352bLink::Parallel(draft.parallel()?)
    };
    Ok(Setup {
        link,
        address_mode: draft.address_mode()?,
        bgr: keys.flag("bgr")?,
        invert: keys.flag("invert")?,
        init: draft.init_list()?,
    })
}
