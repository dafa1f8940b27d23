//! How words get onto the pins. Buses know lines and timing, and nothing of any controller.

mod i2c;
mod lines;
mod messages;
mod pace;
mod parallel;

mod spi;
pub mod trace;

use std::time::Duration;

pub use i2c::I2cBus;
pub use lines::Lines;
pub use pace::Pace;
pub use parallel::{ParallelBus, Protocol, Timing};

pub use spi::SpiBus;

use crate::config::InitStep;
use crate::hw::Result;

/// A touch controller on the same bus cannot be read until the message under way has ended, and the
/// kernel's bus lock may let one more go first. Two of these and a 5 ms sample interval stay under
/// 20 ms.
const LONGEST_SHARED_MESSAGE: Duration = Duration::from_millis(5);

/// The way to a controller that keeps its own picture.
pub trait CommandBus {
    /// The slow lines beside the bus, such as reset, and the clock.
    fn lines(&mut self) -> &mut Lines;

    /// Sends bytes that the controller takes as commands.
    fn commands(&mut self, bytes: &[u8]) -> Result<()>;

    /// Sends bytes that it takes as data.
    fn parameters(&mut self, bytes: &[u8]) -> Result<()>;

    fn command(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        self.commands(&[command])?;
        self.parameters(parameters)
    }

    /// Sends each step of a set-up list as a command with its parameters.
    fn run_list(&mut self, steps: &[InitStep]) -> Result<()> {
        for step in steps {
            match step {
                InitStep::Send(command, parameters) => self.command(*command, parameters)?,
                InitStep::Wait(time) => self.lines().wait(*time),
            }
        }
        Ok(())
    }

    /// Sends rows of whole pixels in the panel's format.
    fn pixels(&mut self, rows: &mut dyn Iterator<Item = &[u8]>) -> Result<()>;

    /// Sends a command, and fills `reply` with the controller's answer.
    fn read(&mut self, command: u8, reply: &mut [u8]) -> Result<()>;

    fn read_byte(&mut self, command: u8) -> Result<u8> {
        let mut reply = [0];
        self.read(command, &mut reply).map(|()| reply[0])
    }

    /// The nanoseconds that a byte of pixels takes.
    fn byte_cost(&self) -> u32;

    /// The nanoseconds that `bytes` of commands and parameters take, in `runs` that are commands
    /// and data by turns.
    fn exchange_cost(&self, runs: u32, bytes: u32) -> u32;

    /// What the costs of an SPI bus rest on.
    fn pace(&self) -> Option<Pace> {
        None
    }

    /// Gets the controller's attention from any state, such as the middle of a failed transfer.
    fn select(&mut self) -> Result<()> {
        Ok(())
    }

    /// Lets go of the controller, and cuts its supply where that has a switch.
    fn power_off(self: Box<Self>) -> Result<()>;
}
