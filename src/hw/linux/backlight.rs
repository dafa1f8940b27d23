//! A kernel backlight device, standing in for a PWM channel.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{alternatives, sysfs};
use crate::hw::{DeviceError, Pwm, PwmState, Result};

/// Values of `bl_power`.
const POWER_ON: u32 = 0;
const POWER_OFF: u32 = 4;

pub struct KernelBacklight {
    directory: PathBuf,
    max_brightness: u32,
    written: Option<u32>,
}

impl KernelBacklight {
    /// `class` is /sys/class/backlight, and `device` a name in it or an absolute path.
    pub fn open(class: &Path, device: &str) -> Result<Self> {
        let directory = class.join(device);
        if !directory.exists() {
            return Err(DeviceError::Unavailable(format!(
                "{} does not exist: check backlight.device, or load its driver; {}",
                directory.display(),
                alternatives(sysfs::names_in(class))
            )));
        }
        let max_brightness = sysfs::read(&directory.join("max_brightness"))?;
        sysfs::wait_until_writable(&directory, &["brightness"])?;
        Ok(Self { directory, max_brightness, written: None })
    }

    fn switch(&self, on: bool) -> Result<()> {
        let path = self.directory.join("bl_power");
        let power = if on { POWER_ON } else { POWER_OFF };
        if !path.exists() || sysfs::read::<u32>(&path)? == power {
            return Ok(());
        }
        match sysfs::try_write(&path, power) {
            // Many udev rules hand over only `brightness`, and that is zero by now.
            Err(error) if !on && error.kind() == ErrorKind::PermissionDenied => Ok(()),
            written => written.map_err(|error| sysfs::write_error(&path, power, &error)),
        }
    }
}

impl Pwm for KernelBacklight {
    fn set(&mut self, state: PwmState) -> Result<()> {
        let brightness = brightness(state, self.max_brightness);
        if self.written.take() != Some(brightness) {
            sysfs::write(&self.directory.join("brightness"), brightness)?;
            // Some devices still glow at zero.
            self.switch(brightness != 0)?;
        }
        self.written = Some(brightness);
        Ok(())
    }
}

/// The nearest step, except that a dim light is never rounded to a dark one.
fn brightness(state: PwmState, max: u32) -> u32 {
    if !state.enabled || state.duty == 0 {
        return 0;
    }
    let steps = f64::from(state.duty) / f64::from(state.period) * f64::from(max);
    (steps.round() as u32).max(1).min(max)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn class() -> tempfile::TempDir {
        let class = tempfile::tempdir().unwrap();
        fs::create_dir(class.path().join("lcd")).unwrap();
        for (name, value) in [("max_brightness", "7\n"), ("brightness", "3\n"), ("bl_power", "4\n")]
        {
            fs::write(class.path().join("lcd").join(name), value).unwrap();
        }
        class
    }

    #[test]
    fn duty_becomes_brightness_and_power() {
        let class = class();
        let mut light = KernelBacklight::open(class.path(), "lcd").unwrap();
        for (duty, enabled, expected) in [
            (1000, true, [7, POWER_ON]),
            (0, true, [0, POWER_OFF]),
            (1, true, [1, POWER_ON]),
            (600, true, [4, POWER_ON]),
            (600, false, [0, POWER_OFF]),
        ] {
            light.set(PwmState { period: 1000, duty, enabled }).unwrap();
            let read = |name| sysfs::read::<u32>(&class.path().join("lcd").join(name)).unwrap();
            assert_eq!(["brightness", "bl_power"].map(read), expected, "duty {duty}");
        }
    }

    #[test]
    fn a_wrong_name_is_answered_with_the_right_ones() {
        let error = KernelBacklight::open(class().path(), "lcd0").err().unwrap();
        assert!(error.to_string().ends_with("found lcd"), "{error}");
    }
}
