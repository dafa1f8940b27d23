//! What a display controller's model offers to the module around it.

use image::{Rgb, RgbImage};

use super::parallel::{BusTiming, Write};
use super::reset::ResetTiming;
use super::violations::Violations;

/// Facts that never change while a chip runs.
#[derive(Clone, Copy)]
pub struct Datasheet {
    pub bus: BusTiming,
    pub reset: ResetTiming,
    /// What the glass shows when nothing drives it.
    pub blank: Rgb<u8>,
    /// A stopped scan leaves DC across the glass.
    pub needs_scan: bool,
}

pub trait Chip: Send {
    fn datasheet(&self) -> Datasheet;

    fn write(&mut self, write: Write, violations: &mut Violations);

    /// Loses registers and memory.
    fn reset(&mut self);

    /// Turns memory to noise.
    fn scramble(&mut self);

    fn is_display_on(&self) -> bool;

    fn is_asleep(&self) -> bool;

    /// The picture that memory and registers make, whether or not the display is on.
    fn picture(&self) -> RgbImage;

    /// How many pixels of the picture come from memory that was not written since reset.
    fn unwritten_pixels(&self) -> usize;
}
