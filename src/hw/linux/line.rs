//! Looking up the wiring's lines, with errors that lead back to the setting.

use std::path::Path;

use gpio_cdev::{Chip, Line, LineRequestFlags};
use rustix::io::Errno;

use super::chip::{self, errno};
use crate::config::{self, Role, Wiring};
use crate::hw::{DeviceError, Result};

/// The holder that `gpioinfo` shows for our lines.
pub const CONSUMER: &str = "paneld";

/// A line that exists and that nobody held when we looked.
pub struct FreeLine {
    pub line: Line,
    /// Such as "line 25 of pinctrl-rp1 (wiring.dc)".
    pub name: String,
}

impl FreeLine {
    pub fn for_role(wiring: &Wiring, role: Role) -> Result<Self> {
        let Some(wired) = wiring.lines.get(&role) else {
            return Err(DeviceError::Misconfigured(format!("wiring.{role} is not set")));
        };
        Self::for_setting(wiring, wired, &format!("wiring.{role}"))
    }

    pub fn for_setting(wiring: &Wiring, wired: &config::Line, setting: &str) -> Result<Self> {
        let mut chip = open_chip(wired.chip.as_deref().or(wiring.chip.as_deref()))?;
        Self::on(&mut chip, wired.offset, setting)
    }

    pub fn for_data(wiring: &Wiring) -> Result<Vec<Self>> {
        let mut chip = open_chip(wiring.chip.as_deref())?;
        let bits = wiring.data.iter().enumerate();
        bits.map(|(bit, &offset)| Self::on(&mut chip, offset, &format!("wiring.data[{bit}]")))
            .collect()
    }

    fn on(chip: &mut Chip, offset: u32, setting: &str) -> Result<Self> {
        let name = format!("line {offset} of {} ({setting})", chip.label());
        let Ok(line) = chip.get_line(offset) else {
            return Err(DeviceError::Misconfigured(format!(
                "{name} does not exist: the chip has {} lines, numbered from 0",
                chip.num_lines()
            )));
        };
        let info = line.info().map_err(|error| match errno(&error) {
            // The offset is in range, so it is the ioctl itself that the kernel does not know.
            Some(Errno::INVAL | Errno::NOTTY) => DeviceError::Failed(
                "this kernel lacks version 1 of the GPIO character device interface: paneld \
                 needs one built with CONFIG_GPIO_CDEV_V1=y"
                    .into(),
            ),
            _ => DeviceError::using(&name, error),
        })?;
        if info.is_kernel() {
            let holder = info.consumer().map_or("the kernel".into(), crate::keyword::quoted);
            return Err(DeviceError::Unavailable(format!(
                "{name} is held by {holder}: stop that program or remove that overlay, or wire \
                 another line"
            )));
        }
        Ok(Self { line, name })
    }
}

/// A failure to claim lines that were free a moment ago.
pub fn claim_error(name: &str, error: &gpio_cdev::Error) -> DeviceError {
    match errno(error) {
        Some(Errno::BUSY) => DeviceError::Unavailable(format!("{name} is already in use")),
        _ => DeviceError::Failed(format!("cannot claim {name}: {error}")),
    }
}

fn open_chip(wanted: Option<&str>) -> Result<Chip> {
    chip::find(Path::new("/dev"), wanted)
}

/// The kernel's bias flags, which gpio-cdev has no names for.
pub const PULL_UP: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 5);
pub const PULL_DOWN: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 6);

/// Makes `request` with a bias, or without on kernels before 5.5, which refuse one.
pub fn with_bias<T>(
    flags: LineRequestFlags,
    bias: LineRequestFlags,
    request: impl Fn(LineRequestFlags) -> GpioResult<T>,
) -> GpioResult<T> {
    request(flags.clone() | bias).or_else(|error| match errno(&error) {
        Some(Errno::INVAL) => request(flags),
        _ => Err(error),
    })
}

type GpioResult<T> = std::result::Result<T, gpio_cdev::Error>;
