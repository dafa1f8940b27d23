//! The seam between the kinds of touch hardware and all that they have in common.

use std::collections::BTreeMap;

use super::{Sample, Scale};
use crate::hw::{DeviceError, Result};

/// The fingers that are down. Each keeps its slot until it lifts.
pub type Slots<T> = BTreeMap<u8, T>;

/// What a source found at one moment.
#[derive(Debug, PartialEq)]
pub struct Report {
    /// One finger before any filter, for calibration and recordings.
    pub raw: Option<Sample>,
    pub fingers: Slots<Sample>,
}

impl Report {
    pub fn unfiltered(fingers: Slots<Sample>) -> Self {
        Self { raw: fingers.values().next().copied(), fingers }
    }
}

pub trait TouchSource {
    /// What has happened since the last call, oldest first. There may be nothing new.
    fn read(&mut self) -> Result<Vec<Report>>;

    /// Whether reading can stop until the next touch.
    fn is_idle(&self) -> bool;

    /// Whether the next touch is sure to wake the thread.
    fn is_armed(&mut self) -> Result<bool>;

    /// How its own units, which the configured ranges are in, become those of a `Sample`.
    fn scale(&self) -> Scale {
        Scale::default()
    }

    /// A fault that reading may yet clear.
    fn fault(&self) -> Option<&DeviceError> {
        None
    }
}
