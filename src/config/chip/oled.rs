//! The SSD1306 and its look-alikes.

use super::{ChipDescription, Draft};
use crate::config::document::Result;
use crate::config::{Format, InitStep, Interface, SpiSettings};

const INTERFACES: &[(Interface, &[Format])] =
    &[(Interface::Spi, &[Format::Mono]), (Interface::I2c, &[Format::Mono])];

/// It is on after a reset, so a repair can do without it.
const SH1106_CONVERTER: u8 = 0xad;

pub(super) const SSD1306: ChipDescription = ChipDescription {
    emits_light: true,
    ..ChipDescription::usual(|draft| parse(draft, Addressing::Windows, &[]), (128, 64), INTERFACES)
};
pub(super) const SH1106: ChipDescription = ChipDescription {
    emits_light: true,
    ..ChipDescription::usual(
        |draft| parse(draft, Addressing::Pages, &[SH1106_CONVERTER]),
        (132, 64),
        INTERFACES,
    )
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addressing {
    /// One write fills any columns of any pages.
    Windows,
    /// One write stays in one page.
    Pages,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OledLink {
    Spi(SpiSettings),
    I2c,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub link: OledLink,
    pub addressing: Addressing,
    pub address_mode: u8,
    pub offset: (u32, u32),
    pub invert: bool,
    pub init: Vec<InitStep>,
    /// Commands that the chip forbids while its display is on.
    pub only_while_off: &'static [u8],
}

fn parse(
    draft: &Draft,
    addressing: Addressing,
    only_while_off: &'static [u8],
) -> Result<super::Setup> {
    let link = if draft.interface()? == Interface::I2c {
        OledLink::I2c
    } else {
        OledLink::Spi(SpiSettings::parse_four_wire(draft.panel)?)
    };
    let offset = draft.given_offset()?;
    draft.check_fit(offset, draft.controller.chip().capacity())?;
    Ok(super::Setup::Oled(Setup {
        link,
        addressing,
        only_while_off,
        offset,
        address_mode: draft.address_mode()?,
        invert: draft.panel.flag("invert")?,
        init: draft.init_list()?,
    }))
}
