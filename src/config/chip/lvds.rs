//! LVDS panels, which have straps and no registers.

use super::Draft;
use super::description::{ChipDescription, Family};
use crate::config::Format::{Rgb666, Rgb888};
use crate::config::Role::{BacklightPower, Bist, LeftRight, Selb, UpDown};
use crate::config::document::Result;
use crate::config::{Interface, Signal, Video};

pub(super) const LVDS: ChipDescription = ChipDescription {
    dithers: &[Rgb666],
    lines: &[BacklightPower, Selb, LeftRight, UpDown, Bist],
    needs_registers: false,
    has_light_converter: true,
    ..ChipDescription::usual(Family::Lvds, (4096, 4096), &[(Interface::Drm, &[Rgb888, Rgb666])])
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub video: Video,
    pub self_test: bool,
}

pub(super) fn parse(draft: &Draft) -> Result<Setup> {
    Ok(Setup {
        video: Video::parse(draft.video, &[Signal::Lvds])?,
        self_test: draft.video.flag("self_test")?,
    })
}
