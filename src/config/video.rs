//! The `[video]` section: the mode of a panel that is scanned out through DRM.

use super::document::{Entry, Result, Section};
use super::{Controller, InitStep, init};
use crate::keyword::keywords;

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
    pub contrast: Option<u8>,
    pub brightness: Option<u8>,
    pub flip_x: bool,
    pub flip_y: bool,
    pub self_test: bool,
    pub samples_on_rise: bool,
    /// The registers that put an HX8352-B on its RGB port.
    pub init: Vec<InitStep>,
}

impl Video {
    pub(super) const KEYS: &[&str] = &[
        "signal",
        "clock_hz",
        "horizontal",
        "vertical",
        "clock_limits",
        "h_total_limits",
        "v_total_limits",
        "sequence",
        "contrast",
        "brightness",
        "flip_x",
        "flip_y",
        "self_test",
        "sample_edge",
        "init",
    ];

    pub(super) fn parse(section: &Section, controller: Controller) -> Result<Self> {
        let limits = |key| Ok(section.optional(key, parse_limits)?.unwrap_or((0, u32::MAX)));
        let flag = |key| Ok(section.optional(key, Entry::boolean)?.unwrap_or(false));
        let level = |key, most: u8| {
            section.optional(key, |entry| match controller {
                Controller::Hx8238 => entry.integer(0..=most),
                _ => Err(entry.error(format!("the {controller} has no such register"))),
            })
        };
        let usual = if controller == Controller::Lvds { Signal::Lvds } else { Signal::Rgb };
        let signal = section.optional("signal", |entry| match entry.keyword()? {
            signal if signal == usual => Ok(signal),
            signal if controller == Controller::Hx8238 && signal != Signal::Lvds => Ok(signal),
            signal => Err(entry.error(format!("this panel takes no {signal}; use {usual}"))),
        })?;
        Ok(Self {
            signal: signal.unwrap_or(usual),
            clock_hz: section.required("clock_hz")?.integer(1_000_000..=200_000_000)?,
            horizontal: parse_axis(&section.required("horizontal")?)?,
            vertical: parse_axis(&section.required("vertical")?)?,
            clock_limits: limits("clock_limits")?,
            h_total_limits: limits("h_total_limits")?,
            v_total_limits: limits("v_total_limits")?,
            kernel_sequence: section.optional("sequence", Entry::keyword)?
                == Some(Sequencer::Kernel),
            contrast: level("contrast", 31)?,
            brightness: level("brightness", 127)?,
            flip_x: flag("flip_x")?,
            flip_y: flag("flip_y")?,
            samples_on_rise: section.optional("sample_edge", Entry::keyword)? == Some(Edge::Rising),
            self_test: flag("self_test")?,
            init: section
                .optional("init", |steps| match controller {
                    Controller::Hx8352b => steps.list()?.iter().map(init::parse_step).collect(),
                    _ => Err(steps.error("only the hx8352b needs this; use panel.init")),
                })?
                .unwrap_or_default(),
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
