//! The GPIO character device. Version 2 of its interface came with Linux 5.10, and newer kernels
//! may leave out version 1, so a chip is spoken to in version 2 wherever it answers that.

mod v1;
mod v2;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// The holder that `gpioinfo` shows for our lines.
pub const CONSUMER: &str = "paneld";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bias {
    Unchanged,
    PullUp,
    PullDown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edges {
    Rising,
    Falling,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    /// With the lines' first levels.
    Output(u64),
}

/// Lines that we hold. Bit 0 of their levels is the first line that was asked for.
pub trait Held: Send {
    fn set(&mut self, levels: u64) -> io::Result<()>;

    fn get(&mut self) -> io::Result<u64>;
}

/// An input whose edges the kernel queues.
pub struct Watched {
    pub line: Box<dyn Held>,
    pub events: File,
    pub event_bytes: usize,
}

/// One version of the kernel's interface.
pub trait Interface: Send + Sync {
    /// Who holds a line, if anyone does. The name may be empty.
    fn holder(&self, offset: u32) -> io::Result<Option<String>>;

    fn claim(&self, offsets: &[u32], direction: Direction, bias: Bias)
    -> io::Result<Box<dyn Held>>;

    fn watch(&self, offset: u32, edges: Edges, bias: Bias) -> io::Result<Watched>;
}

pub struct GpioChip {
    /// The kernel's, such as "gpiochip0".
    pub name: String,
    pub label: String,
    pub line_count: u32,
    pub lines: Box<dyn Interface>,
}

impl GpioChip {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Both versions share the call that describes a chip.
        let chip = gpio_cdev::Chip::new(path).map_err(v1::cause)?;
        let (name, label, line_count) = (chip.name().into(), chip.label().into(), chip.num_lines());
        let lines: Box<dyn Interface> = match v2::is_spoken_by(path) {
            true => Box::new(v2::Lines(PathBuf::from(path))),
            false => Box::new(v1::Lines(chip.into())),
        };
        Ok(Self { name, label, line_count, lines })
    }
}
