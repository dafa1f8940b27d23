//! The simulated I2C bus.

use super::Simulator;
use crate::bus::trace::{Event, I2cMessage};
use crate::hw::{I2c, Result};

pub struct I2cBus(pub Simulator);

impl I2c for I2cBus {
    fn write_read(&mut self, address: u8, tx: &[u8], rx: &mut [u8]) -> Result<()> {
        let event = Event::I2c(I2cMessage { address, tx: tx.into(), rx: (&*rx).into() });
        // A conversion makes a false edge on the pen line.
        let reply = self.0.watching_pen(!tx.is_empty(), |module| module.feed(self.0.now(), &event));
        rx.copy_from_slice(&reply);
        Ok(())
    }
}
