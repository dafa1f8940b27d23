//! What a display controller's model offers to the module around it.

use image::{Rgb, RgbImage};

use super::paper::Paper;
use super::parallel::{BusTiming, Write};
use super::pins::Pins;
use super::reset::ResetTiming;
use super::video::VideoSignal;
use super::violations::Violations;

/// Facts that never change while a chip runs.
#[derive(Clone, Copy)]
pub struct Datasheet {
    /// `None` for a chip that is not emulated on a parallel bus.
    pub bus: Option<BusTiming>,
    pub reset: ResetTiming,
    /// What the glass shows when nothing drives it.
    pub blank: Rgb<u8>,
    /// A stopped scan leaves DC across the glass.
    pub needs_scan: bool,
}

/// What the picture depends on besides the chip's own state.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub pins: &'a Pins,
    pub video: &'a VideoSignal,
}

/// The default bodies are those of a chip that lacks the feature.
pub trait Emulator: Send {
    fn datasheet(&self) -> Datasheet;

    fn write(&mut self, write: Write, violations: &mut Violations);

    fn as_paper(&mut self) -> Option<&mut Paper> {
        None
    }

    /// Even with no supply.
    fn keeps_its_picture(&self) -> bool {
        false
    }

    /// Whether data on SPI would now be pixels, which may go faster than commands.
    fn takes_pixels(&self) -> bool {
        false
    }

    /// The byte that a read command has left for the next eight clocks.
    fn take_reply(&mut self) -> Option<u8> {
        None
    }

    /// What it puts on a parallel bus for one read.
    fn read(&mut self, _dc_high: bool, _violations: &mut Violations) -> Option<u8> {
        None
    }

    /// Loses registers and memory.
    fn reset(&mut self) {}

    fn leave_reset(&mut self, _now: u64) {}

    /// Turns memory to noise.
    fn scramble(&mut self) {}

    /// Changes a setting that shapes the picture.
    fn flip_setting(&mut self) {}

    /// Judges the lines that select a mode, as the picture becomes visible.
    fn check_straps(&self, _pins: &Pins, _violations: &mut Violations) {}

    fn is_display_on(&self) -> bool;

    fn has_backlight(&self) -> bool {
        true
    }

    fn is_asleep(&self) -> bool {
        false
    }

    fn signals_tearing(&self) -> bool {
        false
    }

    /// The picture that the chip makes, whether or not the display is on.
    fn picture(&self, inputs: Inputs) -> RgbImage;

    /// How many pixels of the picture come from memory that was not written since reset.
    fn unwritten_pixels(&self) -> usize {
        0
    }
}
