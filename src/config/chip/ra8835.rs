//! The RA8835, of the SED1335 family.

use std::time::Duration;

use super::Draft;
use super::description::{ChipDescription, Family};
use crate::config::document::Result;
use crate::config::{Format, InitStep, Interface, Parallel, Role};

const MONO: &[Format] = &[Format::Mono];

pub(super) const RA8835: ChipDescription = ChipDescription {
    lines: &[Role::Reset, Role::DisplayEnable],
    // Any access to its memory can show as snow, so it is left alone for longer.
    check_every: Duration::from_secs(60),
    ..ChipDescription::usual(
        Family::Ra8835,
        (640, 256),
        &[(Interface::Motorola8, MONO), (Interface::Intel8, MONO)],
    )
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub bus: Parallel,
    pub oscillator_hz: u32,
    pub invert: bool,
    /// Whether a check may initialise the chip, which blanks it.
    pub blind_init: bool,
    pub init: Vec<InitStep>,
}

pub(super) fn parse(draft: &Draft) -> Result<Setup> {
    let keys = draft.panel;
    Ok(Setup {
        bus: draft.parallel()?,
        oscillator_hz: keys.integer("oscillator_hz", 1_000_000..=18_000_000)?.unwrap_or(8_000_000),
        invert: keys.flag("invert")?,
        blind_init: keys.flag("blind_init")?,
        init: draft.init_list()?,
    })
}
