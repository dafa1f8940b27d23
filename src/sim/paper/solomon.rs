//! The SSD1680 and SSD1683. Where accounts differ, they do what is hardest on a driver.

use image::{Rgb, RgbImage};

use super::{Commands, Core, Refresh};
use crate::config::{Controller, Format, Panel};
use crate::geometry::{Glass, Size};
use crate::sim::memory::Memory;
use crate::sim::violations::{Rule, Violations};

/// The steps of command 22.
const VOLTAGE_ON: u8 = 0x40;
const LOAD_WAVEFORM: u8 = 0x10;
const PARTIAL: u8 = 0x08;
const DISPLAY: u8 = 0x04;
const VOLTAGE_OFF: u8 = 0x02;

struct Registers {
    /// In bytes across, and in rows down.
    start: [u32; 2],
    end: [u32; 2],
    counter: [u32; 2],
    entry_mode: u8,
    scanned_rows: u32,
    scans_upwards: bool,
    /// Those of command 21.
    options: [u8; 2],
    steps: u8,
    has_waveform: bool,
}

impl Registers {
    fn after_reset([bytes, rows]: [u32; 2]) -> Self {
        Self {
            start: [0, 0],
            end: [bytes - 1, rows - 1],
            counter: [0, 0],
            entry_mode: 3,
            scanned_rows: rows,
            scans_upwards: false,
            options: [0, 0],
            steps: 0xff,
            has_waveform: false,
        }
    }
}

pub struct Solomon {
    glass: Size<Glass>,
    has_red: bool,
    memory: [u32; 2],
    /// Those of commands 24 and 26.
    planes: [Memory<u8>; 2],
    registers: Registers,
}

impl Solomon {
    pub fn new(panel: &Panel) -> Self {
        let memory = if panel.controller == Controller::Ssd1683 { [50, 300] } else { [22, 296] };
        let plane = |()| Memory::new((memory[0] * memory[1]) as usize, |noise| noise.u8(..));
        Self {
            glass: panel.size,
            has_red: panel.format == Format::ThreeInks,
            memory,
            planes: [(); 2].map(plane),
            registers: Registers::after_reset(memory),
        }
    }

    fn bit(&self, plane: usize, x: u32, y: u32) -> bool {
        let Registers { options, scanned_rows, scans_upwards, .. } = self.registers;
        // The red glass starts at the ninth source.
        let x = if self.has_red && self.glass.width <= 160 && options[1] & 0x80 == 0 {
            x + 8
        } else {
            x
        };
        let y = if scans_upwards { scanned_rows.saturating_sub(y + 1) } else { y };
        let byte = self.planes[plane].get((y % self.memory[1] * self.memory[0] + x / 8) as usize);
        let option = options[0] >> (4 * plane);
        (option & 4 == 0 && byte << (x % 8) & 0x80 != 0) != (option & 8 != 0)
    }

    fn picture(&self, plane: usize) -> RgbImage {
        RgbImage::from_fn(self.glass.width, self.glass.height, |x, y| match self.bit(plane, x, y) {
            _ if self.has_red && self.bit(1, x, y) => Rgb([255, 0, 0]),
            is_white => Rgb([255 * u8::from(is_white); 3]),
        })
    }

    fn activate(&mut self, core: &mut Core, violations: &mut Violations) {
        let steps = self.registers.steps;
        self.registers.has_waveform |= steps & LOAD_WAVEFORM != 0;
        let has_voltage = core.has_high_voltage || steps & VOLTAGE_ON != 0;
        core.has_high_voltage = has_voltage && steps & VOLTAGE_OFF == 0;
        core.work_for(100);
        if steps & DISPLAY == 0 {
            return;
        }
        if !has_voltage
            || !self.registers.has_waveform
            || self.registers.scanned_rows < self.glass.height
        {
            let text = "a refresh lacked its voltage, its waveform or some rows";
            return violations.report(Rule::MissingSetup, text);
        }
        let is_partial = steps & PARTIAL != 0 && !self.has_red;
        let old = is_partial.then(|| self.picture(1));
        core.refresh = Some(Refresh { start: core.now, new: self.picture(0), old });
        core.work_for(match self.glass.area() {
            _ if is_partial => 400,
            _ if self.has_red => 15_000,
            ..40_000 => 2000,
            _ => 4000,
        });
        if is_partial {
            self.planes.swap(0, 1);
        }
    }
}

impl Commands for Solomon {
    fn knows(&self, command: u8) -> bool {
        matches!(
            command,
            0x01 | 0x03 | 0x04 | 0x0c | 0x10..=0x12 | 0x14 | 0x15 | 0x18 | 0x1a..=0x1c | 0x20..=0x22
                | 0x24 | 0x26..=0x2f | 0x32 | 0x37 | 0x3c | 0x3f | 0x44..=0x47 | 0x4e | 0x4f | 0x7f
        )
    }

    fn run(&mut self, command: &[u8], core: &mut Core, violations: &mut Violations) {
        let (registers, word) =
            (&mut self.registers, |low, high| u32::from(u16::from_le_bytes([low, high & 1])));
        match *command {
            [0x01, low, high] => registers.scanned_rows = word(low, high) + 1,
            [0x01, _, _, scan] => registers.scans_upwards = scan & 1 != 0,
            [0x10, mode @ (1 | 3)] => {
                (core.is_asleep, core.has_high_voltage) = (true, false);
                if mode == 3 {
                    self.lose_planes();
                }
            }
            [0x11, mode] => registers.entry_mode = mode,
            [0x12] => {
                self.reset();
                self.lose_planes();
                core.work_for(2);
            }
            [0x20] => self.activate(core, violations),
            [0x21, first] => registers.options[0] = first,
            [0x21, _, second] => registers.options[1] = second,
            [0x22, steps] => registers.steps = steps,
            [0x32] => registers.has_waveform = true,
            [0x44, start, end] => {
                (registers.start[0], registers.end[0]) = (start.into(), end.into())
            }
            [0x45, a, b, c, d] => (registers.start[1], registers.end[1]) = (word(a, b), word(c, d)),
            [0x4e, x] => registers.counter[0] = x.into(),
            [0x4f, low, high] => registers.counter[1] = word(low, high),
            _ => {}
        }
    }

    fn take_pixels(&mut self, command: u8, byte: u8, violations: &mut Violations) -> bool {
        let Some(plane) = [0x24, 0x26].iter().position(|&it| it == command) else { return false };
        let Registers { start, end, counter, entry_mode, .. } = &mut self.registers;
        if counter[0] < self.memory[0] && counter[1] < self.memory[1] {
            self.planes[plane].set((counter[1] * self.memory[0] + counter[0]) as usize, byte);
        } else {
            violations.report(Rule::AddressCounter, "pixels went beyond the memory");
        }
        for axis in if *entry_mode & 4 == 0 { [0, 1] } else { [1, 0] } {
            let step = if *entry_mode >> axis & 1 != 0 { 1 } else { -1 };
            if counter[axis] != end[axis] {
                counter[axis] = counter[axis].wrapping_add_signed(step);
                break;
            }
            counter[axis] = start[axis];
        }
        true
    }

    fn reset(&mut self) {
        self.registers = Registers::after_reset(self.memory);
    }

    fn lose_planes(&mut self) {
        self.planes.iter_mut().for_each(Memory::lose);
    }
}
