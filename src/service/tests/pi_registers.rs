//! A Raspberry Pi's GPIO block, with the simulator's module on its pins. It shares no constants
//! with the code under test.
//!
//! Writes are buffered in the worst way: none arrives until a read or a full buffer forces it to,
//! and then all arrive at once.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::config::{Role, Wiring};
use crate::hw::linux::{MappedBus, Registers};
use crate::hw::{Board, BusDevice, Clock, DeviceError, Input, Levels, Outputs, Pwm, Result, Spi};
use crate::sim::Simulator;
use crate::sync::lock;

const BUFFERED_WRITES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Soc {
    Bcm2835,
    Bcm2711,
    Rp1,
}

impl Soc {
    pub fn label(self) -> &'static str {
        match self {
            Self::Bcm2835 => "pinctrl-bcm2835",
            Self::Bcm2711 => "pinctrl-bcm2711",
            Self::Rp1 => "pinctrl-rp1",
        }
    }
}

/// A part of the pacing to take away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omit {
    Nothing,
    ReadBack,
    ShortWaits,
}

enum Write {
    Set(u32),
    Clear(u32),
    Kernel(Levels),
}

struct Gpio {
    soc: Soc,
    omit: Omit,
    wiring: Wiring,
    /// `None` once the lines float.
    module: Option<Box<dyn Outputs>>,
    /// The lines that the kernel has made outputs.
    outputs: u32,
    high: u32,
    buffer: Vec<Write>,
    /// The data lines are inputs.
    is_turned: bool,
}

impl Gpio {
    fn post(&mut self, write: Write) {
        self.buffer.push(write);
        if self.buffer.len() == BUFFERED_WRITES {
            self.drain();
        }
    }

    fn drain(&mut self) {
        for write in std::mem::take(&mut self.buffer) {
            let levels = match write {
                Write::Set(lines) => self.drive(lines, self.high | lines),
                Write::Clear(lines) => self.drive(lines, self.high & !lines),
                Write::Kernel(levels) => levels,
            };
            self.module.as_mut().unwrap().set(levels).unwrap();
        }
    }

    fn drive(&mut self, lines: u32, high: u32) -> Levels {
        assert_eq!(lines & !self.outputs, 0, "a write touched lines that are not ours");
        self.high = high;
        let singles = on_header(&self.wiring).filter(|&(_, line)| has(lines, line));
        let levels: Levels = singles.map(|(role, line)| (role, has(high, line))).collect();
        if self.is_turned {
            return levels;
        }
        let bits = self.wiring.data.iter().rev();
        levels.with_data(bits.fold(0, |word, &line| word << 1 | u32::from(has(high, line))))
    }
}

fn has(lines: u32, line: u32) -> bool {
    line < 32 && lines >> line & 1 != 0
}

fn on_header(wiring: &Wiring) -> impl Iterator<Item = (Role, u32)> {
    let lines = wiring.lines.iter().filter(|(_, line)| line.chip.is_none());
    lines.map(|(&role, line)| (role, line.offset))
}

/// Both ways to the block: its registers, and the kernel's character device.
#[derive(Clone)]
struct Port(Arc<Mutex<Gpio>>);

impl Registers for Port {
    fn write(&mut self, offset: usize, value: u32) {
        let mut gpio = lock(&self.0);
        let write = match (gpio.soc == Soc::Rp1, offset) {
            (false, 0x1c) | (true, 0x12000) => Write::Set(value),
            (false, 0x28) | (true, 0x13000) => Write::Clear(value),
            _ => panic!("{:?}: a write to {offset:#x}", gpio.soc),
        };
        gpio.post(write);
    }

    fn read(&mut self, offset: usize) -> u32 {
        let mut gpio = lock(&self.0);
        if gpio.omit != Omit::ReadBack {
            gpio.drain();
        }
        let is_output = |line| has(gpio.outputs, line);
        match (gpio.soc == Soc::Rp1, offset as u32) {
            (false, 0x34) | (true, 0x10008) => gpio.high,
            // Other lines are on ALT3, whose code has the output bit too.
            (false, select @ 0..=0x14) => (0..10)
                .map(|field| {
                    (if is_output(select / 4 * 10 + field) { 1 } else { 7 }) << (3 * field)
                })
                .sum(),
            (true, 0x10004) => gpio.outputs,
            (true, control @ 0..0xe0) if control % 8 == 4 => {
                if is_output(control / 8) {
                    5
                } else {
                    31
                }
            }
            _ => panic!("{:?}: a read of {offset:#x}", gpio.soc),
        }
    }
}

impl Outputs for Port {
    fn set(&mut self, levels: Levels) -> Result<()> {
        let mut gpio = lock(&self.0);
        let is_fast = |role| matches!(role, Role::Wr | Role::E | Role::Dc);
        let is_bus = levels.data.is_some()
            || on_header(&gpio.wiring).any(|(role, _)| is_fast(role) && levels.get(role).is_some());
        assert!(!is_bus, "{levels:?} went through the kernel");
        gpio.post(Write::Kernel(levels));
        Ok(())
    }

    fn turn_data(&mut self, input: bool) -> Result<()> {
        let mut gpio = lock(&self.0);
        gpio.is_turned = input;
        gpio.module.as_mut().unwrap().turn_data(input)
    }

    fn read_data(&mut self) -> Result<u32> {
        lock(&self.0).module.as_mut().unwrap().read_data()
    }

    fn float(self: Box<Self>) -> Result<()> {
        lock(&self.0).module.take().unwrap().float()
    }
}

#[derive(Clone)]
pub struct Pi {
    pub soc: Soc,
    pub omit: Omit,
    pub wiring: Wiring,
    /// Lines that the kernel claims, but that the registers do not show as outputs.
    pub stuck: u32,
    pub simulator: Simulator,
}

impl Board for Pi {
    fn clock(&self) -> Arc<dyn Clock> {
        Arc::new(self.clone())
    }

    fn outputs(&self, initial: Levels) -> Result<Box<dyn Outputs>> {
        let Self { soc, omit, ref wiring, .. } = *self;
        let singles = on_header(wiring).filter_map(|(role, line)| Some((line, initial.get(role)?)));
        let word = initial.data.unwrap();
        let data = wiring.data.iter().zip(0..).map(|(&line, bit)| (line, has(word, bit)));
        let (mut outputs, mut high) = (0, 0);
        for (line, is_high) in singles.chain(data) {
            outputs |= 1 << line & !self.stuck;
            high |= u32::from(is_high) << line;
        }
        let (module, wiring) = (Some(self.simulator.outputs(initial)?), wiring.clone());
        let gpio =
            Gpio { soc, omit, wiring, module, outputs, high, buffer: Vec::new(), is_turned: false };
        let port = Port(Arc::new(Mutex::new(gpio)));
        let map = |path: &Path, length| match (soc, path.to_str().unwrap(), length) {
            (Soc::Rp1, "/dev/gpiomem0", 0x30000)
            | (Soc::Bcm2835 | Soc::Bcm2711, "/dev/gpiomem", 0x38..=0x1000) => Ok(port.clone()),
            _ => Err(io::ErrorKind::NotFound.into()),
        };
        let bus = MappedBus::open(&self.wiring, soc.label(), map).map_err(DeviceError::Failed)?;
        Ok(bus.over(Box::new(port)))
    }

    fn interrupt(&self, role: Role, on_fall: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        self.simulator.interrupt(role, on_fall)
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        self.simulator.spi(device, mode)
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        self.simulator.pwm()
    }
}

impl Clock for Pi {
    fn now(&self) -> u64 {
        self.simulator.clock().now()
    }

    fn wait(&self, time: Duration) {
        if self.omit != Omit::ShortWaits || time >= Duration::from_micros(10) {
            self.simulator.clock().wait(time);
        }
    }
}
