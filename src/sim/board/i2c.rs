//! The simulated I2C bus.

use std::time::Duration;

use super::Simulator;
use crate::bus::trace::{Event, I2cMessage};
use crate::config::I2cPort;
use crate::hw::{BusDevice, Clock, DeviceError, I2c, Result};
use crate::sim::clock::SECOND;

const SPEED_HZ: u32 = 400_000;

pub struct I2cBus {
    pub board: Simulator,
    pub device: BusDevice,
    pub port: I2cPort,
}

impl I2c for I2cBus {
    fn transfer(&mut self, tx: &[u8], rx: &mut [u8]) -> Result<()> {
        let Self { ref board, device, ref port } = *self;
        if device == BusDevice::Panel {
            let mut state = board.state();
            if state.is_unplugged || !state.module.acknowledges(port.address) {
                return Err(DeviceError::unanswered(port, device));
            }
            state.admit_transfer("simulated panel I2C")?;
        } else if !board.state().module.touch.acknowledges(port.address, board.now()) {
            return Err(DeviceError::unanswered(port, device));
        }
        let message =
            I2cMessage { device, address: port.address, tx: tx.into(), rx: (&*rx).into() };
        let reply =
            board.watching_pen(false, |module| module.feed(board.now(), &Event::I2c(message)));
        if device == BusDevice::Panel {
            // Each byte and the address have an acknowledge, and the whole a start and a stop.
            let clocks = 9 * (tx.len() as u64 + 1) + 2;
            board.0.clock.wait(Duration::from_nanos(clocks * SECOND / u64::from(SPEED_HZ)));
        }
        rx.copy_from_slice(&reply);
        Ok(())
    }

    fn address(&self) -> u8 {
        self.port.address
    }

    fn speed_hz(&self) -> u32 {
        SPEED_HZ
    }
}
