//! One step of a set-up list.

use std::time::Duration;

pub const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InitStep {
    /// A command or register index, and the bytes that follow it.
    Send(u8, Vec<u8>),
    Wait(Duration),
}
