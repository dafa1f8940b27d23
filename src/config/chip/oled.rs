//! The SSD1306 and its look-alikes.

use super::Draft;
use super::description::{ChipDescription, Dialect, Family};
use crate::config::document::Result;
use crate::config::{Format, InitStep, Interface, SpiSettings};

const INTERFACES: &[(Interface, &[Format])] =
    &[(Interface::Spi, &[Format::Mono]), (Interface::I2c, &[Format::Mono])];

/// It is on after a reset, so a repair can do without it.
const SH1106_CONVERTER: u8 = 0xad;

const WINDOWS: Dialect = Dialect { has_windows: true, only_while_off: &[] };
const PAGES: Dialect = Dialect { has_windows: false, only_while_off: &[SH1106_CONVERTER] };

pub(super) const SSD1306: ChipDescription = ChipDescription {
    emits_light: true,
    ..ChipDescription::usual(Family::Oled(WINDOWS), (128, 64), INTERFACES)
};
pub(super) const SH1106: ChipDescription = ChipDescription {
    emits_light: true,
    ..ChipDescription::usual(Family::Oled(PAGES), (132, 64), INTERFACES)
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OledLink {
    Spi(SpiSettings),
    I2c,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub link: OledLink,
    pub dialect: Dialect,
    pub address_mode: u8,
    pub offset: (u32, u32),
    pub invert: bool,
    pub init: Vec<InitStep>,
}

pub(super) fn parse(draft: &Draft, dialect: Dialect) -> Result<Setup> {
    let link = if draft.interface()? == Interface::I2c {
        OledLink::I2c
    } else {
        OledLink::Spi(SpiSettings::parse_four_wire(draft.panel)?)
    };
    let offset = draft.given_offset()?;
    draft.check_fit(offset, draft.chip.capacity())?;
    Ok(Setup {
        link,
        dialect,
        offset,
        address_mode: draft.address_mode()?,
        invert: draft.panel.flag("invert")?,
        init: draft.init_list()?,
    })
}
