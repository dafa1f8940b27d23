//! An LVDS panel such as the BF12120-01. It has no registers, only straps.

use super::VideoChip;
use crate::bus::Lines;
use crate::config::Role;
use crate::config::chip::lvds::Setup;
use crate::format::{Colours, Format};
use crate::hw::{Levels, Result};

/// No strap may be high while the supply is off.
pub const STRAPS_LOW: Levels = Levels::of(Role::Selb, false)
    .with(Role::LeftRight, false)
    .with(Role::UpDown, false)
    .with(Role::Bist, false);

pub struct Lvds {
    straps: Levels,
}

impl Lvds {
    pub fn new(format: Format, Setup { video, self_test }: &Setup) -> Self {
        let straps = Levels::of(Role::Selb, format.encoding().colours == Colours::Rgb([8; 3]))
            .with(Role::LeftRight, video.flip_x)
            .with(Role::UpDown, !video.flip_y)
            .with(Role::Bist, *self_test);
        Self { straps }
    }
}

impl VideoChip for Lvds {
    /// Must not wait: the video is due within 50 ms of the supply.
    fn wake(&mut self, lines: &mut Lines) -> Result<()> {
        lines.set(self.straps)
    }
}
