//! The board as Linux presents it: GPIO character devices, spidev, sysfs and uinput.

mod backlight;
mod bitbang;
mod chip;
mod clock;
mod gpio;
pub mod host;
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
mod touchscreen;
mod uinput;
mod watcher;

use std::path::Path;
use std::sync::Arc;

pub use mapped::PathChooser;
#[cfg(test)]
pub use mapped::{MappedBus, Registers};
pub use uinput::Uinput;

use super::{
    Board, BusDevice, Clock, DeviceError, I2c, Input, InputDescription, InputDevice,
    KernelTouchscreen, Levels, Outputs, Pwm, Result, Scanout, Spi, Stmpe610Slot, Tearing,
};
use crate::config::{Button, Config, Dimmer, Panel, Role, SpiPort, Touch, Wiring};
use backlight::KernelBacklight;
use bitbang::{BitBanger, GpioPin, Port};
use clock::RealClock;
use gpio::{Bias, Edges};
use i2c::LinuxI2c;
use interrupt::Interrupt;
use kms::Kms;
use line::FreeLine;
use outputs::GpioOutputs;
use pwm::SysfsPwm;
use spi::LinuxSpi;
use tearing::TearingLine;
use touchscreen::Grabbed;

/// Opens each device only when it is asked for, so one that is missing does not stop the rest.
pub struct LinuxBoard {
    clock: Arc<RealClock>,
    panel: Panel,
    wiring: Wiring,
    touch: Option<Touch>,
    dimmer: Option<Dimmer>,
    bus_path: PathChooser,
    bit_banger: BitBanger,
    stmpe610: Stmpe610Slot,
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
            stmpe610: Stmpe610Slot::default(),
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
        let line = FreeLine::for_role(&self.wiring, role)?;
        // A pen interrupt only pulls low, and not every module has a resistor on it.
        Ok(Box::new(Interrupt::claim(line, Edges::Falling, Bias::PullUp, on_fall)?))
    }

    fn button(&self, button: &Button, on_edge: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        let line =
            FreeLine::for_setting(&self.wiring, &button.line, &format!("buttons.{}", button.name))?;
        let bias = if button.line.invert { Bias::PullDown } else { Bias::PullUp };
        Ok(Box::new(Interrupt::claim(line, Edges::Both, bias, on_edge)?))
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        let (port, setting) = match device {
            BusDevice::Panel => (self.wiring.spi.as_ref(), "wiring.spi"),
            BusDevice::Touch => (self.touch.as_ref().and_then(Touch::spi), "touch.spi"),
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

    fn i2c(&self, device: BusDevice) -> Result<Box<dyn I2c>> {
        let (port, setting) = match device {
            BusDevice::Panel => (self.wiring.i2c.as_ref(), "wiring.i2c"),
            BusDevice::Touch => (self.touch.as_ref().and_then(Touch::i2c), "touch.i2c"),
        };
        let port =
            port.ok_or_else(|| DeviceError::Misconfigured(format!("{setting} is not set")))?;
        Ok(Box::new(LinuxI2c::open(port, device)?))
    }

    fn kernel_touchscreen(
        &self,
        on_report: Box<dyn Fn() + Send>,
    ) -> Result<Box<dyn KernelTouchscreen>> {
        match self.touch.as_ref().and_then(Touch::kernel_device) {
            Some(device) => Ok(Box::new(Grabbed::open(device, on_report)?)),
            None => Err(DeviceError::Misconfigured("touch.device is not set".into())),
        }
    }

    fn stmpe610_slot(&self) -> Stmpe610Slot {
        self.stmpe610.clone()
    }

    fn input_device(&self, description: &InputDescription) -> Result<Box<dyn InputDevice>> {
        Ok(Box::new(Uinput::create(description)?))
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        Ok(Box::new(TearingLine::claim(&self.wiring)?))
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        match self.panel.video() {
            Some(video) => Ok(Box::new(Kms::open(&self.wiring, &self.panel, video)?)),
            None => Err(DeviceError::Misconfigured("the panel has no video mode".into())),
        }
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        match &self.dimmer {
            Some(Dimmer::Pwm { chip, output, .. }) => {
                let class = Path::new("/sys/class/pwm");
                Ok(Box::new(SysfsPwm::open(class, chip.as_deref(), *output)?))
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
