//! The BF12120-01's LVDS receiver, which has straps and no registers.

use image::{Rgb, RgbImage};

use super::emulator::{Datasheet, Emulator, Inputs};
use super::parallel::Write;
use super::pins::Pins;
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::{Format, Role};

/// Stands in for the self-test's patterns, which the datasheet does not show.
const SELF_TEST_BARS: [[u8; 3]; 4] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255; 3]];

pub struct Lvds {
    pub format: Format,
}

impl Emulator for Lvds {
    fn datasheet(&self) -> Datasheet {
        Datasheet {
            bus: None,
            reset: ResetTiming::default(),
            blank: Rgb([0; 3]),
            needs_scan: false,
        }
    }

    fn write(&mut self, _: Write, violations: &mut Violations) {
        violations.report(Rule::BusConflict, "an LVDS panel takes no commands");
    }

    fn check_straps(&self, pins: &Pins, violations: &mut Violations) {
        let needs_high = self.format == Format::Rgb888;
        if pins.level(Role::Selb) == Some(!needs_high) {
            let level = if needs_high { "high" } else { "low" };
            violations
                .report(Rule::MissingSetup, format_args!("{} needs selb {level}", self.format));
        }
    }

    fn is_display_on(&self) -> bool {
        true
    }

    fn picture(&self, Inputs { pins, video }: Inputs) -> RgbImage {
        let mirrors = (pins.is_high(Role::LeftRight), !pins.is_high(Role::UpDown));
        let is_testing = pins.is_high(Role::Bist);
        RgbImage::from_fn(video.size.width, video.size.height, |x, y| {
            let bar = x as usize * SELF_TEST_BARS.len() / video.size.width as usize;
            Rgb(if is_testing { SELF_TEST_BARS[bar] } else { video.colour(x, y, mirrors) })
        })
    }
}
