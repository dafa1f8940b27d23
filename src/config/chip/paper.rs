//! E-paper, which shows nothing until it is told to refresh.

use std::time::Duration;

use super::Draft;
use super::description::{ChipDescription, Family};
use crate::config::Format::{Mono, SixInks, ThreeInks};
use crate::config::Interface::Spi;
use crate::config::document::{Entry, Result};
use crate::config::{Format, InitStep, Interface, SpiSettings, init};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Solomon's SSD168x.
    Solomon,
    /// UltraChip's UC8179.
    UltraChip,
    /// Like UltraChip's, with one plane of inks.
    Spectra,
}

const fn chip(
    dialect: Dialect,
    memory: (u32, u32),
    interfaces: &'static [(Interface, &'static [Format])],
) -> ChipDescription {
    ChipDescription {
        lines: &[],
        ..ChipDescription::usual(Family::Paper(dialect), memory, interfaces)
    }
}

pub const SSD1680: ChipDescription =
    chip(Dialect::Solomon, (176, 296), &[(Spi, &[Mono, ThreeInks])]);
pub const SSD1683: ChipDescription =
    chip(Dialect::Solomon, (400, 300), &[(Spi, &[Mono, ThreeInks])]);
pub const UC8179: ChipDescription = chip(Dialect::UltraChip, (800, 600), &[(Spi, &[Mono])]);
pub const SPECTRA6: ChipDescription = chip(Dialect::Spectra, (800, 480), &[(Spi, &[SixInks])]);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub dialect: Dialect,
    pub spi: SpiSettings,
    /// The set-up for a full refresh, and that for a partial one, which is empty if there is none.
    pub init: Vec<InitStep>,
    pub init_partial: Vec<InitStep>,
    /// The most partial refreshes in a row.
    pub full_every: u32,
    /// From the end of a refresh to the start of the next.
    pub rest: Duration,
    /// How long a full refresh usually takes.
    pub refresh_time: Duration,
}

pub(super) fn parse(draft: &mut Draft, dialect: Dialect) -> Result<Setup> {
    let keys = draft.panel;
    // The glass has its inks, whatever else its chip could drive.
    if let Some(own) = keys.built_in().optional("format", Entry::keyword::<Format>)? {
        let index = draft.formats.iter().position(|&it| it == own);
        draft.formats = index.map_or(draft.formats, |it| &draft.formats[it..=it]);
    }
    let init_partial = init::parse_list(keys, "init_partial")?;
    let full_every = keys.integer("full_every", 0..=1000)?.unwrap_or(5);
    let time = |key| {
        keys.optional(key, |it| it.interval()?.ok_or_else(|| it.expected("a time such as \"20s\"")))
    };
    Ok(Setup {
        dialect,
        spi: SpiSettings::parse(keys)?,
        init: draft.init_list()?,
        full_every: if init_partial.is_empty() { 0 } else { full_every },
        init_partial,
        rest: time("rest")?.unwrap_or_default(),
        refresh_time: time("refresh_time")?
            .unwrap_or(Duration::from_secs(4))
            .min(Duration::from_secs(40)),
    })
}
