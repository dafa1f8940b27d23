//! The simulated SPI devices.

use std::time::Duration;

use super::Simulator;
use crate::bus::trace::{Event, SpiMessage};
use crate::config::Simulation;
use crate::hw::{BusDevice, Clock, DeviceError, Result, Spi};
use crate::sim::clock::SECOND;

pub struct SpiPort {
    pub board: Simulator,
    pub device: BusDevice,
    pub mode: u8,
}

impl Spi for SpiPort {
    fn transfer(&mut self, hz: u32, tx: &[u8], rx: Option<&mut [u8]>) -> Result<()> {
        let Self { ref board, device, mode } = *self;
        let refuse = |cause| Err(DeviceError::using(format_args!("simulated {device} SPI"), cause));
        if tx.len() > self.longest_message() {
            return refuse("Message too long");
        }
        if hz == 0 {
            return refuse("the speed is 0 Hz");
        }
        if device == BusDevice::Panel {
            board.state().admit_transfer("simulated panel SPI")?;
        }
        let message =
            SpiMessage { device, mode, hz, tx: tx.into(), rx: rx.as_deref().map(Into::into) };
        let (reply, is_panels_bus) = board.watching_pen(false, |module| {
            (module.feed(board.now(), &Event::Spi(message)), module.has_spi())
        });
        // Touch runs beside a parallel bus, where its time would hide a missing wait.
        if is_panels_bus {
            let Simulation { spi_limit_hz, spi_overhead, .. } = board.0.config.simulation;
            let (bits, hz) = (tx.len() as u64 * 8, hz.min(spi_limit_hz.unwrap_or(hz)));
            let time = Duration::from_nanos((bits * SECOND).div_ceil(hz.into()));
            board.0.clock.wait(time + spi_overhead.unwrap_or_default());
        }
        if let Some(rx) = rx {
            rx.copy_from_slice(&reply);
        }
        Ok(())
    }

    /// Unless it is given flaws, a simulation plans by the usual costs.
    fn is_timed(&self) -> bool {
        let Simulation { spi_limit_hz, spi_overhead, .. } = self.board.0.config.simulation;
        spi_limit_hz.is_some() || spi_overhead.is_some()
    }
}
