//! The HX8352-B on its five 8080 modes. Every register holds one byte and has its own index.

use std::time::Duration;

use super::driver::Driver;
use super::health::Status;
use super::tearing::ScanSync;
use crate::bus::{ParallelBus, Timing};
use crate::config::{Config, Format, InitStep, Interface, Panel, Role};
use crate::frame::{BusCost, PanelImage};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result};

const ID: u8 = 0x00;
pub(super) const DISPLAY_MODE: u8 = 0x01;
/// Eight registers: first and last column, then first and last row, high byte first.
const WINDOW: u8 = 0x02;
pub(super) const MEMORY_ACCESS: u8 = 0x16;
pub(super) const PIXEL_FORMAT: u8 = 0x17;
const OSCILLATOR: u8 = 0x19;
const AMPLIFIER: u8 = 0x1c;
const POWER: u8 = 0x1f;
const MEMORY: u8 = 0x22;
const DISPLAY_CONTROL: u8 = 0x28;
const TEARING: u8 = 0x60;
/// Four registers: column, then row, high byte first.
const ADDRESS_COUNTER: u8 = 0x80;

const HX8352B: u8 = 0x65;
const GATES_AND_SOURCES_ON: u8 = 0x3c;
pub(super) const INVERT: u8 = 0x02;
pub(super) const BGR: u8 = 0x08;
/// Unconfirmed: one source sets bit 4 too, which on related chips adds a pulse for every row.
const PULSE_EACH_FRAME: u8 = 0x08;

const INDEX: bool = false;
const VALUE: bool = true;

const TIMING: Timing = Timing {
    address_setup: Duration::from_nanos(35),
    data_setup: Duration::from_nanos(15),
    // Either half may be 15 ns, but the two must make a cycle of 100.
    strobe: Duration::from_nanos(50),
    gap: Duration::from_nanos(50),
    read_strobe: Duration::from_nanos(355),
    // What is left of a cycle of 450.
    read_gap: Duration::from_nanos(95),
};
pub(super) const RESET_LOW: Duration = Duration::from_millis(10);
pub(super) const RESET_RECOVERY: Duration = Duration::from_millis(120);

/// A register, its value, and the milliseconds to wait afterwards.
pub(super) type Step = (u8, u8, u64);

pub(super) const DISPLAY_ON: &[Step] = &[
    (DISPLAY_CONTROL, 0x20, 40),
    (DISPLAY_CONTROL, 0x38, 40),
    (DISPLAY_CONTROL, GATES_AND_SOURCES_ON, 0),
];
/// From any state, also standby, the oscillator must run before the supplies are touched.
pub(super) const WAKE: &[Step] = &[(OSCILLATOR, 0x01, 10)];
pub(super) const SUPPLIES_OFF: &[Step] =
    &[(DISPLAY_CONTROL, 0x28, 40), (DISPLAY_CONTROL, 0x20, 0), (POWER, 0x94, 5), (POWER, 0x8c, 0)];
pub(super) const STANDBY: &[Step] =
    &[(AMPLIFIER, 0x00, 0), (POWER, 0x8d, 5), (OSCILLATOR, 0x00, 0)];

pub struct Hx8352b {
    bus: ParallelBus,
    scan: ScanSync,
    panel: Panel,
    /// The window registers, where their values are certain.
    window: Option<[u8; 8]>,
    /// The glass is white when it is not driven, so a light that stays on would glare.
    light_stays_on: bool,
    is_shown: bool,
}

impl Hx8352b {
    pub fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);
        Ok(Self {
            scan: ScanSync::claim(board, config)?,
            bus: ParallelBus::claim(board, config, TIMING, control)?,
            panel: config.panel.clone(),
            window: None,
            light_stays_on: !config.controls_light() && !config.wiring.has(Role::Power),
            is_shown: false,
        })
    }

    fn set(&mut self, register: u8, value: u8) -> Result<()> {
        self.bus.write(INDEX, [register.into()])?;
        self.bus.write(VALUE, [value.into()])
    }

    fn run(&mut self, steps: &[Step]) -> Result<()> {
        for &(register, value, millis) in steps {
            self.set(register, value)?;
            self.bus.lines.wait(Duration::from_millis(millis));
        }
        Ok(())
    }

    fn get(&mut self, register: u8) -> Result<u8> {
        self.bus.write(INDEX, [register.into()])?;
        self.bus.read(VALUE).map(|[_dummy, value]| value)
    }

    fn format_registers(&self) -> [(u8, u8); 3] {
        let Panel { format, address_mode, bgr, invert, .. } = self.panel;
        [
            (PIXEL_FORMAT, if format == Format::Rgb565 { 0x05 } else { 0x06 }),
            (MEMORY_ACCESS, address_mode | if bgr { BGR } else { 0 }),
            (DISPLAY_MODE, if invert { INVERT } else { 0 }),
        ]
    }

    fn set_format(&mut self) -> Result<()> {
        let mut registers = self.format_registers().into_iter();
        registers.try_for_each(|(register, value)| self.set(register, value))
    }

    fn open_window(&mut self, window: Rect<Glass>) -> Result<()> {
        let edges = [window.x, window.right() - 1, window.y, window.bottom() - 1];
        let [left, right, top, bottom] = edges.map(|edge| (edge as u16).to_be_bytes());
        let registers: [u8; 8] = bytemuck::cast([left, right, top, bottom]);
        let held = self.window.take();
        for (offset, &value) in registers.iter().enumerate() {
            if held.is_none_or(|held| held[offset] != value) {
                self.set(WINDOW + offset as u8, value)?;
            }
        }
        self.window = Some(registers);
        // Unlike the -A and the -C, this chip does not move its counter to a new window.
        for (register, &value) in (ADDRESS_COUNTER..).zip([left, top].as_flattened()) {
            self.set(register, value)?;
        }
        self.bus.write(INDEX, [MEMORY.into()])
    }

    fn write_pixels(&mut self, bytes: &[u8]) -> Result<()> {
        let rgb666 = bytes.as_chunks().0.iter().map(|pixel: &[u8; 3]| {
            pixel.iter().fold(0, |word, &channel| word << 6 | u32::from(channel >> 2))
        });
        match (self.panel.interface, self.panel.format) {
            (Interface::Intel16, Format::Rgb565) => {
                let words = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into());
                self.bus.write(VALUE, words)
            }
            // Sources put the last two bits on D1-0 or on D15-14, so both pairs carry them.
            (Interface::Intel16, _) => self
                .bus
                .write(VALUE, rgb666.flat_map(|word| [word >> 2, ((word & 3) << 14) | (word & 3)])),
            (Interface::Intel18, _) => self.bus.write(VALUE, rgb666),
            _ => self.bus.write(VALUE, bytes.iter().map(|&byte| byte.into())),
        }
    }
}

impl Driver for Hx8352b {
    fn cost(&self) -> BusCost {
        let word = self.bus.word_cost();
        let byte = match (self.panel.interface, self.panel.format) {
            (Interface::Intel16, Format::Rgb565) => word / 2,
            (Interface::Intel16, _) => word * 2 / 3,
            (Interface::Intel18, _) => word / 3,
            _ => word,
        };
        // Usually four window registers and the counter, each two words and two changes of RS.
        BusCost { window: (8 * 3 + 2) * word, row: 0, byte, align: (1, 1) }
    }

    fn start(&mut self) -> Result<()> {
        self.is_shown = false;
        self.bus.lines.pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.window = None;
        self.bus.select()?;
        if !self.bus.lines.has(Role::Reset) {
            // It may still be running from before, and the set-up list starts with its supplies off.
            self.run(WAKE)?;
            self.run(SUPPLIES_OFF)?;
        }
        if self.scan.is_wired() {
            // Before the set-up list, which may know better.
            self.set(TEARING, PULSE_EACH_FRAME)?;
        }
        for step in self.panel.init.clone() {
            match step {
                InitStep::Send(first, values) => (first..=u8::MAX)
                    .zip(values)
                    .try_for_each(|(register, value)| self.set(register, value))?,
                InitStep::Wait(time) => self.bus.lines.wait(time),
            }
        }
        self.set_format()
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        if self.is_shown {
            self.scan.wait(windows);
        }
        for &window in windows {
            self.open_window(window)?;
            window.rows().try_for_each(|y| self.write_pixels(image.row(window, y)))?;
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.run(DISPLAY_ON)?;
        self.is_shown = true;
        Ok(())
    }

    fn read_status(&mut self) -> Result<Status> {
        let control = self.get(DISPLAY_CONTROL)?;
        // Noise could pass for the ID, but hardly also for the same value twice.
        if self.get(ID)? != HX8352B || self.get(DISPLAY_CONTROL)? != control {
            return Ok(Status::Silent);
        }
        if control & GATES_AND_SOURCES_ON != GATES_AND_SOURCES_ON {
            return Ok(Status::Stopped);
        }
        for (register, value) in self.format_registers() {
            if self.get(register)? != value {
                return Ok(Status::Running);
            }
        }
        Ok(Status::Well)
    }

    /// Each register gets only its last value, as the steps towards it would cut the supplies.
    fn refresh(&mut self) -> Result<()> {
        self.window = None;
        let mut writes = Vec::new();
        if self.scan.is_wired() {
            writes.push((TEARING, PULSE_EACH_FRAME));
        }
        for step in &self.panel.init {
            if let InitStep::Send(first, values) = step {
                for (register, &value) in (*first..=u8::MAX).zip(values) {
                    writes.retain(|&(earlier, _)| earlier != register);
                    writes.push((register, value));
                }
            }
        }
        for (register, value) in writes {
            match register {
                DISPLAY_MODE | MEMORY_ACCESS | PIXEL_FORMAT | DISPLAY_CONTROL => {}
                OSCILLATOR | POWER => self.run(&[(register, value, 5)])?,
                _ => self.set(register, value)?,
            }
        }
        self.set_format()?;
        self.run(&DISPLAY_ON[DISPLAY_ON.len() - 1..])
    }

    fn forget_state(&mut self) {
        self.is_shown = false;
    }

    fn resync(&mut self) -> Result<()> {
        self.window = None;
        self.bus.select()
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = self.resync().and_then(|()| match (self.is_shown, self.light_stays_on) {
            (false, _) => self.bus.lines.set_line(Role::Reset, false),
            (true, false) => self.run(SUPPLIES_OFF).and_then(|()| self.run(STANDBY)),
            (true, true) => {
                let Panel { size, format, .. } = self.panel;
                self.write(&PanelImage::new(size, format), &[size.bounds()])
            }
        });
        let deselected = self.bus.deselect();
        darkened.and(deselected).and(self.bus.lines.power_off())
    }
}
