//! The bus trace: what passed over the pins, as text.

mod read;
mod record;
mod write;

use std::borrow::Cow;

pub use read::{Reader, TraceError};
pub use record::recorded;
pub use write::Writer;

use crate::hw::{BusDevice, Levels, PwmState};

/// One line of a trace, without its time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event<'a> {
    /// One GPIO call.
    Gpio(Levels),
    /// Input lines were sampled.
    Read(Levels),
    /// The data bus was turned round.
    Direction {
        input: bool,
    },
    /// The lines to the panel's inputs are no longer driven.
    Float,
    Spi(SpiMessage<'a>),
    I2c(I2cMessage<'a>),
    Pwm(PwmState),
    /// Scan-out started or stopped.
    Video(bool),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpiMessage<'a> {
    pub device: BusDevice,
    pub mode: u8,
    pub hz: u32,
    pub tx: Cow<'a, [u8]>,
    pub rx: Option<Cow<'a, [u8]>>,
}

/// A write, then any read after a repeated start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct I2cMessage<'a> {
    pub device: BusDevice,
    pub address: u8,
    pub tx: Cow<'a, [u8]>,
    pub rx: Cow<'a, [u8]>,
}
