//! The seam between drivers and devices. Drivers see only these traits; Linux implements them
//! here, and the simulator implements them over emulated chips. All levels are electrical.

mod error;
mod levels;
pub mod linux;
mod stmpe610;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use evdev::{InputEvent, KeyCode, UinputAbsSetup};

pub use error::{DeviceError, Result};
pub use levels::Levels;
pub use stmpe610::{Gpio2, Stmpe610, Stmpe610Slot};

use crate::config::{Button, Role};
use crate::geometry::{Glass, Rect};
use crate::keyword::keywords;

pub type Callback = Box<dyn Fn() + Send>;

fn lacks<T>(device: &str) -> Result<T> {
    Err(DeviceError::Misconfigured(format!("this board has no {device}")))
}

/// Hands out the devices that the configuration names.
pub trait Board: Send + Sync {
    fn clock(&self) -> Arc<dyn Clock>;

    /// Claims the lines that `initial` names, and drives them to those levels.
    fn outputs(&self, _initial: Levels) -> Result<Box<dyn Outputs>> {
        lacks("outputs")
    }

    /// Claims an input. `on_fall` is called, from any thread, at each falling edge.
    fn interrupt(&self, _role: Role, _on_fall: Callback) -> Result<Box<dyn Input>> {
        lacks("interrupts")
    }

    /// Claims an input that is polled, and pulls it to the level that it rests at.
    fn input(&self, _role: Role, _rests_high: bool) -> Result<Box<dyn Input>> {
        lacks("inputs")
    }

    /// Claims a button's line, pulled to its released level. `on_edge` is called, from any thread,
    /// when the level changes, and must not use the line.
    fn button(&self, _button: &Button, _on_edge: Callback) -> Result<Box<dyn Input>> {
        lacks("buttons")
    }

    fn spi(&self, _device: BusDevice, _mode: u8) -> Result<Box<dyn Spi>> {
        lacks("SPI bus")
    }

    /// The backlight's PWM channel, or the kernel backlight device that stands in for one.
    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        lacks("PWM")
    }

    fn i2c(&self, _device: BusDevice) -> Result<Box<dyn I2c>> {
        lacks("I2C bus")
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        lacks("tearing line")
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        lacks("video output")
    }

    /// Grabs the touchscreen that `touch.device` names. `on_report` is called, from any thread,
    /// when there is something to take from it, and must not use it.
    fn kernel_touchscreen(&self, _on_report: Callback) -> Result<Box<dyn KernelTouchscreen>> {
        lacks("kernel touchscreen")
    }

    /// A board whose backlight can be on an STMPE610 gives the same slot every time.
    fn stmpe610_slot(&self) -> Stmpe610Slot {
        Stmpe610Slot::default()
    }

    /// Creates an input device for other programs to read.
    fn input_device(&self, _description: &InputDescription) -> Result<Box<dyn InputDevice>> {
        lacks("input devices")
    }
}

/// The time on the bus: real on hardware, virtual in simulation.
pub trait Clock: Send + Sync {
    /// Nanoseconds since the start.
    fn now(&self) -> u64;

    /// Returns no sooner than `time` from now.
    fn wait(&self, time: Duration);

    /// How much real time a `wait` takes.
    fn real_length(&self, time: Duration) -> Duration {
        time
    }

    /// Brackets work on the panel's bus. A virtual clock follows real time only outside it.
    fn set_busy(&self, _busy: bool) {}
}

pub trait Outputs: Send {
    /// One GPIO call. Its lines do not change at the same instant.
    fn set(&mut self, levels: Levels) -> Result<()>;

    /// Roughly the nanoseconds that a `set` of the data bus takes.
    fn call_cost(&self) -> u32 {
        // Through the character device of a recent Pi.
        2000
    }

    /// Makes the data lines inputs, or outputs again at any level.
    fn turn_data(&mut self, _input: bool) -> Result<()> {
        Err(DeviceError::Misconfigured("these lines cannot be read".into()))
    }

    /// Samples the data lines, which must be inputs.
    fn read_data(&mut self) -> Result<u32> {
        Err(DeviceError::Misconfigured("these lines cannot be read".into()))
    }

    /// Stops driving the lines, so that they cannot feed a panel whose supply is off.
    fn float(self: Box<Self>) -> Result<()>;
}

pub trait Input: Send {
    fn is_high(&mut self) -> Result<bool>;
}

keywords! {
    /// What paneld speaks to on SPI or I2C.
    pub enum BusDevice { Panel = "panel", Touch = "touch" }
}

pub trait Spi: Send {
    /// One message, with chip select held throughout. `rx` is as long as `tx`.
    fn transfer(&mut self, hz: u32, tx: &[u8], rx: Option<&mut [u8]>) -> Result<()>;

    /// In bytes. The default is spidev's.
    fn longest_message(&self) -> usize {
        4096
    }

    /// Whether the time that a message takes tells the bus's clock and overhead.
    fn is_timed(&self) -> bool {
        false
    }
}

/// One chip on an I2C bus.
pub trait I2c: Send {
    /// Writes `tx`. Then, unless `rx` is empty, fills it after a repeated start.
    fn transfer(&mut self, tx: &[u8], rx: &mut [u8]) -> Result<()>;

    fn address(&self) -> u8;

    /// The bus's clock, which is the board's to set.
    fn speed_hz(&self) -> u32;
}

pub struct InputDescription {
    pub name: String,
    pub keys: Vec<KeyCode>,
    /// A device that has any is a touchscreen.
    pub axes: Vec<UinputAbsSetup>,
}

pub trait InputDevice: Send {
    /// Sends the events, then a SYN_REPORT.
    fn emit(&mut self, events: &[InputEvent]) -> Result<()>;
}

/// How many of a kernel touchscreen's slots are followed. Drivers fill the lowest first.
pub const KERNEL_SLOTS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KernelFinger {
    /// Tells it from the next finger in the same slot.
    pub id: i32,
    pub position: [i32; 2],
    /// From 0 to 1.
    pub pressure: f64,
}

/// Every finger that is down, by slot.
pub type KernelReport = BTreeMap<u8, KernelFinger>;

pub trait KernelTouchscreen: Send {
    /// Of X and Y.
    fn ranges(&self) -> [RangeInclusive<i32>; 2];

    /// The oldest report not yet taken. It does not block.
    fn next_report(&mut self) -> Result<Option<KernelReport>>;
}

pub trait Tearing: Send {
    /// Blocks until the next start of blanking. False if that does not come within `deadline`.
    fn wait(&mut self, deadline: Duration) -> Result<bool>;
}

/// Fills one row of a window with XRGB8888 pixels.
pub type FillRow<'a> = &'a dyn Fn(Rect<Glass>, u32, &mut [u32]);

pub trait Scanout: Send {
    /// Shows a frame that differs from the last in `windows`; `fill` may be asked for more.
    /// Before `start`, it only fills the buffer.
    fn present(&mut self, windows: &[Rect<Glass>], fill: FillRow) -> Result<()>;

    fn start(&mut self) -> Result<()>;

    fn stop(&mut self) -> Result<()>;

    /// Before `start`: whether a console, or a daemon that died, has left the video running.
    fn is_running(&self) -> bool {
        false
    }
}

/// Times are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PwmState {
    pub period: u32,
    pub duty: u32,
    pub enabled: bool,
}

pub trait Pwm: Send {
    fn set(&mut self, state: PwmState) -> Result<()>;
}
