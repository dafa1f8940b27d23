//! The HX8238, which has registers but no frame memory.

use super::{ChipDescription, Draft};
use crate::config::Format::{Rgb565, Rgb666, Rgb888};
use crate::config::Signal::{Ccir656, Ccir656Square, Rgb, SerialRgb};
use crate::config::document::Result;
use crate::config::{InitStep, Interface, SpiSettings, Video};

pub(super) const HX8238: ChipDescription = ChipDescription {
    // It runs from its straps.
    needs_registers: false,
    ..ChipDescription::usual(parse, (320, 240), &[(Interface::Drm, &[Rgb888, Rgb666, Rgb565])])
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub video: Video,
    pub spi: SpiSettings,
    pub bgr: bool,
    pub invert: bool,
    pub contrast: Option<u8>,
    pub brightness: Option<u8>,
    pub init: Vec<InitStep>,
}

fn parse(draft: &mut Draft) -> Result<super::Setup> {
    let level = |key, most| draft.video.optional(key, |entry| entry.integer(0..=most));
    Ok(super::Setup::Hx8238(Setup {
        spi: SpiSettings::parse(draft.panel)?,
        video: Video::parse(draft.video, &[Rgb, SerialRgb, Ccir656Square, Ccir656])?,
        bgr: draft.panel.flag("bgr")?,
        invert: draft.panel.flag("invert")?,
        contrast: level("contrast", 31)?,
        brightness: level("brightness", 127)?,
        init: draft.init_list()?,
    }))
}
