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
pub mod modules;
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

pub use clock::since_boot;
pub use mapped::PathChooser;
#[cfg(test)]
pub use mapped::{MappedBus, Registers};
pub use uinput::Uinput;

use super::{
    Board, BusDevice, Callback, Clock, DeviceError, I2c, Input, InputDescription, InputDevice,
    KernelTouchscreen, Levels, Outputs, Pwm, Result, Scanout, Spi, Stmpe610Slot, Tearing,
};
use crate::config::{Button, Config, Dimmer, Role, SpiPort, Touch};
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
    config: Config,
    bus_path: PathChooser,
    bit_banger: BitBanger,
    stmpe610: Stmpe610Slot,
}

impl LinuxBoard {
    pub fn new(config: &Config) -> Self {
        Self {
            clock: Arc::new(RealClock::start()),
            config: config.clone(),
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
        let claimed = Box::new(GpioOutputs::claim(&self.config.wiring, initial)?);
        Ok(match claimed.bus_chip() {
            Some(chip) => self.bus_path.fastest(claimed, &self.config.wiring, &chip),
            None => claimed,
        })
    }

    fn interrupt(&self, role: Role, on_fall: Callback) -> Result<Box<dyn Input>> {
        let line = FreeLine::for_role(&self.config.wiring, role)?;
        // A pen interrupt only pulls low, and not every module has a resistor on it.
        Ok(Box::new(Interrupt::claim(line, Edges::Falling, Bias::PullUp, on_fall)?))
    }

    fn input(&self, role: Role, rests_high: bool) -> Result<Box<dyn Input>> {
        let bias = if rests_high { Bias::PullUp } else { Bias::PullDown };
        Ok(Box::new(FreeLine::for_role(&self.config.wiring, role)?.claim(None, bias)?))
    }

    fn button(&self, button: &Button, on_edge: Callback) -> Result<Box<dyn Input>> {
        let line = FreeLine::for_setting(
            &self.config.wiring,
            &button.line,
            &format!("buttons.{}", button.name),
        )?;
        let bias = if button.line.invert { Bias::PullDown } else { Bias::PullUp };
        Ok(Box::new(Interrupt::claim(line, Edges::Both, bias, on_edge)?))
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        let (port, setting) = match device {
            BusDevice::Panel => (self.config.wiring.spi.as_ref(), "wiring.spi"),
            BusDevice::Touch => (self.config.touch_spi(), "touch.spi"),
        };
        match port {
            Some(SpiPort::Device(path)) => Ok(Box::new(LinuxSpi::open(path, mode)?)),
            Some(SpiPort::BitBanged { sclk, mosi, miso, cs }) => {
                let port = Port { setting, sclk, mosi, cs, miso: miso.as_ref() };
                let spi = self.bit_banger.open(&port, mode, self.clock(), |line, key, start| {
                    let free = FreeLine::for_setting(&self.config.wiring, line, key)?;
                    Ok(Box::new(GpioPin::claim(free, line.invert, start)?))
                })?;
                Ok(Box::new(spi))
            }
            None => Err(DeviceError::unset(setting)),
        }
    }

    fn i2c(&self, device: BusDevice) -> Result<Box<dyn I2c>> {
        let (port, setting) = match device {
            BusDevice::Panel => (self.config.wiring.i2c.as_ref(), "wiring.i2c"),
            BusDevice::Touch => (self.config.touch.as_ref().and_then(Touch::i2c), "touch.i2c"),
        };
        Ok(Box::new(LinuxI2c::open(port.ok_or_else(|| DeviceError::unset(setting))?, device)?))
    }

    fn kernel_touchscreen(&self, on_report: Callback) -> Result<Box<dyn KernelTouchscreen>> {
        let device = self.config.touch.as_ref().and_then(Touch::kernel_device);
        let device = device.ok_or_else(|| DeviceError::unset("touch.device"))?;
        Ok(Box::new(Grabbed::open(device, on_report)?))
    }

    fn stmpe610_slot(&self) -> Stmpe610Slot {
        self.stmpe610.clone()
    }

    fn input_device(&self, description: &InputDescription) -> Result<Box<dyn InputDevice>> {
        Ok(Box::new(Uinput::create(description)?))
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        Ok(Box::new(TearingLine::claim(&self.config.wiring)?))
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        let Config { panel, wiring, .. } = &self.config;
        let video = panel.video().ok_or_else(|| DeviceError::unset("[video]"))?;
        Ok(Box::new(Kms::open(wiring, panel, video)?))
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        match &self.config.backlight.dimmer {
            Some(Dimmer::Pwm { chip, output, .. }) => {
                let class = Path::new("/sys/class/pwm");
                Ok(Box::new(SysfsPwm::open(class, chip.as_deref(), *output)?))
            }
            Some(Dimmer::Kernel(device)) => {
                Ok(Box::new(KernelBacklight::open(Path::new("/sys/class/backlight"), device)?))
            }
            None => Err(DeviceError::unset("backlight.pwm or backlight.device")),
        }
    }
}

/// What the user could have named instead, for the end of an error.
pub fn alternatives(names: impl IntoIterator<Item = String>) -> String {
    let names: Vec<_> = names.into_iter().collect();
    if names.is_empty() { "found none".into() } else { format!("found {}", names.join(", ")) }
}
