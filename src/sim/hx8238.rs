//! The HX8238 as the PT322435B mounts it: write-only registers, and no memory.

use image::{Rgb, RgbImage};

use super::clock::{MICROSECOND, MILLISECOND};
use super::emulator::{Datasheet, Emulator, Inputs};
use super::parallel::Write;
use super::pixel::shown;
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::{Panel, Signal};

const DRIVER_OUTPUT: u32 = 0x01;
const LEFT_TO_RIGHT: u32 = 1 << 14;
const NORMALLY_WHITE: u32 = 1 << 13;
const BGR: u32 = 1 << 11;
const TOP_TO_BOTTOM: u32 = 1 << 9;
const CHARGE_PUMP: u32 = 1 << 8;
/// The module is meant to run with no writes, so its straps must give a true picture.
const STRAPPED_OUTPUT: u32 = LEFT_TO_RIGHT | NORMALLY_WHITE | TOP_TO_BOTTOM | CHARGE_PUMP;

const INPUT_FORMAT: u32 = 0x04;
const LINE_LENGTH: u32 = 0x16;

pub struct Hx8238 {
    width: u32,
    /// What the SEL field must hold for the host's signal.
    input_code: u32,
    index: Option<u32>,
    output: u32,
}

impl Hx8238 {
    pub fn new(panel: &Panel) -> Self {
        let input_code = match panel.video().map(|video| video.signal) {
            Some(Signal::SerialRgb) => 1,
            Some(Signal::Ccir656Square) => 2,
            Some(Signal::Ccir656) => 3,
            _ => 0,
        };
        Self { width: panel.size.width, input_code, index: None, output: STRAPPED_OUTPUT }
    }

    fn write_register(&mut self, index: u32, value: u32, violations: &mut Violations) {
        let mut expect = |field: &str, given: u32, needed: u32| {
            if given != needed {
                let text = format_args!("register {index:02X} has {field} {given}, needs {needed}");
                violations.report(Rule::BadParameter, text);
            }
        };
        match index {
            DRIVER_OUTPUT => self.output = value,
            INPUT_FORMAT => expect("SEL", value >> 3 & 7, self.input_code),
            LINE_LENGTH => expect("XLIM", value >> 7, self.width - 1),
            0x02..=0x05 | 0x0a | 0x0b | 0x0d..=0x0f | 0x17 | 0x1e | 0x30..=0x37 | 0x3a | 0x3b => {}
            _ => {
                let text = format_args!("register {index:02X} is reserved or does not exist");
                violations.report(Rule::UnknownCommand, text);
            }
        }
    }

    fn has(&self, bit: u32) -> bool {
        self.output & bit != 0
    }
}

impl Emulator for Hx8238 {
    fn datasheet(&self) -> Datasheet {
        Datasheet {
            bus: None,
            // The power sequence's checker judges the pulse after power-on, as T2.
            reset: ResetTiming {
                pulse: 10 * MICROSECOND,
                recovery: 50 * MILLISECOND,
                ..ResetTiming::default()
            },
            blank: Rgb([255; 3]),
            needs_scan: false,
        }
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        match (write.dc_high, self.index) {
            (false, _) => self.index = Some(write.word),
            (true, Some(index)) => self.write_register(index, write.word, violations),
            (true, None) => violations.report(Rule::BadParameter, "a value came before any index"),
        }
    }

    fn reset(&mut self) {
        (self.index, self.output) = (None, STRAPPED_OUTPUT);
    }

    fn is_display_on(&self) -> bool {
        self.has(CHARGE_PUMP)
    }

    fn picture(&self, Inputs { video, .. }: Inputs) -> RgbImage {
        let mirrors = (!self.has(LEFT_TO_RIGHT), !self.has(TOP_TO_BOTTOM));
        RgbImage::from_fn(video.size.width, video.size.height, |x, y| {
            shown(video.colour(x, y, mirrors), self.has(BGR), !self.has(NORMALLY_WHITE))
        })
    }
}
