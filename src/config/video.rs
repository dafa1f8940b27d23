//! The `[video]` section: the mode of a panel that is scanned out through DRM.

use super::document::{Entry, Result, Section};
use crate::keyword::{either, keywords};

keywords! {
    pub enum Signal {
        Rgb = "rgb",
        SerialRgb = "serial-rgb",
        Ccir656Square = "ccir656-640",
        Ccir656 = "ccir656-720",
        Lvds = "lvds",
    }
}

keywords! {
    enum Edge { Falling = "falling", Rising = "rising" }
}

keywords! {
    enum Sequencer { Paneld = "paneld", Kernel = "kernel" }
}

/// The blanking of one direction, in clocks or lines. The back porch leaves out the sync pulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    pub front_porch: u32,
    pub sync: u32,
    pub back_porch: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Video {
    pub signal: Signal,
    pub clock_hz: u32,
    pub horizontal: Axis,
    pub vertical: Axis,
    /// The least and the most that the datasheet allows.
    pub clock_limits: (u32, u32),
    pub h_total_limits: (u32, u32),
    pub v_total_limits: (u32, u32),
    /// A kernel panel driver owns the supply, reset and their order.
    pub kernel_sequence: bool,
    pub flip_x: bool,
    pub flip_y: bool,
    pub samples_on_rise: bool,
}

impl Video {
    /// `signals` are those that the panel takes, the usual one first.
    pub(super) fn parse(section: &Section, signals: &[Signal]) -> Result<Self> {
        let limits = |key| Ok(section.optional(key, parse_limits)?.unwrap_or((0, u32::MAX)));
        let signal = section.optional("signal", |entry| match entry.keyword()? {
            signal if signals.contains(&signal) => Ok(signal),
            it => Err(entry.error(format!("this panel takes no {it}; use {}", either(signals)))),
        })?;
        Ok(Self {
            signal: signal.unwrap_or(signals[0]),
            clock_hz: section.required("clock_hz")?.integer(1_000_000..=200_000_000)?,
            horizontal: parse_axis(&section.required("horizontal")?)?,
            vertical: parse_axis(&section.required("vertical")?)?,
            clock_limits: limits("clock_limits")?,
            h_total_limits: limits("h_total_limits")?,
            v_total_limits: limits("v_total_limits")?,
            kernel_sequence: section.optional("sequence", Entry::keyword)?
                == Some(Sequencer::Kernel),
            flip_x: section.flag("flip_x")?,
            flip_y: section.flag("flip_y")?,
            samples_on_rise: section.optional("sample_edge", Entry::keyword)? == Some(Edge::Rising),
        })
    }
}

fn parse_axis(entry: &Entry) -> Result<Axis> {
    let length = |entry: &Entry| entry.integer(1..=4096);
    match &entry.list()?[..] {
        [front_porch, sync, back_porch] => Ok(Axis {
            front_porch: length(front_porch)?,
            sync: length(sync)?,
            back_porch: length(back_porch)?,
        }),
        _ => Err(entry.expected("[front porch, sync, back porch]")),
    }
}

pub(super) fn parse_limits(entry: &Entry) -> Result<(u32, u32)> {
    match entry.pair(|limit| limit.integer(0..=u32::MAX))? {
        (least, most) if least <= most => Ok((least, most)),
        _ => Err(entry.expected("[least, most]")),
    }
}
