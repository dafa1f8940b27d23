//! The SSD1306 and its relatives, which include colour OLEDs and two small LCDs.

use super::Draft;
use super::draft::{MIRROR_X, MIRROR_Y};
use crate::config::document::Result;
use crate::config::{InitStep, Interface, SpiSettings};
use crate::geometry::{Glass, Size};

/// How these chips' commands differ.
#[derive(Debug)]
pub struct Dialect {
    pub addressing: Addressing,
    /// Otherwise they go as commands.
    pub parameters_are_data: bool,
    pub parameter_count: fn(u8) -> usize,
    /// What can be sent again at any time without a flicker. Each is one message, or one command.
    pub registers: fn(View) -> Vec<Vec<u8>>,
    /// A repair skips these in the set-up list: `registers` has them, or they need the display off.
    pub is_not_repeated: fn(u8) -> bool,
    pub contrast: Contrast,
    pub most_contrast: u8,
    /// The commands that switch the display off and on.
    pub switch: [&'static [u8]; 2],
    /// A set bit is dark, and the picture fades well before the contrast is 0.
    pub is_lcd: bool,
    /// The start line goes round 64 rows.
    pub scrolls: bool,
}

impl PartialEq for Dialect {
    fn eq(&self, other: &Self) -> bool {
        (self.addressing, self.contrast, self.switch)
            == (other.addressing, other.contrast, other.switch)
    }
}

/// In a page, a byte is eight rows of one column, with bit 0 on top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Addressing {
    /// One write fills any columns of any pages.
    PageWindows,
    /// A write stays in one page.
    Pages,
    /// The same, with the PCD8544's commands.
    Banks,
    /// A window of whole rows. A column has several `pixels`, and a `write` command may come first.
    Rows { pixels: u32, write: Option<u8> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Contrast {
    /// Their parameters, given as after a reset.
    Commands(&'static [&'static [u8]]),
    /// The low bits of a command in the PCD8544's second set.
    Voltage,
}

/// What the registers must say.
#[derive(Clone, Copy)]
pub struct View {
    pub last_column: u8,
    pub last_row: u8,
    pub start_line: u8,
    // Each of these is 0 or 1.
    pub mirror_x: u8,
    pub mirror_y: u8,
    pub bgr: u8,
    pub invert: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OledLink {
    Spi(SpiSettings),
    I2c,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub link: OledLink,
    pub dialect: &'static Dialect,
    pub address_mode: u8,
    pub offset: (u32, u32),
    pub invert: bool,
    pub bgr: bool,
    /// At full brightness, in place of the set-up list's.
    pub contrast: Option<u8>,
    pub init: Vec<InitStep>,
}

impl Setup {
    pub fn view(&self, glass: Size<Glass>, start_line: u32) -> View {
        View {
            last_column: (glass.width - 1) as u8,
            last_row: (glass.height - 1) as u8,
            start_line: start_line as u8,
            mirror_x: (self.address_mode & MIRROR_X != 0).into(),
            mirror_y: (self.address_mode & MIRROR_Y != 0).into(),
            bgr: self.bgr.into(),
            invert: self.invert.into(),
        }
    }
}

pub(super) fn parse(draft: &Draft, dialect: &'static Dialect) -> Result<Setup> {
    let keys = draft.panel;
    let link = if draft.interface()? == Interface::I2c {
        OledLink::I2c
    } else {
        OledLink::Spi(SpiSettings::parse_four_wire(keys)?)
    };
    let offset = draft.given_offset()?;
    draft.check_fit(offset, draft.chip.capacity())?;
    if let Addressing::Rows { pixels, .. } = dialect.addressing {
        for (key, value) in [("offset", offset.0), ("size", draft.size.width)] {
            if value % pixels != 0 {
                let cause =
                    format!("the {} takes {pixels} pixels across at a time", draft.controller);
                return Err(keys.required(key)?.error(cause));
            }
        }
    }
    let has_colour = draft.formats.iter().all(|it| it.encoding().bits > 8);
    Ok(Setup {
        link,
        dialect,
        offset,
        address_mode: if dialect.addressing == Addressing::Banks {
            0
        } else {
            draft.address_mode()?
        },
        invert: keys.flag("invert")?,
        bgr: has_colour && keys.flag("bgr")?,
        contrast: keys.integer("contrast", 1..=dialect.most_contrast)?,
        init: draft.init_list()?,
    })
}
