//! One chip select of an SPI bus, through spidev.

use std::path::Path;

use linux_embedded_hal::SpidevDevice;
use rustix::io::Errno;
use spidev::{SpiModeFlags, SpidevOptions, SpidevTransfer};

use crate::hw::{DeviceError, Result, Spi};

pub struct LinuxSpi {
    name: String,
    device: SpidevDevice,
}

impl LinuxSpi {
    pub fn open(path: &Path, mode: u8) -> Result<Self> {
        const IF_ABSENT: &str = "enable SPI (dtparam=spi=on on a Raspberry Pi), and remove any \
                                 overlay that binds a kernel driver to this chip select";
        let name = path.display().to_string();
        let mut device = SpidevDevice::open(path)
            .map_err(|error| DeviceError::opening(&name, error.inner(), IF_ABSENT))?;
        let options = SpidevOptions::new()
            .bits_per_word(8)
            .mode(SpiModeFlags::from_bits_truncate(mode.into()))
            .build();
        device.configure(&options).map_err(|error| match Errno::from_io_error(&error) {
            Some(Errno::NOTTY) => {
                DeviceError::Misconfigured(format!("{name} is not an SPI device"))
            }
            _ => DeviceError::Failed(format!("cannot put {name} in SPI mode {mode}: {error}")),
        })?;
        Ok(Self { name, device })
    }
}

impl Spi for LinuxSpi {
    /// Goes past embedded-hal's transactions, which have no speed of their own.
    fn transfer(&mut self, hz: u32, tx: &[u8], rx: Option<&mut [u8]>) -> Result<()> {
        let mut transfer = match rx {
            Some(rx) => SpidevTransfer::read_write(tx, rx),
            None => SpidevTransfer::write(tx),
        };
        transfer.speed_hz = hz;
        self.device.0.transfer(&mut transfer).map_err(|error| DeviceError::using(&self.name, error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_path_is_told_from_a_missing_one() {
        let dev = tempfile::tempdir().unwrap();
        let path = dev.path().join("spidev0.1");
        assert!(matches!(LinuxSpi::open(&path, 0), Err(DeviceError::Unavailable(_))));
        std::fs::write(&path, "").unwrap();
        assert!(matches!(LinuxSpi::open(&path, 0), Err(DeviceError::Misconfigured(_))));
    }
}
