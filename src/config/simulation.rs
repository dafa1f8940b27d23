//! The `[simulation]` section: the flaws of the emulated plate and wires. Hardware ignores it.

use std::time::Duration;

use super::Mounting;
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
    /// The lower and the higher reading at the edges across the glass, and down it, where a
    /// built-in profile gives them.
    pub plate_edges: [Option<(i32, i32)>; 2],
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
    /// The SPI clock goes no faster than this, whatever is asked for.
    pub spi_limit_hz: Option<u32>,
    /// What each SPI message takes besides its bits.
    pub spi_overhead: Option<Duration>,
    /// Transfers and refreshes take as long as they would on the wire.
    pub real_time: bool,
    pub seed: u64,
}

impl Simulation {
    /// `plate` is how the built-in profiles say that the real one is mounted.
    pub(super) fn parse(section: &Section, plate: Mounting) -> Result<Self> {
        let flag = |key, usual| Ok(section.optional(key, Entry::boolean)?.unwrap_or(usual));
        let falls = |range: Option<(i32, i32)>| range.is_some_and(|(start, end)| start > end);
        let number = |key, range| Ok(section.optional(key, |it| it.number(range))?.unwrap_or(0.0));
        let chatter = section.optional("plate_chatter", Entry::interval)?;
        Ok(Self {
            plate_swap_xy: flag("plate_swap_xy", plate.swap_xy)?,
            plate_mirror_x: flag("plate_mirror_x", falls(plate.x_range))?,
            plate_mirror_y: flag("plate_mirror_y", falls(plate.y_range))?,
            plate_edges: [plate.x_range, plate.y_range]
                .map(|range| range.map(|(start, end)| (start.min(end), start.max(end)))),
            plate_skew: number("plate_skew", -10.0..=10.0)?,
            plate_noise: number("plate_noise", 0.0..=500.0)?,
            plate_chatter: chatter.flatten().unwrap_or_default(),
            plate_wild_lift: section.flag("plate_wild_lift")?,
            read_line_floats: section.optional("read_line_floats", Entry::keyword)?,
            spi_limit_hz: section.integer("spi_limit_hz", 100_000..=125_000_000)?,
            spi_overhead: section.integer("spi_overhead_us", 0..=4000)?.map(Duration::from_micros),
            real_time: section.flag("real_time")?,
            seed: section.integer("seed", 0..=i64::MAX as u64)?.unwrap_or(0),
        })
    }
}
