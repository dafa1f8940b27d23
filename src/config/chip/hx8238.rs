//! The HX8238, which has registers but no frame memory.

use super::Draft;
use super::description::{ChipDescription, Family};
use crate::config::Format::{Rgb565, Rgb666, Rgb888};
use crate::config::Signal::{Ccir656, Ccir656Square, Rgb, SerialRgb};
use crate::config::document::Result;
use crate::config::{InitStep, Interface, SpiSettings, Video};

pub(super) const HX8238: ChipDescription = ChipDescription {
    // It runs from its straps.
    needs_registers: false,
    ..ChipDescription::usual(
        Family::Hx8238,
        (320, 240),
        &[(Interface::Drm, &[Rgb888, Rgb666, Rgb565])],
    )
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

pub(super) fn parse(draft: &Draft) -> Result<Setup> {
    let level = |key, most| draft.video.integer(key, 0..=most);
    Ok(Setup {
        spi: SpiSettings::parse(draft.panel)?,
        video: Video::parse(draft.video, &[Rgb, SerialRgb, Ccir656Square, Ccir656])?,
        bgr: draft.panel.flag("bgr")?,
        invert: draft.panel.flag("invert")?,
        contrast: level("contrast", 31)?,
        brightness: level("brightness", 127)?,
        init: draft.init_list()?,
    })
}
