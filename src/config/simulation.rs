//! The `[simulation]` section: the flaws of the emulated plate and wires. Hardware ignores it.

use std::time::Duration;

use super::document::{Entry, Result, Section};
use crate::keyword::keywords;

keywords! {
    /// What lines read that no chip drives.
    pub enum Floating { Low = "low", High = "high", Noise = "noise", Echo = "echo" }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simulation {
    /// The converter's X runs down the glass.
    pub plate_swap_xy: bool,
    /// Readings fall from the left of the glass to its right, whichever channel has them.
    pub plate_mirror_x: bool,
    /// Readings fall from its top to its bottom.
    pub plate_mirror_y: bool,
    /// How far the plate is turned clockwise on the glass, in degrees.
    pub plate_skew: f64,
    /// The standard deviation of a conversion, in counts.
    pub plate_noise: f64,
    /// How long the contact bounces after a press and after a release.
    pub plate_chatter: Duration,
    /// The last sample of a touch is far from the finger.
    pub plate_wild_lift: bool,
    /// The controller's answers do not reach the host.
    pub read_line_floats: Option<Floating>,
    pub seed: u64,
}

impl Simulation {
    pub(super) const KEYS: &[&str] = &[
        "plate_swap_xy",
        "plate_mirror_x",
        "plate_mirror_y",
        "plate_skew",
        "plate_noise",
        "plate_chatter",
        "plate_wild_lift",
        "read_line_floats",
        "seed",
    ];

    pub(super) fn parse(section: &Section) -> Result<Self> {
        let flag = |key| Ok(section.optional(key, Entry::boolean)?.unwrap_or(false));
        let number = |key, range| Ok(section.optional(key, |it| it.number(range))?.unwrap_or(0.0));
        let chatter = section.optional("plate_chatter", Entry::interval)?;
        Ok(Self {
            plate_swap_xy: flag("plate_swap_xy")?,
            plate_mirror_x: flag("plate_mirror_x")?,
            plate_mirror_y: flag("plate_mirror_y")?,
            plate_skew: number("plate_skew", -10.0..=10.0)?,
            plate_noise: number("plate_noise", 0.0..=500.0)?,
            plate_chatter: chatter.flatten().unwrap_or_default(),
            plate_wild_lift: flag("plate_wild_lift")?,
            read_line_floats: section.optional("read_line_floats", Entry::keyword)?,
            seed: section.optional("seed", |seed| seed.integer(0..=i64::MAX as u64))?.unwrap_or(0),
        })
    }
}
