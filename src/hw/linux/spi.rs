//! One chip select of an SPI bus, through spidev.

use std::path::Path;

use linux_embedded_hal::SpidevDevice;
use rustix::io::Errno;
use spidev::{SpiModeFlags, SpidevOptions, SpidevTransfer};

use super::sysfs;
use crate::hw::{DeviceError, Result, Spi};

pub const BUFFER_SIZE_FILE: &str = "/sys/module/spidev/parameters/bufsiz";
pub const USUAL_BUFFER_BYTES: u32 = 4096;
/// On arm64, spidev rounds a transfer up to this before it tries it against its buffer.
pub const DMA_ALIGNMENT: u32 = 128;

pub struct LinuxSpi {
    longest_message: usize,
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
            Some(Errno::INVAL) if mode != 0 => DeviceError::Failed(format!(
                "{name} has no SPI mode {mode}: wire the chip to another bus, such as a Pi's SPI0"
            )),
            _ => DeviceError::Failed(format!("cannot put {name} in SPI mode {mode}: {error}")),
        })?;
        Ok(Self { name, device, longest_message: longest_message(Path::new(BUFFER_SIZE_FILE)) })
    }
}

fn longest_message(buffer_size_file: &Path) -> usize {
    let bytes = sysfs::read(buffer_size_file).unwrap_or(USUAL_BUFFER_BYTES);
    (if bytes < DMA_ALIGNMENT { bytes } else { bytes - bytes % DMA_ALIGNMENT }) as usize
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

    fn longest_message(&self) -> usize {
        self.longest_message
    }

    fn is_timed(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_fits_the_buffer_even_when_the_kernel_rounds_it_up() {
        let sys = tempfile::tempdir().unwrap();
        let file = sys.path().join("bufsiz");
        assert_eq!(longest_message(&file), 4096);
        for (setting, longest) in [("65536\n", 65536), ("10000\n", 9984), ("64\n", 64)] {
            std::fs::write(&file, setting).unwrap();
            assert_eq!(longest_message(&file), longest);
        }
    }

    #[test]
    fn a_wrong_path_is_told_from_a_missing_one() {
        let dev = tempfile::tempdir().unwrap();
        let path = dev.path().join("spidev0.1");
        assert!(matches!(LinuxSpi::open(&path, 0), Err(DeviceError::Unavailable(_))));
        std::fs::write(&path, "").unwrap();
        assert!(matches!(LinuxSpi::open(&path, 0), Err(DeviceError::Misconfigured(_))));
    }
}
