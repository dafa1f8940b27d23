//! The SSD1306 and its relatives, each with its own way to address its memory.

mod pages;
mod pcd8544;
mod rows;

use image::Rgb;

use super::clock::MICROSECOND;
use super::emulator::{Datasheet, Emulator};
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::chip::oled::Setup;
use crate::config::{Controller, Panel};

/// Bits of the profile's `address_mode`, which says how the glass is mounted.
const GLASS_IS_MIRRORED_ACROSS: u8 = 0x40;
const GLASS_IS_MIRRORED_DOWN: u8 = 0x80;

pub fn emulate(panel: &Panel, glass: &Setup) -> Box<dyn Emulator> {
    match rows::Model::of(panel.controller) {
        Some(model) => Box::new(rows::Rows::new(model, panel, glass)),
        None if panel.controller == Controller::Pcd8544 => {
            Box::new(pcd8544::Pcd8544::new(panel, glass))
        }
        None => Box::new(pages::Pages::new(panel, glass)),
    }
}

fn datasheet(is_lcd: bool) -> Datasheet {
    let pulse = 10 * MICROSECOND;
    Datasheet {
        bus: None,
        reset: ResetTiming { pulse, pulse_after_power_on: pulse, ..ResetTiming::default() },
        blank: Rgb([if is_lcd { 255 } else { 0 }; 3]),
        needs_scan: false,
    }
}

/// Judges a display as it comes on.
fn check_first_picture(
    chip: &dyn Emulator,
    [scanned, wanted]: [u32; 2],
    violations: &mut Violations,
) {
    if scanned != wanted {
        let text = format_args!("the chip scans {scanned} rows, and the glass has {wanted}");
        violations.report(Rule::MissingSetup, text);
    }
    if let unwritten @ 1.. = chip.unwritten_pixels() {
        let text = format_args!("the display came on with {unwritten} of the pixels unwritten");
        violations.report_about(Rule::EarlyLight, "pixels", text);
    }
}
