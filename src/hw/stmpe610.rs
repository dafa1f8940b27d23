//! The STMPE610's registers. The touch thread reads its plate, and the backlight uses its GPIO2.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use super::{Board, BusDevice, DeviceError, Result, Spi};
use crate::sync::lock;

const READ: u8 = 0x80;
const CHIP_ID: [u8; 2] = [0x00, 0x01];
const RESET: u8 = 0x03;
const CLOCKS_OFF: u8 = 0x04;
const GPIO_SET: u8 = 0x10;
const GPIO_CLEAR: u8 = 0x11;
const GPIO_IS_OUTPUT: u8 = 0x13;
const GPIO_IS_PLAIN: u8 = 0x17;

const EXPECTED_ID: [u8; 2] = [0x08, 0x11];
const SOFT_RESET: u8 = 0x02;
const RESET_TIME: Duration = Duration::from_millis(10);
const GPIO2: u8 = 0x04;

/// Where a board keeps the chip while anyone has it open. A second opening would change the SPI
/// mode under the first user.
#[derive(Clone, Default)]
pub struct Stmpe610Slot(Arc<Mutex<Weak<Mutex<Port>>>>);

/// The PiTFTs pull this pin up, and on the first 2.4-inch one a high level would fight GPIO18.
#[derive(Clone, Copy)]
pub enum Gpio2 {
    Low,
    High,
    Released,
}

pub struct Stmpe610(Arc<Mutex<Port>>);

struct Port {
    spi: Box<dyn Spi>,
    hz: u32,
    /// `None` until someone says what it is to be.
    gpio2: Option<Gpio2>,
}

impl Stmpe610 {
    /// Leaves the chip with its clocks on, and with GPIO2 as it was last set.
    pub fn open(board: &dyn Board, hz: u32) -> Result<Self> {
        let slot = board.stmpe610_slot();
        let mut slot = lock(&slot.0);
        let shared = match slot.upgrade() {
            Some(shared) => shared,
            None => Arc::new(Mutex::new(Port::find(board, hz)?)),
        };
        *slot = Arc::downgrade(&shared);
        lock(&shared).start()?;
        Ok(Self(shared))
    }

    pub fn read(&self, register: u8) -> Result<u8> {
        lock(&self.0).read(register)
    }

    pub fn write(&self, register: u8, value: u8) -> Result<()> {
        lock(&self.0).write(register, value)
    }

    pub fn check_present(&self) -> Result<()> {
        lock(&self.0).check_present()
    }

    pub fn set_gpio2(&self, state: Gpio2) -> Result<()> {
        let mut port = lock(&self.0);
        port.gpio2 = Some(state);
        port.drive_gpio2()
    }
}

impl Port {
    /// For the first user alone, as it may reset the chip. A strap chooses the SPI mode.
    fn find(board: &dyn Board, hz: u32) -> Result<Self> {
        let in_mode = |mode| {
            let mut port = Self { spi: board.spi(BusDevice::Touch, mode)?, hz, gpio2: None };
            port.check_present().map(|()| port)
        };
        let mut port = in_mode(0).or_else(|_| in_mode(1))?;
        // A reset lets go of GPIO2, which would flash a light that is off.
        if port.read(GPIO_IS_OUTPUT)? & GPIO2 == 0 {
            port.write(RESET, SOFT_RESET)?;
            board.clock().wait(RESET_TIME);
        }
        Ok(port)
    }

    fn check_present(&mut self) -> Result<()> {
        match [self.read(CHIP_ID[0])?, self.read(CHIP_ID[1])?] {
            EXPECTED_ID => Ok(()),
            [high, low] => Err(DeviceError::Unavailable(format!(
                "no STMPE610 answers (its ID reads {high:02x}{low:02x}, not 0811): check the \
                 wiring of MISO, chip select and the supply, and touch.spi"
            ))),
        }
    }

    fn start(&mut self) -> Result<()> {
        self.check_present()?;
        self.write(CLOCKS_OFF, 0)?;
        self.drive_gpio2()
    }

    /// The level goes first, so that the pin never drives the other one.
    fn drive_gpio2(&mut self) -> Result<()> {
        match self.gpio2 {
            None => return Ok(()),
            Some(Gpio2::Released) => return self.set_bit(GPIO_IS_OUTPUT, false),
            Some(Gpio2::Low) => self.write(GPIO_CLEAR, GPIO2)?,
            Some(Gpio2::High) => self.write(GPIO_SET, GPIO2)?,
        }
        self.set_bit(GPIO_IS_PLAIN, true)?;
        self.set_bit(GPIO_IS_OUTPUT, true)
    }

    /// Changes GPIO2's bit alone.
    fn set_bit(&mut self, register: u8, is_set: bool) -> Result<()> {
        let pins = self.read(register)?;
        if (pins & GPIO2 != 0) == is_set { Ok(()) } else { self.write(register, pins ^ GPIO2) }
    }

    /// Linux and Adafruit's Arduino driver both take the value from the third byte.
    fn read(&mut self, register: u8) -> Result<u8> {
        let mut reply = [0; 3];
        self.spi.transfer(self.hz, &[READ | register, 0, 0], Some(&mut reply))?;
        Ok(reply[2])
    }

    fn write(&mut self, register: u8, value: u8) -> Result<()> {
        self.spi.transfer(self.hz, &[register, value], None)
    }
}
