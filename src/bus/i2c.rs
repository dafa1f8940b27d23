//! I2C, where a control byte at the start of each message stands in for the `dc` line.

use super::messages::Messages;
use super::{CommandBus, LONGEST_SHARED_MESSAGE, Lines};
use crate::config::{Config, Touch};
use crate::hw::{Board, BusDevice, DeviceError, I2c, Levels, Result};

const COMMANDS: u8 = 0x00;
const DATA: u8 = 0x40;

/// One page of an OLED and the control byte. Clocks and sensors often share the bus, and wait for
/// no more than this: 12 ms at 100 kHz.
const LONGEST_MESSAGE: usize = 129;
/// Eight bits and the acknowledge.
const BYTE_CLOCKS: u32 = 9;
/// The start, the address, the control byte and the stop.
const MESSAGE_CLOCKS: u32 = 2 + 2 * BYTE_CLOCKS;
/// An estimate of the system call, the interrupt and the wake-up, in nanoseconds.
const MESSAGE: u32 = 50_000;

pub struct I2cBus {
    lines: Lines,
    i2c: Box<dyn I2c>,
    /// In nanoseconds.
    clock_period: u32,
    messages: Messages,
}

impl I2cBus {
    /// Claims the bus together with the driver's own `control` lines.
    pub fn claim(board: &dyn Board, config: &Config, control: Levels) -> Result<Self> {
        // The device first, so that waiting for it does not pulse the panel's supply.
        let i2c = board.i2c(BusDevice::Panel)?;
        let lines = Lines::claim(board, &config.wiring, control)?;
        let clock_period = 1_000_000_000u32.div_ceil(i2c.speed_hz());
        let mut longest = LONGEST_MESSAGE;
        let ports = config.touch.as_ref().and_then(Touch::i2c).zip(config.wiring.i2c.as_ref());
        if ports.is_some_and(|(touch, own)| touch.bus == own.bus) {
            let bytes = LONGEST_SHARED_MESSAGE.subsec_nanos() / (BYTE_CLOCKS * clock_period);
            longest = longest.min(bytes.max(2) as usize);
        }
        Ok(Self { lines, i2c, clock_period, messages: Messages::of_at_most(longest) })
    }

    fn send<'a>(&mut self, control: u8, pieces: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        self.messages.send(&[control], pieces, |message| self.i2c.transfer(message, &mut []))
    }

    fn message_cost(&self) -> u32 {
        MESSAGE + MESSAGE_CLOCKS * self.clock_period
    }
}

impl CommandBus for I2cBus {
    fn lines(&mut self) -> &mut Lines {
        &mut self.lines
    }

    fn commands(&mut self, bytes: &[u8]) -> Result<()> {
        self.send(COMMANDS, [bytes])
    }

    fn parameters(&mut self, bytes: &[u8]) -> Result<()> {
        self.send(DATA, [bytes])
    }

    fn pixels(&mut self, rows: &mut dyn Iterator<Item = &[u8]>) -> Result<()> {
        self.send(DATA, rows)
    }

    fn read(&mut self, _command: u8, _reply: &mut [u8]) -> Result<()> {
        Err(DeviceError::Misconfigured("a panel on I2C cannot be read".into()))
    }

    fn byte_cost(&self) -> u32 {
        let share = self.message_cost().div_ceil(self.messages.longest as u32 - 1);
        BYTE_CLOCKS * self.clock_period + share
    }

    fn exchange_cost(&self, runs: u32, bytes: u32) -> u32 {
        runs * self.message_cost() + bytes * BYTE_CLOCKS * self.clock_period
    }

    fn power_off(self: Box<Self>) -> Result<()> {
        self.lines.power_off()
    }
}
