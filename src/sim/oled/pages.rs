//! The one-bit chips that have pages: the SSD1306 and SSD1309, and without windows the SH1106, SH1107
//! and ST7567.

use image::{Rgb, RgbImage};

use super::{GLASS_IS_MIRRORED_ACROSS, GLASS_IS_MIRRORED_DOWN, check_first_picture, datasheet};
use crate::config::Controller::{Sh1106, Sh1107, Ssd1306, St7567};
use crate::config::chip::oled::Setup;
use crate::config::{Controller, Panel};
use crate::sim::axis::Axis;
use crate::sim::emulator::{Datasheet, Emulator, Inputs};
use crate::sim::memory::Memory;
use crate::sim::parallel::Write;
use crate::sim::pixel::mirror;
use crate::sim::violations::{Rule, Violations};

#[derive(Clone, Copy, Default, PartialEq)]
enum Addressing {
    Horizontal,
    Vertical,
    /// The counter stays in its column, or its page.
    Column,
    #[default]
    Page,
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
        let (columns, rows) = memory_size(controller);
        Self {
            column: Axis::spanning(0, columns - 1),
            page: Axis::spanning(0, rows / 8 - 1),
            scanned_rows: rows,
            // The others' is on after a reset, or their supply comes from outside.
            pump_is_on: !matches!(controller, Ssd1306 | St7567),
            ..Self::default()
        }
    }
}

fn memory_size(controller: Controller) -> (u32, u32) {
    match controller {
        Sh1106 | St7567 => (132, 64),
        Sh1107 => (128, 128),
        _ => (128, 64),
    }
}

/// `None` for a command that the chip lacks.
fn parameter_count(controller: Controller, command: u8) -> Option<usize> {
    match (command, controller) {
        (0x00..=0x1f | 0xa0 | 0xa1 | 0xa4..=0xa7 | 0xae..=0xb7 | 0xc0 | 0xc8 | 0xe3, _) => Some(0),
        (0x81, _) => Some(1),
        (0x20 | 0x21 | 0xb8..=0xbf | 0xe0 | 0xee, Sh1107) => Some(0),
        (0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9 | 0xdb | 0xdc, Sh1107) => Some(1),
        (_, Sh1107) => None,
        (0x40..=0x7f, _) => Some(0),
        (0x20..=0x2f | 0xa2 | 0xa3 | 0xe0 | 0xe2 | 0xee, St7567) => Some(0),
        (0xf8, St7567) => Some(1),
        (_, St7567) => None,
        (0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9..=0xdb, _) => Some(1),
        (0x30..=0x33, Sh1106) => Some(0),
        (_, Sh1106) => None,
        (0x2e | 0x2f, _) => Some(0),
        (0x20 | 0x8d | 0xfd, _) => Some(1),
        (0x21 | 0x22 | 0xa3, _) => Some(2),
        (0x29 | 0x2a, _) => Some(5),
        (0x26 | 0x27, _) => Some(6),
        _ => None,
    }
}

pub struct Pages {
    panel: Panel,
    /// How the glass is mounted.
    glass: Setup,
    columns: u32,
    rows: u32,
    memory: Memory<u8>,
    state: State,
}

impl Pages {
    pub fn new(panel: &Panel, glass: &Setup) -> Self {
        let (columns, rows) = memory_size(panel.controller);
        Self {
            panel: panel.clone(),
            glass: glass.clone(),
            columns,
            rows,
            memory: Memory::new((columns * rows / 8) as usize, |noise| noise.u8(..)),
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
        let (state, chip) = (&mut self.state, self.panel.controller);
        let column = &mut state.column.position;
        match *command {
            [low @ 0x00..=0x0f] => *column = *column & 0xf0 | u32::from(low),
            [high @ 0x10..=0x1f] => *column = *column & 0x0f | u32::from(high & 0x0f) << 4,
            [0x20] if chip == Sh1107 => state.addressing = Addressing::Page,
            [0x21] if chip == Sh1107 => state.addressing = Addressing::Column,
            [0xdc, line] => state.start_line = u32::from(line) % self.rows,
            [0x20..=0x27] => {}
            [supplies @ 0x28..=0x2f] if chip == St7567 => state.pump_is_on = supplies == 0x2f,
            [0xe2] => *state = State::after_reset(chip),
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
            [line @ 0x40..=0x7f] => state.start_line = u32::from(line) % self.rows,
            [0x8d, pump] if chip == Ssd1306 => state.pump_is_on = pump & 0x04 != 0,
            [0xad, pump] if matches!(chip, Sh1106 | Sh1107) => {
                if state.is_on {
                    let text =
                        format_args!("the {chip} takes command AD only while its display is off");
                    violations.report(Rule::RepeatedSetup, text);
                }
                // The SH1107's modules have a converter of their own.
                state.pump_is_on = pump & 0x01 != 0 || chip == Sh1107;
            }
            [code @ (0xa0 | 0xa1)] => state.remaps_segments = code == 0xa1,
            [code @ (0xa4 | 0xa5)] => state.lights_all = code == 0xa5,
            [code @ (0xa6 | 0xa7)] => state.is_inverted = code == 0xa7,
            [0xa8, last] if u32::from(last) < self.rows => state.scanned_rows = u32::from(last) + 1,
            [0xae] => state.is_on = false,
            [0xaf] => self.switch_on(violations),
            [page @ 0xb0..=0xbf] => state.page.position = u32::from(page & 0x0f),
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
        let size = self.panel.size;
        let lines = match self.panel.controller {
            // It may also scan lines that the glass lacks.
            Sh1107 => [self.state.scanned_rows.min(size.width), size.width],
            _ => [self.state.scanned_rows, size.height],
        };
        check_first_picture(self, lines, violations);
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
        let is_remapped = *remaps_segments && self.panel.controller != Sh1107;
        let segment = mirror(column.position, self.columns, is_remapped);
        self.memory.set((page.position * self.columns + segment) as usize, byte);
        let (fast, slow) = match addressing {
            Addressing::Horizontal => (column, page),
            Addressing::Vertical => (page, column),
            Addressing::Column => {
                page.advance();
                return;
            }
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
        if self.panel.controller == Sh1107 {
            // Its lines run down the glass, which lies on the middle ones.
            let x = mirror(x, size.width, address_mode & GLASS_IS_MIRRORED_ACROSS != 0);
            let common = mirror((self.columns - size.width) / 2 + x, self.columns, reverses_scan);
            let line = (common + row_offset) % self.columns;
            let is_mirrored =
                (address_mode & GLASS_IS_MIRRORED_DOWN != 0) != self.state.remaps_segments;
            let row = mirror(y, self.rows, is_mirrored);
            let address = row / 8 * self.columns + (line + start_line) % self.columns;
            return (line < scanned_rows).then_some((address as usize, row % 8));
        }
        let common = mirror(y, size.height, address_mode & GLASS_IS_MIRRORED_DOWN != 0);
        (left + x < self.columns && common < scanned_rows).then(|| {
            let segment =
                mirror(left + x, self.columns, address_mode & GLASS_IS_MIRRORED_ACROSS != 0);
            let line = mirror(common, scanned_rows, reverses_scan);
            let row = (top + line + start_line + row_offset) % self.rows;
            ((row / 8 * self.columns + segment) as usize, row % 8)
        })
    }
}

impl Emulator for Pages {
    fn datasheet(&self) -> Datasheet {
        datasheet(self.panel.controller == St7567)
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        if write.dc_high {
            self.take_pixels(write.word as u8, violations);
        } else {
            self.take_command_byte(write.word as u8, violations);
        }
    }

    fn has_backlight(&self) -> bool {
        self.panel.controller == St7567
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
            Rgb([if is_lit != (self.panel.controller == St7567) { 255 } else { 0 }; 3])
        })
    }

    fn unwritten_pixels(&self) -> usize {
        let bits = self.panel.size.places().filter_map(|(x, y)| self.bit_under(x, y));
        bits.filter(|&(address, _)| !self.memory.is_written(address)).count()
    }
}
