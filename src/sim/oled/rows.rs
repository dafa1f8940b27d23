//! The colour and grey OLEDs, which fill a window row by row.

use image::{Rgb, RgbImage};

use super::{GLASS_IS_MIRRORED_ACROSS, GLASS_IS_MIRRORED_DOWN, check_first_picture, datasheet};
use crate::config::chip::oled::Setup;
use crate::config::{Controller, Panel};
use crate::sim::axis::Axis;
use crate::sim::emulator::{Datasheet, Emulator, Inputs};
use crate::sim::memory::Memory;
use crate::sim::parallel::Write;
use crate::sim::pixel::{from_rgb565, mirror, shown};
use crate::sim::violations::{Rule, Violations};

#[derive(Clone, Copy)]
pub struct Model {
    /// In pixels.
    memory: (u32, u32),
    /// The pixels at one address, which has 16 bits, or 8 if they are two.
    pixels: u32,
    /// Its parameters go as data, and pixels follow command 5C. A4 is dark, and A6 is normal.
    has_write_command: bool,
    /// The bits of the remap. The last reverses an address's pixels, or a pixel's colours, when set.
    vertical: u8,
    mirror: u8,
    order: u8,
    /// The remap after a reset, and the bits that the glass's wiring needs.
    first_remap: u8,
    needed_remap: u8,
    /// Commands by their number of parameters.
    commands: &'static [(usize, &'static [u8])],
}

const SSD1351: Model = Model {
    memory: (128, 128),
    pixels: 1,
    has_write_command: true,
    vertical: 1,
    mirror: 2,
    order: 4,
    first_remap: 0x40,
    needed_remap: 0x20,
    commands: &[
        (0, b"\x5c\x9e\xa4\xa5\xa6\xa7\xad\xae\xaf\xb0\xb9\xd1\xe3"),
        (1, b"\xa0\xa1\xa2\xab\xb1\xb3\xb5\xb6\xbb\xbe\xc7\xca\xfd"),
        (2, b"\x15\x75"),
        (3, b"\xb2\xb4\xc1"),
        (63, b"\xb8"),
    ],
};
/// The SSD1351 ignores these until it has had FD B1.
const LOCKED: &[u8] = b"\xa2\xb1\xb3\xbb\xbe\xc1";

const SSD1331: Model = Model {
    memory: (96, 64),
    has_write_command: false,
    commands: &[
        (0, b"\x2e\xa4\xa5\xa6\xa7\xac\xae\xaf\xb9\xbc\xbd\xe3"),
        (1, b"\x26\x81\x82\x83\x87\x8a\x8b\x8c\xa0\xa1\xa2\xa8\xad\xb0\xb1\xb3\xbb\xbe\xfd"),
        (2, b"\x15\x75"),
        (32, b"\xb8"),
    ],
    ..SSD1351
};

const SSD1322: Model = Model {
    memory: (480, 128),
    pixels: 4,
    first_remap: 0,
    needed_remap: 0,
    commands: &[
        (0, b"\x00\x5c\xa4\xa5\xa6\xa7\xa9\xae\xaf\xb9"),
        (1, b"\xa1\xa2\xab\xb1\xb3\xb5\xb6\xbb\xbe\xc1\xc7\xca\xfd"),
        (2, b"\x15\x75\xa0\xa8\xb4\xd1"),
        (15, b"\xb8"),
    ],
    ..SSD1351
};

const SSD1327: Model = Model {
    memory: (128, 128),
    pixels: 2,
    has_write_command: false,
    vertical: 4,
    mirror: 1,
    order: 2,
    first_remap: 0,
    needed_remap: 0x40,
    commands: &[
        (0, b"\x2e\xa4\xa5\xa6\xa7\xae\xaf\xb2\xb9\xbb"),
        (1, b"\x81\xa0\xa1\xa2\xa8\xab\xb1\xb3\xb5\xb6\xbc\xbe\xd5\xfd"),
        (2, b"\x15\x75"),
        (15, b"\xb8"),
    ],
};

impl Model {
    pub fn of(controller: Controller) -> Option<Self> {
        match controller {
            Controller::Ssd1351 => Some(SSD1351),
            Controller::Ssd1331 => Some(SSD1331),
            Controller::Ssd1322 => Some(SSD1322),
            Controller::Ssd1327 => Some(SSD1327),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Display {
    Normal,
    Inverse,
    All(u8),
}

/// Everything that a reset clears, apart from memory.
struct State {
    /// A command that still lacks parameters.
    pending: Vec<u8>,
    is_writing: bool,
    first_byte: Option<u8>,
    column: Axis,
    row: Axis,
    remap: u8,
    scanned_rows: u32,
    start_line: u32,
    row_offset: u32,
    is_locked: bool,
    display: Display,
    is_on: bool,
}

impl State {
    fn after_reset(model: Model, controller: Controller) -> Self {
        let is_locked = controller == Controller::Ssd1351;
        Self {
            pending: Vec::new(),
            is_writing: !model.has_write_command,
            first_byte: None,
            column: Axis::spanning(0, model.memory.0 / model.pixels - 1),
            row: Axis::spanning(0, model.memory.1 - 1),
            remap: model.first_remap,
            scanned_rows: model.memory.1,
            start_line: 0,
            row_offset: if is_locked { 0x60 } else { 0 },
            is_locked,
            display: Display::Normal,
            is_on: false,
        }
    }
}

pub struct Rows {
    model: Model,
    panel: Panel,
    glass: Setup,
    /// By segment and row.
    memory: Memory<u16>,
    state: State,
}

impl Rows {
    pub fn new(model: Model, panel: &Panel, glass: &Setup) -> Self {
        Self {
            model,
            panel: panel.clone(),
            glass: glass.clone(),
            memory: Memory::new((model.memory.0 * model.memory.1) as usize, |noise| noise.u16(..)),
            state: State::after_reset(model, panel.controller),
        }
    }

    /// A command, or the next parameter of the last one.
    fn take_command_byte(&mut self, byte: u8, violations: &mut Violations) {
        let mut command = std::mem::take(&mut self.state.pending);
        command.push(byte);
        self.state.is_writing = !self.model.has_write_command;
        match self.model.commands.iter().find(|(_, codes)| codes.contains(&command[0])) {
            Some(&(count, _)) if command.len() > count => self.run(&command, violations),
            Some(_) => self.state.pending = command,
            None => {
                let text = format_args!("the {} has no command {byte:02X}", self.panel.controller);
                violations.report(Rule::UnknownCommand, text);
            }
        }
    }

    fn run(&mut self, command: &[u8], violations: &mut Violations) {
        let (state, Model { memory: (columns, rows), pixels, has_write_command, .. }) =
            (&mut self.state, self.model);
        let mut span = |first: u8, last: u8, length: u32| {
            if first > last || u32::from(last) >= length {
                let text = format_args!("command {command:02X?} is out of range");
                violations.report(Rule::BadParameter, text);
            }
            Axis::spanning(u32::from(first).min(length - 1), u32::from(last).min(length - 1))
        };
        match *command {
            [code, ..] if state.is_locked && LOCKED.contains(&code) => {
                let text = format_args!("command {code:02X} does nothing before FD B1");
                violations.report(Rule::MissingSetup, text);
            }
            [0xfd, 0xb1] => state.is_locked = false,
            [0x15, first, last] => state.column = span(first, last, columns / pixels),
            [0x75, first, last] => state.row = span(first, last, rows),
            [0x5c] => state.is_writing = true,
            [0xa0, remap, ..] => state.remap = remap,
            [0xa1, line] => state.start_line = line.into(),
            [0xa2, offset] => state.row_offset = offset.into(),
            [0xa8 | 0xca, last] => state.scanned_rows = span(0, last, rows).last + 1,
            [0xa5] => state.display = Display::All(255),
            [0xa7] => state.display = Display::Inverse,
            [code @ (0xa4 | 0xa6)] if has_write_command == (code == 0xa4) => {
                state.display = Display::All(0)
            }
            [0xa4 | 0xa6] => state.display = Display::Normal,
            [0xae] => state.is_on = false,
            [0xaf] if !std::mem::replace(&mut state.is_on, true) => {
                if state.remap & self.model.needed_remap != self.model.needed_remap {
                    violations
                        .report(Rule::MissingSetup, "the remap does not split odd and even rows");
                }
                check_first_picture(
                    self,
                    [self.state.scanned_rows, self.panel.size.height],
                    violations,
                );
            }
            _ => {}
        }
    }

    fn take_pixels(&mut self, byte: u8) {
        let (state, model) = (&mut self.state, self.model);
        let word = match state.first_byte.take() {
            Some(first) => u16::from_be_bytes([first, byte]),
            None if model.pixels == 2 => byte.into(),
            None => return state.first_byte = Some(byte),
        };
        // The remap acts on writes, so it does not turn what is already in memory.
        let is_mirrored = state.remap & model.mirror != 0;
        let address = mirror(state.column.position, model.memory.0 / model.pixels, is_mirrored);
        // The SSD1322's mirror also reverses the pixels of an address.
        let is_high_first = (state.remap & model.order != 0) != (is_mirrored && model.pixels == 4);
        for place in 0..model.pixels {
            let segment = address * model.pixels + mirror(place, model.pixels, is_high_first);
            self.memory
                .set((state.row.position * model.memory.0 + segment) as usize, word >> (4 * place));
        }
        let (fast, slow) = match state.remap & model.vertical {
            0 => (&mut state.column, &mut state.row),
            _ => (&mut state.row, &mut state.column),
        };
        if fast.advance() {
            slow.advance();
        }
    }

    /// The address behind a pixel of the glass, if it is scanned.
    fn address_under(&self, x: u32, y: u32) -> Option<usize> {
        let (Setup { offset: (left, top), address_mode, .. }, (columns, rows)) =
            (&self.glass, self.model.memory);
        let State { scanned_rows, remap, start_line, row_offset, .. } = self.state;
        let common = mirror(y, self.panel.size.height, address_mode & GLASS_IS_MIRRORED_DOWN != 0);
        (common < scanned_rows).then(|| {
            let segment = mirror(left + x, columns, address_mode & GLASS_IS_MIRRORED_ACROSS != 0);
            let row =
                top + mirror(common, scanned_rows, remap & 0x10 != 0) + start_line + row_offset;
            (row % rows * columns + segment) as usize
        })
    }
}

impl Emulator for Rows {
    fn datasheet(&self) -> Datasheet {
        datasheet(false)
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        let (byte, state) = (write.word as u8, &mut self.state);
        let is_parameter =
            write.dc_high == self.model.has_write_command && !state.pending.is_empty();
        if !is_parameter && let Some(code) = std::mem::take(&mut state.pending).first() {
            violations
                .report(Rule::BadParameter, format_args!("command {code:02X} lacks parameters"));
        }
        if !write.dc_high && state.first_byte.take().is_some() {
            violations.report(Rule::PartialPixel, "a command came between an address's two bytes");
        }
        if is_parameter || !write.dc_high {
            self.take_command_byte(byte, violations);
        } else if state.is_writing {
            self.take_pixels(byte);
        } else {
            violations.report(Rule::BadParameter, "data came that no command takes");
        }
    }

    fn has_backlight(&self) -> bool {
        false
    }

    fn takes_pixels(&self) -> bool {
        self.state.is_writing
    }

    fn reset(&mut self) {
        self.state = State::after_reset(self.model, self.panel.controller);
        self.memory.lose();
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn flip_setting(&mut self) {
        self.state.remap ^= 0x10;
    }

    fn is_display_on(&self) -> bool {
        self.state.is_on
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        let is_negative = (self.state.display == Display::Inverse) != self.glass.invert;
        // The SSD1351's usual glass has its colours in the other order.
        let is_swapped = (self.state.remap & self.model.order != 0)
            != (self.model.has_write_command != self.glass.bgr);
        RgbImage::from_fn(self.panel.size.width, self.panel.size.height, |x, y| {
            match (self.address_under(x, y).map(|it| self.memory.get(it)), self.state.display) {
                (None, _) => Rgb([0; 3]),
                (_, Display::All(level)) => Rgb([level; 3]),
                (Some(word), _) if self.model.pixels == 1 => {
                    shown(from_rgb565(word.into()), is_swapped, is_negative)
                }
                (Some(word), _) => shown([(word & 15) as u8 * 17; 3], false, is_negative),
            }
        })
    }

    fn unwritten_pixels(&self) -> usize {
        let addresses = self.panel.size.places().filter_map(|(x, y)| self.address_under(x, y));
        addresses.filter(|&address| !self.memory.is_written(address)).count()
    }
}
