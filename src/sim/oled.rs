//! The SSD1306 and SSD1309, and the SH1106 with its 132 columns and page addressing only.

use image::{Rgb, RgbImage};

use super::clock::MICROSECOND;
use super::emulator::{Datasheet, Emulator, Inputs};
use super::memory::Memory;
use super::parallel::Write;
use super::pixel::mirror;
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::chip::oled::Setup;
use crate::config::{Controller, Panel};

const PAGES: u32 = 8;
const ROWS: u32 = 64;

/// Bits of the profile's `address_mode`.
const GLASS_NEEDS_REMAP: u8 = 0x40;
const GLASS_NEEDS_REVERSE_SCAN: u8 = 0x80;

#[derive(Clone, Copy, Default, PartialEq)]
enum Addressing {
    Horizontal,
    Vertical,
    #[default]
    Page,
}

#[derive(Default)]
struct Axis {
    first: u32,
    last: u32,
    position: u32,
}

impl Axis {
    fn spanning(first: u32, last: u32) -> Self {
        Self { first, last, position: first }
    }

    /// Returns whether it wrapped.
    fn advance(&mut self) -> bool {
        let wraps = self.position >= self.last;
        self.position = if wraps { self.first } else { self.position + 1 };
        wraps
    }
}

/// Everything that a reset clears, apart from memory.
#[derive(Default)]
struct State {
    /// A command that still lacks parameters.
    pending: Vec<u8>,
    addressing: Addressing,
    column: Axis,
    page: Axis,
    remaps_segments: bool,
    reverses_scan: bool,
    scanned_rows: u32,
    start_line: u32,
    row_offset: u32,
    pump_is_on: bool,
    is_on: bool,
    is_inverted: bool,
    lights_all: bool,
}

impl State {
    fn after_reset(controller: Controller) -> Self {
        Self {
            column: Axis::spanning(0, columns(controller) - 1),
            page: Axis::spanning(0, PAGES - 1),
            scanned_rows: ROWS,
            // The SH1106's is on after a reset, and the SSD1309 has its supply from outside.
            pump_is_on: controller != Controller::Ssd1306,
            ..Self::default()
        }
    }
}

fn columns(controller: Controller) -> u32 {
    if controller == Controller::Sh1106 { 132 } else { 128 }
}

/// `None` for a command that the chip lacks.
fn parameter_count(controller: Controller, command: u8) -> Option<usize> {
    match (command, controller == Controller::Sh1106) {
        (0x00..=0x1f | 0x40..=0x7f | 0xa0 | 0xa1 | 0xa4..=0xa7 | 0xae..=0xb7, _) => Some(0),
        (0xc0 | 0xc8 | 0xe3, _) | (0x30..=0x33, true) | (0x2e | 0x2f, false) => Some(0),
        (0x81 | 0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9..=0xdb, _) | (0x20 | 0x8d | 0xfd, false) => {
            Some(1)
        }
        (0x21 | 0x22 | 0xa3, false) => Some(2),
        (0x29 | 0x2a, false) => Some(5),
        (0x26 | 0x27, false) => Some(6),
        _ => None,
    }
}

pub struct Oled {
    panel: Panel,
    /// How the glass is mounted.
    glass: Setup,
    columns: u32,
    memory: Memory<u8>,
    state: State,
}

impl Oled {
    pub fn new(panel: &Panel, glass: &Setup) -> Self {
        let columns = columns(panel.controller);
        Self {
            panel: panel.clone(),
            glass: glass.clone(),
            columns,
            memory: Memory::new((columns * PAGES) as usize, |noise| noise.u8(..)),
            state: State::after_reset(panel.controller),
        }
    }

    fn take_command_byte(&mut self, byte: u8, violations: &mut Violations) {
        let mut command = std::mem::take(&mut self.state.pending);
        command.push(byte);
        let chip = self.panel.controller;
        match parameter_count(chip, command[0]) {
            Some(count) if command.len() > count => self.run(&command, violations),
            Some(_) => self.state.pending = command,
            None => {
                let text = format_args!("the {chip} has no command {byte:02X}");
                violations.report(Rule::UnknownCommand, text);
            }
        }
    }

    fn run(&mut self, command: &[u8], violations: &mut Violations) {
        let state = &mut self.state;
        let column = &mut state.column.position;
        match *command {
            [low @ 0x00..=0x0f] => *column = *column & 0xf0 | u32::from(low),
            [high @ 0x10..=0x1f] => *column = *column & 0x0f | u32::from(high & 0x0f) << 4,
            [0x20, 0] => state.addressing = Addressing::Horizontal,
            [0x20, 1] => state.addressing = Addressing::Vertical,
            [0x20, 2] => state.addressing = Addressing::Page,
            [code @ (0x21 | 0x22), ..] if state.addressing == Addressing::Page => {
                let text = format_args!("command {code:02X} does nothing in page addressing");
                violations.report(Rule::MissingSetup, text);
            }
            [0x21, first, last @ ..128] if first <= last => {
                state.column = Axis::spanning(first.into(), last.into());
            }
            [0x22, first, last @ ..8] if first <= last => {
                state.page = Axis::spanning(first.into(), last.into());
            }
            [line @ 0x40..=0x7f] => state.start_line = u32::from(line) % ROWS,
            [0x8d, pump] if self.panel.controller == Controller::Ssd1306 => {
                state.pump_is_on = pump & 0x04 != 0
            }
            [0xad, pump] if self.panel.controller == Controller::Sh1106 => {
                if state.is_on {
                    let text = "the SH1106 takes command AD only while its display is off";
                    violations.report(Rule::RepeatedSetup, text);
                }
                state.pump_is_on = pump & 0x01 != 0;
            }
            [code @ (0xa0 | 0xa1)] => state.remaps_segments = code == 0xa1,
            [code @ (0xa4 | 0xa5)] => state.lights_all = code == 0xa5,
            [code @ (0xa6 | 0xa7)] => state.is_inverted = code == 0xa7,
            [0xa8, last @ ..64] => state.scanned_rows = u32::from(last) + 1,
            [0xae] => state.is_on = false,
            [0xaf] => self.switch_on(violations),
            [page @ 0xb0..=0xb7] => state.page.position = u32::from(page) % PAGES,
            [code @ (0xc0 | 0xc8)] => state.reverses_scan = code == 0xc8,
            [0xd3, offset] => state.row_offset = offset.into(),
            [0x20..=0x22 | 0xa8, ..] => {
                let text = format_args!("command {command:02X?} is out of range");
                violations.report(Rule::BadParameter, text);
            }
            _ => {}
        }
    }

    fn switch_on(&mut self, violations: &mut Violations) {
        if std::mem::replace(&mut self.state.is_on, true) {
            return;
        }
        if !self.state.pump_is_on {
            violations.report(Rule::MissingSetup, "the display came on without its charge pump");
        }
        let (scanned, height) = (self.state.scanned_rows, self.panel.size.height);
        if scanned != height {
            let text = format_args!("the chip scans {scanned} rows, and the glass has {height}");
            violations.report(Rule::MissingSetup, text);
        }
        if let unwritten @ 1.. = self.unwritten_pixels() {
            let text = format_args!("the display came on with {unwritten} of the pixels unwritten");
            violations.report_about(Rule::EarlyLight, "pixels", text);
        }
    }

    fn take_pixels(&mut self, byte: u8, violations: &mut Violations) {
        let State { pending, column, page, addressing, remaps_segments, .. } = &mut self.state;
        if let Some(code) = std::mem::take(pending).first() {
            let text = format_args!("the parameters of command {code:02X} must go as commands");
            violations.report(Rule::BadParameter, text);
        }
        if column.position >= self.columns {
            return violations.report(Rule::AddressCounter, "pixels ran past the end of the page");
        }
        // The remap acts on writes, so it does not turn what is already in memory.
        let segment = mirror(column.position, self.columns, *remaps_segments);
        self.memory.set((page.position * self.columns + segment) as usize, byte);
        let (fast, slow) = match addressing {
            Addressing::Horizontal => (column, page),
            Addressing::Vertical => (page, column),
            Addressing::Page => return column.position += 1,
        };
        if fast.advance() {
            slow.advance();
        }
    }

    /// The address and bit behind a pixel of the glass, if it is scanned.
    fn bit_under(&self, x: u32, y: u32) -> Option<(usize, u32)> {
        let (Setup { offset: (left, top), address_mode, .. }, size) =
            (&self.glass, self.panel.size);
        let State { scanned_rows, reverses_scan, start_line, row_offset, .. } = self.state;
        let common = mirror(y, size.height, address_mode & GLASS_NEEDS_REVERSE_SCAN != 0);
        (left + x < self.columns && common < scanned_rows).then(|| {
            let segment = mirror(left + x, self.columns, address_mode & GLASS_NEEDS_REMAP != 0);
            let line = mirror(common, scanned_rows, reverses_scan);
            let row = (top + line + start_line + row_offset) % ROWS;
            ((row / 8 * self.columns + segment) as usize, row % 8)
        })
    }
}

impl Emulator for Oled {
    fn datasheet(&self) -> Datasheet {
        let pulse = 10 * MICROSECOND;
        Datasheet {
            bus: None,
            reset: ResetTiming { pulse, pulse_after_power_on: pulse, ..ResetTiming::default() },
            blank: Rgb([0; 3]),
            needs_scan: false,
        }
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        if write.dc_high {
            self.take_pixels(write.word as u8, violations);
        } else {
            self.take_command_byte(write.word as u8, violations);
        }
    }

    fn has_backlight(&self) -> bool {
        false
    }

    fn takes_pixels(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        self.state = State::after_reset(self.panel.controller);
        self.memory.lose();
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn flip_setting(&mut self) {
        self.state.reverses_scan ^= true;
    }

    fn is_display_on(&self) -> bool {
        self.state.is_on && self.state.pump_is_on
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        let is_negative = self.state.is_inverted != self.glass.invert;
        RgbImage::from_fn(self.panel.size.width, self.panel.size.height, |x, y| {
            let is_lit = self.bit_under(x, y).is_some_and(|(address, bit)| {
                self.state.lights_all || (self.memory.get(address) >> bit & 1 != 0) != is_negative
            });
            Rgb([if is_lit { 255 } else { 0 }; 3])
        })
    }

    fn unwritten_pixels(&self) -> usize {
        let bits = self.panel.size.places().filter_map(|(x, y)| self.bit_under(x, y));
        bits.filter(|&(address, _)| !self.memory.is_written(address)).count()
    }
}
