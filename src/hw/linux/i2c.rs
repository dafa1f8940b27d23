//! An I2C bus, through i2c-dev.

use std::io;
use std::path::Path;

use embedded_hal::i2c::I2c as _;
use linux_embedded_hal::I2cdev;
use linux_embedded_hal::i2cdev::linux::LinuxI2CError;
use rustix::io::Errno;

use crate::config::I2cPort;
use crate::hw::{BusDevice, DeviceError, I2c, Result};

/// What a bus runs at unless its device tree says otherwise.
const USUAL_HZ: u32 = 100_000;

pub struct LinuxI2c {
    port: I2cPort,
    device: BusDevice,
    bus: I2cdev,
}

impl LinuxI2c {
    pub fn open(port: &I2cPort, device: BusDevice) -> Result<Self> {
        const IF_ABSENT: &str =
            "enable I2C (dtparam=i2c_arm=on on a Raspberry Pi), and load the i2c-dev module";
        let name = port.bus.display();
        let bus = I2cdev::new(&port.bus).map_err(|error| match errno(&error) {
            Some(Errno::NOTTY) => DeviceError::Misconfigured(format!("{name} is not an I2C bus")),
            _ => DeviceError::opening(&name, &io::Error::from(error), IF_ABSENT),
        })?;
        Ok(Self { port: port.clone(), device, bus })
    }
}

impl I2c for LinuxI2c {
    fn transfer(&mut self, tx: &[u8], rx: &mut [u8]) -> Result<()> {
        let result = if rx.is_empty() {
            self.bus.write(self.port.address, tx)
        } else {
            self.bus.write_read(self.port.address, tx, rx)
        };
        result.map_err(|error| explain(&self.port, self.device, error.inner()))
    }

    fn address(&self) -> u8 {
        self.port.address
    }

    fn speed_hz(&self) -> u32 {
        declared_speed(Path::new("/sys/bus/i2c/devices"), &self.port.bus).unwrap_or(USUAL_HZ)
    }
}

fn declared_speed(devices: &Path, bus: &Path) -> Option<u32> {
    let node = devices.join(bus.canonicalize().ok()?.file_name()?).join("of_node");
    let cell = std::fs::read(node.join("clock-frequency")).ok()?;
    Some(u32::from_be_bytes(cell.try_into().ok()?)).filter(|&hz| hz >= 1000)
}

fn explain(port: &I2cPort, device: BusDevice, error: &LinuxI2CError) -> DeviceError {
    match errno(error) {
        // Bus drivers differ in how they report a missing acknowledge.
        Some(Errno::NXIO | Errno::REMOTEIO) => DeviceError::unanswered(port, device),
        Some(Errno::BUSY) => DeviceError::Unavailable(format!(
            "{port} is busy: remove any overlay that binds a kernel driver to it"
        )),
        Some(Errno::TIMEDOUT) => DeviceError::Unavailable(format!(
            "{port} timed out: check the wiring, as something may hold SDA or SCL low"
        )),
        _ => DeviceError::using(port, error),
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
        let open =
            || LinuxI2c::open(&I2cPort { bus: path.clone(), address: 0x3c }, BusDevice::Panel);
        assert!(matches!(open(), Err(DeviceError::Unavailable(_))));
        std::fs::write(&path, "").unwrap();
        assert!(matches!(open(), Err(DeviceError::Misconfigured(_))));
    }

    #[test]
    fn the_speed_comes_from_the_device_tree() {
        let root = tempfile::tempdir().unwrap();
        let (bus, node) = (root.path().join("i2c-1"), root.path().join("devices/i2c-1/of_node"));
        std::fs::write(&bus, "").and(std::fs::create_dir_all(&node)).unwrap();
        let speed = || declared_speed(&root.path().join("devices"), &bus);
        assert_eq!(speed(), None);
        std::fs::write(node.join("clock-frequency"), [0x00, 0x06, 0x1a, 0x80]).unwrap();
        assert_eq!(speed(), Some(400_000));
    }

    #[test]
    fn a_silent_chip_is_told_from_a_taken_one() {
        for (errno, cause) in [
            (Errno::NXIO, "check the wiring"),
            (Errno::REMOTEIO, "check the wiring"),
            (Errno::BUSY, "kernel driver"),
        ] {
            let error = LinuxI2CError::Errno(errno.raw_os_error());
            let port = I2cPort { bus: "/dev/i2c-1".into(), address: 0x49 };
            let text = explain(&port, BusDevice::Touch, &error).to_string();
            assert!(text.contains("0x49 on /dev/i2c-1") && text.contains(cause), "{text}");
        }
    }
}
