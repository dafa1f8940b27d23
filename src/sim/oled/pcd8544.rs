//! The PCD8544, whose commands are single bytes in two sets.

use image::{Rgb, RgbImage};

use super::{check_first_picture, datasheet};
use crate::config::Panel;
use crate::config::chip::oled::Setup;
use crate::geometry::{Glass, Size};
use crate::sim::axis::Axis;
use crate::sim::emulator::{Datasheet, Emulator, Inputs};
use crate::sim::memory::Memory;
use crate::sim::parallel::Write;
use crate::sim::violations::{Rule, Violations};

const COLUMNS: u32 = 84;
const BANKS: u32 = 6;

/// The bits of the function set.
const POWERED_DOWN: u8 = 4;
const VERTICAL: u8 = 2;
const SECOND_SET: u8 = 1;

/// The display's modes.
const BLANK: u8 = 0x08;
const ALL_DARK: u8 = 0x09;
const INVERSE: u8 = 0x0d;

pub struct Pcd8544 {
    size: Size<Glass>,
    is_glass_negative: bool,
    memory: Memory<u8>,
    column: Axis,
    bank: Axis,
    function: u8,
    mode: u8,
    voltage: u8,
}

impl Pcd8544 {
    pub fn new(panel: &Panel, glass: &Setup) -> Self {
        Self {
            size: panel.size,
            is_glass_negative: glass.invert,
            memory: Memory::new((COLUMNS * BANKS) as usize, |noise| noise.u8(..)),
            column: Axis::spanning(0, COLUMNS - 1),
            bank: Axis::spanning(0, BANKS - 1),
            function: POWERED_DOWN,
            mode: BLANK,
            voltage: 0,
        }
    }

    fn run(&mut self, command: u8, violations: &mut Violations) {
        match (self.function & SECOND_SET != 0, command) {
            (_, 0x00) | (true, 0x04..=0x07 | 0x10..=0x17) => {}
            (_, 0x20..=0x27) => self.function = command & 7,
            (true, 0x80..) => self.voltage = command & 0x7f,
            (false, 0x08 | 0x09 | 0x0c | 0x0d) => self.mode = command,
            (false, 0x40..=0x45) => self.bank.position = u32::from(command & 7),
            (false, 0x80..=0xd3) => self.column.position = u32::from(command & 0x7f),
            (is_second, _) => {
                let set = if is_second { "second" } else { "first" };
                let text = format_args!("the pcd8544's {set} set has no command {command:02X}");
                violations.report(Rule::UnknownCommand, text);
            }
        }
    }
}

impl Emulator for Pcd8544 {
    fn datasheet(&self) -> Datasheet {
        datasheet(true)
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        if !write.dc_high {
            let was_on = self.is_display_on();
            self.run(write.word as u8, violations);
            if self.is_display_on() && !was_on {
                check_first_picture(self, [8 * BANKS, self.size.height], violations);
            }
            return;
        }
        self.memory
            .set((self.bank.position * COLUMNS + self.column.position) as usize, write.word as u8);
        let (fast, slow) = match self.function & VERTICAL {
            0 => (&mut self.column, &mut self.bank),
            _ => (&mut self.bank, &mut self.column),
        };
        if fast.advance() {
            slow.advance();
        }
    }

    fn takes_pixels(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        (self.function, self.mode, self.voltage) = (POWERED_DOWN, BLANK, 0);
        (self.column.position, self.bank.position) = (0, 0);
        self.memory.lose();
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn flip_setting(&mut self) {
        self.mode ^= 1;
    }

    fn is_display_on(&self) -> bool {
        self.function & POWERED_DOWN == 0 && self.mode != BLANK && self.voltage > 0
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        let is_negative = (self.mode == INVERSE) != self.is_glass_negative;
        RgbImage::from_fn(self.size.width, self.size.height, |x, y| {
            let is_set = self.memory.get((y / 8 * COLUMNS + x) as usize) >> (y % 8) & 1 != 0;
            Rgb([if self.mode == ALL_DARK || is_set != is_negative { 0 } else { 255 }; 3])
        })
    }

    fn unwritten_pixels(&self) -> usize {
        8 * self.memory.unwritten()
    }
}
