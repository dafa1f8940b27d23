//! The simulated SPI devices.

use std::time::Duration;

use super::Simulator;
use crate::bus::trace::{Event, SpiMessage};
use crate::hw::{Clock, DeviceError, Result, Spi, SpiDevice};
use crate::sim::ads7846::Ads7846;
use crate::sim::clock::SECOND;

pub struct SpiPort {
    pub board: Simulator,
    pub device: SpiDevice,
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
        if device == SpiDevice::Panel {
            board.state().admit_transfer("simulated panel SPI")?;
        }
        let message =
            SpiMessage { device, mode, hz, tx: tx.into(), rx: rx.as_deref().map(Into::into) };
        let glitches = device == SpiDevice::Touch && Ads7846::disturbs_pen(tx);
        let (reply, is_panels_bus) = board.watching_pen(glitches, |module| {
            (module.feed(board.now(), &Event::Spi(message)), module.has_spi())
        });
        // Touch runs beside a parallel bus, where its time would hide a missing wait.
        if is_panels_bus {
            let bits = tx.len() as u64 * 8;
            board.0.clock.wait(Duration::from_nanos((bits * SECOND).div_ceil(hz.into())));
        }
        if let Some(rx) = rx {
            rx.copy_from_slice(&reply);
        }
        Ok(())
    }
}
