//! Changing how the panel behaves, and working a simulated one.

pub mod backlight;
pub mod rotate;
pub mod simulator;
