//! The RA8835's command interpreter, from RAiO's specification and the BG320240B1 datasheet.

mod scan;

use image::{Rgb, RgbImage};

use super::clock::{MILLISECOND, SECOND};
use super::emulator::{Datasheet, Emulator, Inputs};
use super::memory::Memory;
use super::parallel::{BusTiming, Margins, Write};
use super::parallel_read::ReadTiming;
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::{Interface, Panel};
use crate::geometry::{Glass, Size};
use scan::Layout;

/// The module's RAM size is not stated. No known driver uses more than this.
const MEMORY_BYTES: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    SystemSet,
    SleepIn,
    Display { on: bool },
    Scroll,
    CursorForm,
    CgRamAddress,
    CursorDirection(Direction),
    DotScroll,
    Overlay,
    CursorWrite,
    CursorRead,
    MemoryWrite,
    MemoryRead,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Right,
    Left,
    Up,
    Down,
}

impl Command {
    fn decode(opcode: u8) -> Option<Self> {
        Some(match opcode {
            0x40 => Self::SystemSet,
            0x42 => Self::MemoryWrite,
            0x43 => Self::MemoryRead,
            0x44 => Self::Scroll,
            0x46 => Self::CursorWrite,
            0x47 => Self::CursorRead,
            0x4c => Self::CursorDirection(Direction::Right),
            0x4d => Self::CursorDirection(Direction::Left),
            0x4e => Self::CursorDirection(Direction::Up),
            0x4f => Self::CursorDirection(Direction::Down),
            0x53 => Self::SleepIn,
            0x58 => Self::Display { on: false },
            0x59 => Self::Display { on: true },
            0x5a => Self::DotScroll,
            0x5b => Self::Overlay,
            0x5c => Self::CgRamAddress,
            0x5d => Self::CursorForm,
            _ => return None,
        })
    }

    /// The datasheet's name, and how many parameters may follow.
    fn signature(self) -> (&'static str, usize) {
        match self {
            Self::SystemSet => ("SYSTEM SET", 8),
            Self::SleepIn => ("SLEEP IN", 0),
            Self::Display { on: true } => ("DISP ON", 1),
            Self::Display { on: false } => ("DISP OFF", 1),
            Self::Scroll => ("SCROLL", 10),
            Self::CursorForm => ("CSRFORM", 2),
            Self::CgRamAddress => ("CGRAM ADR", 2),
            Self::CursorDirection(_) => ("CSRDIR", 0),
            Self::DotScroll => ("HDOT SCR", 1),
            Self::Overlay => ("OVLAY", 1),
            Self::CursorWrite => ("CSRW", 2),
            Self::CursorRead => ("CSRR", 0),
            Self::MemoryWrite => ("MWRITE", usize::MAX),
            Self::MemoryRead => ("MREAD", 0),
        }
    }
}

/// No source gives the values after reset, so relying on one is a violation.
#[derive(Default)]
struct Registers {
    layout: Layout,
    direction: Option<Direction>,
    /// Commands whose essential parameters have all arrived.
    sent: Vec<Command>,
    display_on: bool,
    any_block_on: bool,
    asleep: bool,
    command: Option<Command>,
    parameters: usize,
    last_parameter: u8,
}

pub struct Ra8835 {
    glass: Size<Glass>,
    interface: Interface,
    oscillator_hz: u64,
    registers: Registers,
    memory: Memory<u8>,
}

impl Ra8835 {
    pub fn new(panel: &Panel, oscillator_hz: u32) -> Self {
        Self {
            glass: panel.size,
            interface: panel.interface,
            oscillator_hz: oscillator_hz.into(),
            registers: Registers::default(),
            memory: Memory::new(MEMORY_BYTES, |noise| noise.u8(..)),
        }
    }

    /// Nanoseconds that this many oscillator periods take.
    fn periods(&self, count: u64) -> u64 {
        (count * SECOND).div_ceil(self.oscillator_hz)
    }

    /// The datasheet's cycle time has the strobe as a term, so a longer strobe buys nothing.
    fn check_gap(&self, gap: u64, violations: &mut Violations) {
        use Command::{MemoryRead, MemoryWrite, SleepIn, SystemSet};
        let (what, least) = match self.registers.command {
            Some(SystemSet | SleepIn | MemoryWrite | MemoryRead) => {
                ("the gap after a memory or system write", self.periods(4) - 15)
            }
            _ => ("the gap after a display control write", self.periods(4) + 30),
        };
        violations.at_least(Rule::CycleTime, what, gap, least);
    }

    fn command(&mut self, opcode: u8, violations: &mut Violations) {
        let registers = &mut self.registers;
        registers.parameters = 0;
        registers.command = Command::decode(opcode);
        let Some(command) = registers.command else {
            return violations.report(Rule::UnknownCommand, format_args!("opcode {opcode:02X}"));
        };
        match command {
            Command::SystemSet => registers.display_on = false,
            Command::SleepIn => registers.asleep = true,
            _ if registers.asleep => {
                registers.command = None;
                let text = format_args!("{} was sent to a sleeping chip", command.signature().0);
                violations.report(Rule::MissingSetup, text);
            }
            Command::Display { on } => {
                registers.display_on = on;
                if on {
                    self.check_ready_to_show(violations);
                }
            }
            Command::CursorDirection(direction) => registers.direction = Some(direction),
            Command::MemoryWrite => self.check_ready_to_write(violations),
            _ => {}
        }
    }

    fn check_ready_to_show(&self, violations: &mut Violations) {
        use Command::{DotScroll, Overlay, Scroll, SystemSet};
        for needed in [SystemSet, Scroll, DotScroll, Overlay] {
            if !self.registers.sent.contains(&needed) {
                let text = format_args!("DISP ON without a whole {}", needed.signature().0);
                violations.report(Rule::MissingSetup, text);
            }
        }
    }

    fn check_ready_to_write(&self, violations: &mut Violations) {
        if self.registers.direction.is_none() {
            violations.report(Rule::MissingSetup, "MWRITE without CSRDIR since reset");
        }
        if !self.registers.sent.contains(&Command::CursorWrite) {
            violations.report(Rule::AddressCounter, "MWRITE without CSRW since reset");
        }
    }

    fn parameter(&mut self, byte: u8, violations: &mut Violations) {
        let Some(command) = self.registers.command else {
            return violations
                .report(Rule::BadParameter, "data was sent with no command to take it");
        };
        if command == Command::MemoryWrite {
            return self.write_memory(byte, violations);
        }
        let registers = &mut self.registers;
        let (index, (name, most)) = (registers.parameters, command.signature());
        if index >= most {
            let text = format_args!("{name} was sent more than its {most} parameters");
            return violations.report(Rule::BadParameter, text);
        }
        registers.parameters += 1;
        let previous = std::mem::replace(&mut registers.last_parameter, byte);
        let layout = &mut registers.layout;
        match command {
            Command::SystemSet => {
                registers.asleep = false;
                layout.system[index] = byte;
            }
            Command::Scroll => layout.set_scroll(index, previous, byte),
            Command::Display { .. } => {
                // The layout keeps the last blocks shown, which make the last picture.
                registers.any_block_on = byte >> 2 != 0;
                if registers.any_block_on {
                    layout.enabled = byte;
                }
            }
            Command::CursorForm => layout.cursor_form[index] = byte,
            Command::DotScroll => layout.dot_scroll = byte,
            Command::Overlay => layout.overlay = byte,
            Command::CursorWrite => {
                let mut address = layout.cursor.to_le_bytes();
                address[index] = byte;
                layout.cursor = u16::from_le_bytes(address);
            }
            _ => {}
        }
        // SCROLL may stop after the first block, if no other is shown.
        let essential = if command == Command::Scroll { 3 } else { most };
        if registers.parameters == essential && !registers.sent.contains(&command) {
            registers.sent.push(command);
        }
        if let Some(fault) = self.parameter_fault(command, index, byte) {
            let text = format_args!("{name} P{} is {byte:02X}: {fault}", index + 1);
            violations.report(Rule::BadParameter, text);
        }
    }

    fn parameter_fault(&self, command: Command, index: usize, byte: u8) -> Option<String> {
        let layout = &self.registers.layout;
        let Size { width, height, .. } = self.glass;
        let count = u32::from(byte) + 1;
        Some(match (command, index) {
            (Command::SystemSet, 0) if byte & 0xd0 != 0x10 => "bits 7, 6, 4 must be 0, 0, 1".into(),
            (Command::SystemSet, 0) if byte & 0x08 != 0 => "the glass is a single panel".into(),
            (Command::SystemSet, 3) if byte > 0xef => "C/R is at most EF".into(),
            (Command::SystemSet, 3) if count * layout.cell_width() < width => {
                format!("C/R covers {} of {width} columns", count * layout.cell_width())
            }
            (Command::SystemSet, 4) if u32::from(byte) < u32::from(layout.system[3]) + 4 => {
                "TC/R must be at least C/R + 4".into()
            }
            (Command::SystemSet, 5) if count != height => {
                format!("L/F scans {count} lines, and the glass has {height}")
            }
            (Command::DotScroll, _) if byte > 7 => "at most 7 pixels".into(),
            (Command::Overlay, _) if byte >> 2 & 1 != byte >> 3 & 1 => {
                "blocks 1 and 3 must both be text or both graphics".into()
            }
            (Command::CursorForm, 1) if byte & 0x0f == 0 => "the height field cannot be 0".into(),
            _ => return None,
        })
    }

    fn write_memory(&mut self, byte: u8, violations: &mut Violations) {
        let address = self.step_cursor("MWRITE", violations);
        self.memory.set(address, byte);
    }

    /// Returns the cell that it leaves.
    fn step_cursor(&mut self, command: &str, violations: &mut Violations) -> usize {
        let layout = &mut self.registers.layout;
        let address = usize::from(layout.cursor);
        if address >= MEMORY_BYTES {
            let text = format_args!("{command} at {address:04X}, beyond the module's 32 KiB");
            violations.report_about(Rule::AddressCounter, "beyond", text);
        }
        layout.cursor = match self.registers.direction.unwrap_or(Direction::Right) {
            Direction::Right => layout.cursor.wrapping_add(1),
            Direction::Left => layout.cursor.wrapping_sub(1),
            Direction::Up => layout.cursor.wrapping_sub(layout.stride()),
            Direction::Down => layout.cursor.wrapping_add(layout.stride()),
        };
        address % MEMORY_BYTES
    }
}

impl Emulator for Ra8835 {
    fn datasheet(&self) -> Datasheet {
        let (address, data_hold, access, release) = match self.interface {
            Interface::Motorola8 => (Margins { setup: 10, hold: 0 }, 0, 130, 75),
            _ => (Margins { setup: 0, hold: 10 }, 5, 80, 55),
        };
        let read = ReadTiming { strobe: 150, gap: self.periods(4) - 15, cycle: 0, access, release };
        let data = Margins { setup: 120, hold: data_hold };
        let pulse = self.periods(10);
        Datasheet {
            // The cycle depends on the command, so `check_gap` judges it.
            bus: Some(BusTiming {
                strobe: 150,
                gap: 0,
                cycle: 0,
                dc: address,
                cs: address,
                data,
                read,
            }),
            reset: ResetTiming {
                pulse,
                pulse_after_power_on: pulse,
                recovery: 3 * MILLISECOND,
                loses_early_writes: false,
            },
            blank: Rgb([0; 3]),
            needs_scan: true,
        }
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        if let Some(gap) = write.gap {
            self.check_gap(gap, violations);
        }
        if write.dc_high {
            self.command(write.word as u8, violations);
        } else {
            self.parameter(write.word as u8, violations);
        }
    }

    /// The status flag and the cursor's address are not emulated.
    fn read(&mut self, dc_high: bool, violations: &mut Violations) -> Option<u8> {
        let reads_memory = dc_high && self.registers.command == Some(Command::MemoryRead);
        let address = reads_memory.then(|| self.step_cursor("MREAD", violations))?;
        Some(self.memory.get(address))
    }

    fn flip_setting(&mut self) {
        self.registers.layout.dot_scroll ^= 4;
    }

    fn reset(&mut self) {
        self.registers = Registers::default();
        self.memory.lose();
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn is_display_on(&self) -> bool {
        self.registers.display_on && self.registers.any_block_on && !self.registers.asleep
    }

    fn is_asleep(&self) -> bool {
        self.registers.asleep
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        RgbImage::from_fn(self.glass.width, self.glass.height, |x, y| {
            Rgb([if self.registers.layout.is_lit(x, y, &self.memory) { 255 } else { 0 }; 3])
        })
    }

    fn unwritten_pixels(&self) -> usize {
        let layout = &self.registers.layout;
        let Size { width, height, .. } = self.glass;
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        pixels.filter(|&(x, y)| !layout.is_written(x, y, &self.memory)).count()
    }
}
