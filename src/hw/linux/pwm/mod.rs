//! A PWM channel, through sysfs.

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::{alternatives, sysfs};
use crate::config::PwmOutput;
use crate::hw::{DeviceError, Pwm, PwmState, Result};
use crate::keyword::quoted;

/// The device behind the header's PWM pins on the Pi 5, 4, 2 and 3, and 1 and Zero.
const PI_HEADERS: [&str; 4] = [PI_5_HEADER, "fe20c000.pwm", "3f20c000.pwm", "2020c000.pwm"];
const PI_5_HEADER: &str = "1f00098000.pwm";
/// A Pi 5 has these whether or not the header's is on: its fan's and its processor's.
const PI_INTERNAL: [&str; 2] = ["1f0009c000.pwm", "107d517a80.pwm"];

const PERIOD: &str = "period";
const DUTY: &str = "duty_cycle";
const ENABLE: &str = "enable";
const POLARITY: &str = "polarity";

/// The channel stays exported when this is dropped, so the light stays as it was left.
pub struct SysfsPwm {
    directory: PathBuf,
    /// What the kernel holds; `None` when it has to be read.
    held: Option<PwmState>,
}

impl SysfsPwm {
    /// `class` is /sys/class/pwm.
    pub fn open(class: &Path, chip: Option<&str>, output: PwmOutput) -> Result<Self> {
        let chip = find_chip(class, chip)?;
        let channel = channel_of(&chip, output);
        let channels: u32 = sysfs::read(&chip.join("npwm"))?;
        if channel >= channels {
            return Err(DeviceError::Misconfigured(format!(
                "backlight.pwm asks for channel {channel}, but {} has {channels}, numbered from 0",
                chip.display()
            )));
        }
        let directory = chip.join(format!("pwm{channel}"));
        if !directory.exists() {
            export(&chip, channel)?;
        }
        sysfs::wait_until_writable(&directory, &[PERIOD, DUTY, ENABLE])?;
        Ok(Self { directory, held: None })
    }

    /// Reads the channel as it was left, and undoes an inverted polarity: duty means high here.
    fn take_over(&self, period: u32) -> Result<PwmState> {
        let read = |attribute| sysfs::read::<u32>(&self.directory.join(attribute));
        let held =
            PwmState { period: read(PERIOD)?, duty: read(DUTY)?, enabled: read(ENABLE)? != 0 };
        let polarity = self.directory.join(POLARITY);
        if !sysfs::read::<String>(&polarity).is_ok_and(|polarity| polarity == "inversed") {
            return Ok(held);
        }
        // Polarity can change only on a stopped channel that has a period.
        let stopped = PwmState { period, duty: 0, enabled: false };
        self.change(held, stopped)?;
        sysfs::write(&polarity, "normal")?;
        Ok(stopped)
    }

    fn change(&self, from: PwmState, to: PwmState) -> Result<()> {
        writes(from, to)
            .try_for_each(|(attribute, value)| sysfs::write(&self.directory.join(attribute), value))
    }
}

impl Pwm for SysfsPwm {
    fn set(&mut self, state: PwmState) -> Result<()> {
        let held = self.held.take().map_or_else(|| self.take_over(state.period), Ok)?;
        self.change(held, state)?;
        self.held = Some(state);
        Ok(())
    }
}

/// The kernel checks after every write that the duty fits in the period.
fn writes(from: PwmState, to: PwmState) -> impl Iterator<Item = (&'static str, u32)> {
    let duty_between = if to.period < from.period { 0 } else { from.duty };
    [
        (DUTY, from.duty, duty_between),
        (PERIOD, from.period, to.period),
        (DUTY, duty_between, to.duty),
        (ENABLE, from.enabled.into(), to.enabled.into()),
    ]
    .into_iter()
    .filter_map(|(attribute, old, new)| (old != new).then_some((attribute, new)))
}

fn export(chip: &Path, channel: u32) -> Result<()> {
    sysfs::wait_until_writable(chip, &["export"])?;
    let export = chip.join("export");
    sysfs::try_write(&export, channel).map_err(|error| match Errno::from_io_error(&error) {
        Some(Errno::BUSY) => DeviceError::Unavailable(format!(
            "channel {channel} of {} (backlight.pwm) is held by a kernel driver: if that is a \
             backlight, set backlight.device instead",
            chip.display()
        )),
        _ => sysfs::write_error(&export, channel, &error),
    })
}

pub fn find_chip(class: &Path, wanted: Option<&str>) -> Result<PathBuf> {
    if let Some(path) = wanted.filter(|wanted| wanted.contains('/')) {
        return Ok(path.into());
    }
    let chips: Vec<_> = sysfs::names_in(class)
        .into_iter()
        .map(|name| (device_name(&class.join(&name)).unwrap_or_default(), name))
        .collect();
    let chosen = match (wanted, &chips[..]) {
        (Some(wanted), _) => chips.iter().find(|(device, name)| wanted == device || wanted == name),
        (None, [only]) => Some(only).filter(|(device, _)| !PI_INTERNAL.contains(&device.as_str())),
        (None, _) => chips.iter().find(|(device, _)| PI_HEADERS.contains(&device.as_str())),
    };
    chosen.map(|(_, name)| class.join(name)).ok_or_else(|| {
        let problem = match wanted {
            Some(wanted) => format!("no PWM chip is named {}", quoted(wanted)),
            None => "no PWM chip is clearly the backlight's".into(),
        };
        DeviceError::Unavailable(format!(
            "{problem}: enable it as `panelctl boot-config` says, or name it in \
             backlight.pwm.chip; {}",
            alternatives(chips.iter().map(|(device, name)| format!("{device} ({name})")))
        ))
    })
}

pub fn channel_of(chip: &Path, output: PwmOutput) -> u32 {
    match output {
        PwmOutput::Channel(channel) => channel,
        PwmOutput::Gpio(gpio @ 18..) if device_name(chip).as_deref() == Some(PI_5_HEADER) => {
            2 + gpio % 2
        }
        PwmOutput::Gpio(gpio) => gpio % 2,
    }
}

/// Unlike the chip's number, this is the same on every kernel.
fn device_name(chip: &Path) -> Option<String> {
    Some(chip.join("device").read_link().ok()?.file_name()?.to_str()?.into())
}
