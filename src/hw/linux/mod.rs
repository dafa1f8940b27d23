//! The board as Linux presents it: GPIO character devices, spidev, sysfs and uinput.

mod backlight;
mod bitbang;
mod chip;
mod clock;
mod i2c;
mod interrupt;
mod kms;
mod line;
mod mapped;
mod outputs;
mod pwm;
mod spi;
pub mod survey;
mod sysfs;
mod tearing;
mod uinput;

use std::path::Path;
use std::sync::Arc;

pub use mapped::PathChooser;
#[cfg(test)]
pub use mapped::{MappedBus, Registers};
pub use uinput::Uinput;

use super::{
    Board, Clock, DeviceError, I2c, Input, Levels, Outputs, Pwm, Result, Scanout, Spi, SpiDevice,
    Tearing,
};
use crate::config::{Config, Converter, Dimmer, Panel, Role, SpiPort, Touch, Wiring};
use backlight::KernelBacklight;
use bitbang::{BitBanger, GpioPin, Port};
use clock::RealClock;
use i2c::LinuxI2c;
use interrupt::Interrupt;
use kms::Kms;
use line::FreeLine;
use outputs::GpioOutputs;
use pwm::SysfsPwm;
use spi::LinuxSpi;
use tearing::TearingLine;

/// Opens each device only when it is asked for, so one that is missing does not stop the rest.
pub struct LinuxBoard {
    clock: Arc<RealClock>,
    panel: Panel,
    wiring: Wiring,
    touch: Option<Touch>,
    dimmer: Option<Dimmer>,
    bus_path: PathChooser,
    bit_banger: BitBanger,
}

impl LinuxBoard {
    pub fn new(config: &Config) -> Self {
        Self {
            clock: Arc::new(RealClock::start()),
            panel: config.panel.clone(),
            wiring: config.wiring.clone(),
            touch: config.touch.clone(),
            dimmer: config.backlight.dimmer.clone(),
            bus_path: PathChooser::default(),
            bit_banger: BitBanger::default(),
        }
    }
}

impl Board for LinuxBoard {
    fn clock(&self) -> Arc<dyn Clock> {
        self.clock.clone()
    }

    fn outputs(&self, initial: Levels) -> Result<Box<dyn Outputs>> {
        let claimed = Box::new(GpioOutputs::claim(&self.wiring, initial)?);
        Ok(match claimed.bus_chip() {
            Some(chip) => self.bus_path.fastest(claimed, &self.wiring, &chip),
            None => claimed,
        })
    }

    fn interrupt(&self, role: Role, on_fall: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        Ok(Box::new(Interrupt::claim(FreeLine::for_role(&self.wiring, role)?, on_fall)?))
    }

    fn spi(&self, device: SpiDevice, mode: u8) -> Result<Box<dyn Spi>> {
        let (port, setting) = match device {
            SpiDevice::Panel => (self.wiring.spi.as_ref(), "wiring.spi"),
            SpiDevice::Touch => (self.touch.as_ref().and_then(Touch::spi), "touch.spi"),
        };
        match port {
            Some(SpiPort::Device(path)) => Ok(Box::new(LinuxSpi::open(path, mode)?)),
            Some(SpiPort::BitBanged { sclk, mosi, miso, cs }) => {
                let port = Port { setting, sclk, mosi, cs, miso: miso.as_ref() };
                let spi = self.bit_banger.open(&port, mode, self.clock(), |line, key, start| {
                    let free = FreeLine::for_setting(&self.wiring, line, key)?;
                    Ok(Box::new(GpioPin::claim(free, line.invert, start)?))
                })?;
                Ok(Box::new(spi))
            }
            None => Err(DeviceError::Misconfigured(format!("{setting} is not set"))),
        }
    }

    fn i2c(&self) -> Result<Box<dyn I2c>> {
        match self.touch.as_ref().map(|touch| &touch.converter) {
            Some(Converter::Tsc2007 { i2c, .. }) => Ok(Box::new(LinuxI2c::open(i2c)?)),
            _ => Err(DeviceError::Misconfigured("touch.i2c is not set".into())),
        }
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        Ok(Box::new(TearingLine::claim(&self.wiring)?))
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        match &self.panel.video {
            Some(video) => Ok(Box::new(Kms::open(&self.wiring, self.panel.size, video)?)),
            None => Err(DeviceError::Misconfigured("the panel has no video mode".into())),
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
