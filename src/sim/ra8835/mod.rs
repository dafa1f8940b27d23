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

const SYSTEM_SET: u8 = 0x40;
const MWRITE: u8 = 0x42;
const MREAD: u8 = 0x43;
const SCROLL: u8 = 0x44;
const CSRW: u8 = 0x46;
const CSRDIR_RIGHT: u8 = 0x4c;
const CSRDIR_LEFT: u8 = 0x4d;
const CSRDIR_UP: u8 = 0x4e;
const CSRDIR_DOWN: u8 = 0x4f;
const SLEEP_IN: u8 = 0x53;
const DISP_OFF: u8 = 0x58;
const DISP_ON: u8 = 0x59;
const HDOT_SCR: u8 = 0x5a;
const OVLAY: u8 = 0x5b;
const CSRFORM: u8 = 0x5d;

/// The datasheet's name, and how many parameters may follow. `None` if the chip lacks the opcode.
fn signature(opcode: u8) -> Option<(&'static str, usize)> {
    Some(match opcode {
        SYSTEM_SET => ("SYSTEM SET", 8),
        MWRITE => ("MWRITE", usize::MAX),
        MREAD => ("MREAD", 0),
        SCROLL => ("SCROLL", 10),
        CSRW => ("CSRW", 2),
        0x47 => ("CSRR", 0),
        CSRDIR_RIGHT..=CSRDIR_DOWN => ("CSRDIR", 0),
        SLEEP_IN => ("SLEEP IN", 0),
        DISP_OFF => ("DISP OFF", 1),
        DISP_ON => ("DISP ON", 1),
        HDOT_SCR => ("HDOT SCR", 1),
        OVLAY => ("OVLAY", 1),
        0x5c => ("CGRAM ADR", 2),
        CSRFORM => ("CSRFORM", 2),
        _ => return None,
    })
}

/// No source gives the values after reset, so relying on one is a violation.
#[derive(Default)]
struct Registers {
    layout: Layout,
    direction: Option<u8>,
    /// Commands whose essential parameters have all arrived.
    sent: Vec<u8>,
    display_on: bool,
    any_block_on: bool,
    asleep: bool,
    command: Option<u8>,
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
        let (what, least) = match self.registers.command {
            Some(SYSTEM_SET | SLEEP_IN | MWRITE | MREAD) => {
                ("the gap after a memory or system write", self.periods(4) - 15)
            }
            _ => ("the gap after a display control write", self.periods(4) + 30),
        };
        violations.at_least(Rule::CycleTime, what, gap, least);
    }

    fn command(&mut self, opcode: u8, violations: &mut Violations) {
        let registers = &mut self.registers;
        registers.parameters = 0;
        registers.command = signature(opcode).map(|_| opcode);
        let Some((name, _)) = signature(opcode) else {
            return violations.report(Rule::UnknownCommand, format_args!("opcode {opcode:02X}"));
        };
        match opcode {
            SYSTEM_SET => registers.display_on = false,
            SLEEP_IN => registers.asleep = true,
            _ if registers.asleep => {
                registers.command = None;
                let text = format_args!("{name} was sent to a sleeping chip");
                violations.report(Rule::MissingSetup, text);
            }
            DISP_OFF => registers.display_on = false,
            DISP_ON => {
                registers.display_on = true;
                self.check_ready_to_show(violations);
            }
            CSRDIR_RIGHT..=CSRDIR_DOWN => registers.direction = Some(opcode),
            MWRITE => self.check_ready_to_write(violations),
            _ => {}
        }
    }

    fn check_ready_to_show(&self, violations: &mut Violations) {
        for needed in [SYSTEM_SET, SCROLL, HDOT_SCR, OVLAY] {
            if let Some((name, _)) =
                signature(needed).filter(|_| !self.registers.sent.contains(&needed))
            {
                let text = format_args!("DISP ON without a whole {name}");
                violations.report(Rule::MissingSetup, text);
            }
        }
    }

    fn check_ready_to_write(&self, violations: &mut Violations) {
        if self.registers.direction.is_none() {
            violations.report(Rule::MissingSetup, "MWRITE without CSRDIR since reset");
        }
        if !self.registers.sent.contains(&CSRW) {
            violations.report(Rule::AddressCounter, "MWRITE without CSRW since reset");
        }
    }

    fn parameter(&mut self, byte: u8, violations: &mut Violations) {
        let known = self.registers.command.and_then(|it| Some((it, signature(it)?)));
        let Some((command, (name, most))) = known else {
            return violations
                .report(Rule::BadParameter, "data was sent with no command to take it");
        };
        if command == MWRITE {
            return self.write_memory(byte, violations);
        }
        let registers = &mut self.registers;
        let index = registers.parameters;
        if index >= most {
            let text = format_args!("{name} was sent more than its {most} parameters");
            return violations.report(Rule::BadParameter, text);
        }
        registers.parameters += 1;
        let previous = std::mem::replace(&mut registers.last_parameter, byte);
        let layout = &mut registers.layout;
        match command {
            SYSTEM_SET => {
                registers.asleep = false;
                layout.system[index] = byte;
            }
            SCROLL => layout.set_scroll(index, previous, byte),
            DISP_OFF | DISP_ON => {
                // The layout keeps the last blocks shown, which make the last picture.
                registers.any_block_on = byte >> 2 != 0;
                if registers.any_block_on {
                    layout.enabled = byte;
                }
            }
            CSRFORM => layout.cursor_form[index] = byte,
            HDOT_SCR => layout.dot_scroll = byte,
            OVLAY => layout.overlay = byte,
            CSRW => {
                let mut address = layout.cursor.to_le_bytes();
                address[index] = byte;
                layout.cursor = u16::from_le_bytes(address);
            }
            _ => {}
        }
        // SCROLL may stop after the first block, if no other is shown.
        let essential = if command == SCROLL { 3 } else { most };
        if registers.parameters == essential && !registers.sent.contains(&command) {
            registers.sent.push(command);
        }
        if let Some(fault) = self.parameter_fault(command, index, byte) {
            let text = format_args!("{name} P{} is {byte:02X}: {fault}", index + 1);
            violations.report(Rule::BadParameter, text);
        }
    }

    fn parameter_fault(&self, command: u8, index: usize, byte: u8) -> Option<String> {
        let layout = &self.registers.layout;
        let Size { width, height, .. } = self.glass;
        let count = u32::from(byte) + 1;
        Some(match (command, index) {
            (SYSTEM_SET, 0) if byte & 0xd0 != 0x10 => "bits 7, 6, 4 must be 0, 0, 1".into(),
            (SYSTEM_SET, 0) if byte & 0x08 != 0 => "the glass is a single panel".into(),
            (SYSTEM_SET, 3) if byte > 0xef => "C/R is at most EF".into(),
            (SYSTEM_SET, 3) if count * layout.cell_width() < width => {
                format!("C/R covers {} of {width} columns", count * layout.cell_width())
            }
            (SYSTEM_SET, 4) if u32::from(byte) < u32::from(layout.system[3]) + 4 => {
                "TC/R must be at least C/R + 4".into()
            }
            (SYSTEM_SET, 5) if count != height => {
                format!("L/F scans {count} lines, and the glass has {height}")
            }
            (HDOT_SCR, _) if byte > 7 => "at most 7 pixels".into(),
            (OVLAY, _) if byte >> 2 & 1 != byte >> 3 & 1 => {
                "blocks 1 and 3 must both be text or both graphics".into()
            }
            (CSRFORM, 1) if byte & 0x0f == 0 => "the height field cannot be 0".into(),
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
        layout.cursor = match self.registers.direction {
            Some(CSRDIR_LEFT) => layout.cursor.wrapping_sub(1),
            Some(CSRDIR_UP) => layout.cursor.wrapping_sub(layout.stride()),
            Some(CSRDIR_DOWN) => layout.cursor.wrapping_add(layout.stride()),
            _ => layout.cursor.wrapping_add(1),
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
        let reads_memory = dc_high && self.registers.command == Some(MREAD);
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
        self.glass.places().filter(|&(x, y)| !layout.is_written(x, y, &self.memory)).count()
    }
}
