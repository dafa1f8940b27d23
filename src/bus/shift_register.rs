//! SPI to a board whose shift registers make a 16-bit parallel bus of it.

use super::{CommandBus, Lines, Pace, SpiBus};
use crate::hw::{DeviceError, Result};

pub struct ShiftRegister(pub SpiBus);

/// The register passes on 16 bits at a time, of which the controller reads the low 8.
fn padded(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| [0, byte]).collect()
}

impl CommandBus for ShiftRegister {
    fn lines(&mut self) -> &mut Lines {
        self.0.lines()
    }

    fn commands(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.commands(&padded(bytes))
    }

    fn parameters(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.parameters(&padded(bytes))
    }

    fn pixels(&mut self, rows: &mut dyn Iterator<Item = &[u8]>) -> Result<()> {
        self.0.pixels(rows)
    }

    fn read(&mut self, _command: u8, _reply: &mut [u8]) -> Result<()> {
        Err(DeviceError::Misconfigured("a shift register cannot be read".into()))
    }

    fn byte_cost(&self) -> u32 {
        self.0.byte_cost()
    }

    fn exchange_cost(&self, runs: u32, bytes: u32) -> u32 {
        self.0.exchange_cost(runs, 2 * bytes)
    }

    fn pace(&self) -> Option<Pace> {
        self.0.pace()
    }

    fn power_off(self: Box<Self>) -> Result<()> {
        Box::new(self.0).power_off()
    }
}
