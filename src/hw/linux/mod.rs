//! The board as Linux presents it: GPIO character devices, spidev, sysfs and uinput.

mod backlight;
mod chip;
mod clock;
mod interrupt;
mod line;
mod outputs;
mod pwm;
mod spi;
pub mod survey;
mod sysfs;
mod uinput;

use std::path::Path;
use std::sync::Arc;

pub use uinput::Uinput;

use super::{Board, Clock, DeviceError, Input, Levels, Outputs, Pwm, Result, Spi, SpiDevice};
use crate::config::{Config, Dimmer, Role, SpiPort, Wiring};
use backlight::KernelBacklight;
use clock::RealClock;
use interrupt::Interrupt;
use line::FreeLine;
use outputs::GpioOutputs;
use pwm::SysfsPwm;
use spi::LinuxSpi;

/// Opens each device only when it is asked for, so one that is missing does not stop the rest.
pub struct LinuxBoard {
    clock: Arc<RealClock>,
    wiring: Wiring,
    touch_spi: Option<SpiPort>,
    dimmer: Option<Dimmer>,
}

impl LinuxBoard {
    pub fn new(config: &Config) -> Self {
        Self {
            clock: Arc::new(RealClock::start()),
            wiring: config.wiring.clone(),
            touch_spi: config.touch.as_ref().map(|touch| touch.spi.clone()),
            dimmer: config.backlight.dimmer.clone(),
        }
    }
}

impl Board for LinuxBoard {
    fn clock(&self) -> Arc<dyn Clock> {
        self.clock.clone()
    }

    fn outputs(&self, initial: Levels) -> Result<Box<dyn Outputs>> {
        Ok(Box::new(GpioOutputs::claim(&self.wiring, initial)?))
    }

    fn interrupt(&self, role: Role, on_fall: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        Ok(Box::new(Interrupt::claim(FreeLine::for_role(&self.wiring, role)?, on_fall)?))
    }

    fn spi(&self, device: SpiDevice, mode: u8) -> Result<Box<dyn Spi>> {
        match (device, &self.touch_spi) {
            (SpiDevice::Touch, Some(SpiPort::Device(path))) => {
                Ok(Box::new(LinuxSpi::open(path, mode)?))
            }
            _ => Err(DeviceError::Misconfigured(format!("no {device} SPI device is configured"))),
        }
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        match &self.dimmer {
            Some(Dimmer::Pwm { chip, channel, .. }) => {
                let class = Path::new("/sys/class/pwm");
                Ok(Box::new(SysfsPwm::open(class, chip.as_deref(), *channel)?))
            }
            Some(Dimmer::Kernel(device)) => {
                Ok(Box::new(KernelBacklight::open(Path::new("/sys/class/backlight"), device)?))
            }
            None => Err(DeviceError::Misconfigured(
                "neither backlight.pwm nor backlight.device is set".into(),
            )),
        }
    }
}

/// What the user could have named instead, for the end of an error.
pub fn alternatives(names: impl IntoIterator<Item = String>) -> String {
    let names: Vec<_> = names.into_iter().collect();
    if names.is_empty() { "found none".into() } else { format!("found {}", names.join(", ")) }
}
