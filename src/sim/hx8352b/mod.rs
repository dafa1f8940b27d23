//! The HX8352-B as the MI0320QT-1 mounts it. Timing is from the module's datasheet; registers are
//! as published drivers use them.

mod counter;
mod pixel;
mod supplies;

use image::{Rgb, RgbImage};

use super::clock::{MICROSECOND, MILLISECOND};
use super::emulator::{Datasheet, Emulator, Inputs};
use super::memory::Memory;
use super::parallel::{BusTiming, Margins, Write};
use super::parallel_read::ReadTiming;
use super::pixel::{from_rgb666, mirror, shown};
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::Panel;
use crate::geometry::{Glass, Size};
use counter::Counter;
use pixel::Assembler;
use supplies::Supplies;

const ID: u8 = 0x00;
const DISPLAY_MODE: u8 = 0x01;
const INVERT: u8 = 0x02;
const SCROLL: u8 = 0x08;

const TOP_FIXED_LINES: u8 = 0x0e;
const MOVING_LINES: u8 = 0x10;
const BOTTOM_FIXED_LINES: u8 = 0x12;
const SCROLL_START: u8 = 0x14;

const MEMORY_ACCESS: u8 = 0x16;
const MIRROR_ROWS: u8 = 0x80;
const MIRROR_COLUMNS: u8 = 0x40;
const SWAP_AXES: u8 = 0x20;
const BGR: u8 = 0x08;
const REVERSE_SOURCES: u8 = 0x02;
const REVERSE_GATES: u8 = 0x01;

const PIXEL_FORMAT: u8 = 0x17;
const GRAM: u8 = 0x22;

const TEARING: u8 = 0x60;
const TEARING_ON: u8 = 0x08;

struct Registers([u8; 256]);

impl Registers {
    fn get(&self, index: u8) -> u8 {
        self.0[usize::from(index)]
    }

    fn has(&self, index: u8, bit: u8) -> bool {
        self.get(index) & bit != 0
    }

    /// The high byte is at the lower index.
    fn pair(&self, index: u8) -> u32 {
        u16::from_be_bytes([self.get(index), self.get(index + 1)]).into()
    }
}

fn is_writable(index: u8) -> bool {
    let is_control = matches!(index, 0x01..=0x1f | 0x23..=0x2e | 0x36 | 0x60 | 0x80..=0x83 | 0xff);
    let is_gamma_or_analogue = matches!(index, 0x40..=0x4c | 0x50..=0x5d | 0xe2..=0xef);
    is_control || is_gamma_or_analogue
}

/// Everything that a reset clears, apart from memory.
struct State {
    registers: Registers,
    index: Option<u8>,
    /// Whether a value has followed the index.
    index_is_used: bool,
    /// Whether the dummy byte has been read since the index.
    is_past_dummy: bool,
    counter: Counter,
    supplies: Supplies,
}

impl State {
    fn after_reset(glass: Size<Glass>) -> Self {
        let mut registers = Registers([0; 256]);
        registers.0[usize::from(ID)] = 0x65;
        let counter = Counter::after_reset(glass, &mut registers);
        Self {
            registers,
            index: None,
            index_is_used: false,
            is_past_dummy: false,
            counter,
            supplies: Supplies::default(),
        }
    }
}

pub struct Hx8352b {
    glass: Size<Glass>,
    /// Pixels come through the RGB port.
    shows_video: bool,
    assembler: Assembler,
    state: State,
    memory: Memory<[u8; 3]>,
}

impl Hx8352b {
    pub fn new(panel: &Panel) -> Self {
        Self {
            glass: panel.size,
            shows_video: panel.video().is_some(),
            assembler: Assembler::strapped_for(panel.interface, panel.format),
            state: State::after_reset(panel.size),
            memory: Memory::new(panel.size.area(), |noise| from_rgb666(noise.u32(..))),
        }
    }

    fn select(&mut self, index: u8, violations: &mut Violations) {
        if self.assembler.abandon() {
            violations.report(Rule::PartialPixel, "an index was sent in the middle of a pixel");
        }
        self.state.index = Some(index);
        (self.state.index_is_used, self.state.is_past_dummy) = (false, false);
    }

    fn write_register(&mut self, index: u8, value: u8, violations: &mut Violations) {
        let state = &mut self.state;
        // No source describes the RGB port's registers, so what is written to them is not judged.
        let is_for_the_port = self.shows_video && matches!(index, 0x31 | 0x32);
        if !is_writable(index) && !is_for_the_port {
            let text = format_args!("register {index:02X} is not known to exist or take a value");
            return violations.report(Rule::UnknownCommand, text);
        }
        if std::mem::replace(&mut state.index_is_used, true) {
            let text = format_args!("register {index:02X} holds one byte, and was sent more");
            violations.report(Rule::BadParameter, text);
        }
        let changed = std::mem::replace(&mut state.registers.0[usize::from(index)], value) != value;
        state.counter.register_written(index, changed, &state.registers);
        state.supplies.register_written(index, value, violations);
        if index == DISPLAY_MODE && value & SCROLL != 0 {
            let areas = [TOP_FIXED_LINES, MOVING_LINES, BOTTOM_FIXED_LINES];
            let lines: u32 = areas.map(|area| state.registers.pair(area)).iter().sum();
            if lines != self.glass.height {
                let text =
                    format_args!("scroll areas add up to {lines}, not {}", self.glass.height);
                violations.report(Rule::BadParameter, text);
            }
        }
    }

    fn write_memory(&mut self, word: u32, violations: &mut Violations) {
        let State { registers, counter, index_is_used, .. } = &mut self.state;
        if !std::mem::replace(index_is_used, true) {
            let (format, strapped) = (registers.get(PIXEL_FORMAT) & 7, self.assembler.format_code);
            if format != strapped {
                let text =
                    format_args!("register 17 selects format {format}, the straps {strapped}");
                violations.report(Rule::MissingSetup, text);
            }
            counter.start_burst(registers, violations);
        }
        let Some(colour) = self.assembler.push(word) else { return };
        let Some((column, row)) = counter.step(violations) else { return };
        let Size { width, height, .. } = self.glass;
        let column = mirror(column, width, registers.has(MEMORY_ACCESS, MIRROR_COLUMNS));
        let row = mirror(row, height, registers.has(MEMORY_ACCESS, MIRROR_ROWS));
        self.memory.set((row * width + column) as usize, colour);
    }

    /// The memory row that a scan line shows.
    fn scrolled(&self, line: u32) -> u32 {
        let registers = &self.state.registers;
        let (top, moving) = (registers.pair(TOP_FIXED_LINES), registers.pair(MOVING_LINES));
        if !registers.has(DISPLAY_MODE, SCROLL) || !(top..top + moving).contains(&line) {
            return line;
        }
        let shift = registers.pair(SCROLL_START).saturating_sub(top);
        (top + (line - top + shift) % moving) % self.glass.height
    }
}

impl Emulator for Hx8352b {
    fn datasheet(&self) -> Datasheet {
        Datasheet {
            bus: Some(BusTiming {
                strobe: 15,
                gap: 15,
                cycle: 100,
                dc: Margins { setup: 10, hold: 10 },
                cs: Margins { setup: 35, hold: 0 },
                data: Margins { setup: 15, hold: 10 },
                read: ReadTiming { strobe: 355, gap: 90, cycle: 450, access: 340, release: 80 },
            }),
            reset: ResetTiming {
                pulse: 10 * MICROSECOND,
                pulse_after_power_on: 5 * MILLISECOND,
                recovery: 120 * MILLISECOND,
                loses_early_writes: false,
            },
            blank: Rgb([255; 3]),
            needs_scan: false,
        }
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        match (write.dc_high, self.state.index) {
            (false, _) => self.select(write.word as u8, violations),
            (true, Some(GRAM)) => self.write_memory(write.word, violations),
            (true, Some(index)) => self.write_register(index, write.word as u8, violations),
            (true, None) => violations.report(Rule::BadParameter, "a value came before any index"),
        }
    }

    /// Memory and the status byte are not emulated.
    fn read(&mut self, dc_high: bool, _: &mut Violations) -> Option<u8> {
        let index = self.state.index.filter(|&index| dc_high && index != GRAM)?;
        let is_past_dummy = std::mem::replace(&mut self.state.is_past_dummy, true);
        Some(if is_past_dummy { self.state.registers.get(index) } else { 0 })
    }

    fn flip_setting(&mut self) {
        self.state.registers.0[usize::from(MEMORY_ACCESS)] ^= REVERSE_SOURCES;
    }

    fn reset(&mut self) {
        self.state = State::after_reset(self.glass);
        self.assembler.abandon();
        self.memory.lose();
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn is_display_on(&self) -> bool {
        self.state.supplies.is_display_on()
    }

    fn is_asleep(&self) -> bool {
        self.state.supplies.is_in_standby
    }

    fn signals_tearing(&self) -> bool {
        self.state.registers.has(TEARING, TEARING_ON) && !self.is_asleep()
    }

    /// The glass is mounted half a turn from the chip's plain scan, with blue on its first source.
    fn picture(&self, Inputs { video, .. }: Inputs) -> RgbImage {
        let registers = &self.state.registers;
        let Size { width, height, .. } = self.glass;
        let mirrors = [MIRROR_COLUMNS, MIRROR_ROWS].map(|bit| registers.has(MEMORY_ACCESS, bit));
        RgbImage::from_fn(width, height, |x, y| {
            let column = mirror(x, width, !registers.has(MEMORY_ACCESS, REVERSE_SOURCES));
            let line = mirror(y, height, !registers.has(MEMORY_ACCESS, REVERSE_GATES));
            let row = self.scrolled(line);
            let colour = if self.shows_video {
                video.colour(column, row, mirrors.into())
            } else {
                self.memory.get((row * width + column) as usize)
            };
            shown(colour, !registers.has(MEMORY_ACCESS, BGR), registers.has(DISPLAY_MODE, INVERT))
        })
    }

    fn unwritten_pixels(&self) -> usize {
        if self.shows_video { 0 } else { self.memory.unwritten() }
    }
}
