//! An I2C bus, through i2c-dev.

use std::io;
use std::path::Path;

use embedded_hal::i2c::I2c as _;
use linux_embedded_hal::I2cdev;
use linux_embedded_hal::i2cdev::linux::LinuxI2CError;
use rustix::io::Errno;

use crate::hw::{DeviceError, I2c, Result};

pub struct LinuxI2c {
    name: String,
    bus: I2cdev,
}

impl LinuxI2c {
    pub fn open(path: &Path) -> Result<Self> {
        const IF_ABSENT: &str =
            "enable I2C (dtparam=i2c_arm=on on a Raspberry Pi), and load the i2c-dev module";
        let name = path.display().to_string();
        let bus = I2cdev::new(path).map_err(|error| match errno(&error) {
            Some(Errno::NOTTY) => DeviceError::Misconfigured(format!("{name} is not an I2C bus")),
            _ => DeviceError::opening(&name, &io::Error::from(error), IF_ABSENT),
        })?;
        Ok(Self { name, bus })
    }
}

impl I2c for LinuxI2c {
    fn write_read(&mut self, address: u8, tx: &[u8], rx: &mut [u8]) -> Result<()> {
        let result = self.bus.write_read(address, tx, rx);
        result.map_err(|error| explain(&self.name, address, error.inner()))
    }
}

fn explain(bus: &str, address: u8, error: &LinuxI2CError) -> DeviceError {
    let device = format!("address {address:#04x} on {bus}");
    match errno(error) {
        // Bus drivers differ in how they report a missing acknowledge.
        Some(Errno::NXIO | Errno::REMOTEIO) => DeviceError::Unavailable(format!(
            "nothing answers at {device}: check the wiring and touch.address"
        )),
        Some(Errno::BUSY) => DeviceError::Unavailable(format!(
            "{device} is busy: remove any overlay that binds a kernel driver to it"
        )),
        _ => DeviceError::using(device, error),
    }
}

fn errno(error: &LinuxI2CError) -> Option<Errno> {
    match error {
        LinuxI2CError::Errno(number) => Some(Errno::from_raw_os_error(*number)),
        LinuxI2CError::Io(error) => Errno::from_io_error(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_path_is_told_from_a_missing_one() {
        let dev = tempfile::tempdir().unwrap();
        let path = dev.path().join("i2c-1");
        assert!(matches!(LinuxI2c::open(&path), Err(DeviceError::Unavailable(_))));
        std::fs::write(&path, "").unwrap();
        assert!(matches!(LinuxI2c::open(&path), Err(DeviceError::Misconfigured(_))));
    }

    #[test]
    fn a_silent_chip_is_told_from_a_taken_one() {
        for (errno, cause) in [
            (Errno::NXIO, "check the wiring"),
            (Errno::REMOTEIO, "check the wiring"),
            (Errno::BUSY, "kernel driver"),
        ] {
            let error = LinuxI2CError::Errno(errno.raw_os_error());
            let text = explain("/dev/i2c-1", 0x49, &error).to_string();
            assert!(text.contains("0x49 on /dev/i2c-1") && text.contains(cause), "{text}");
        }
    }
}
