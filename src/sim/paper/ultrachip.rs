//! The UC8179, and the six-colour controller, whose commands are much like it.

use image::{Rgb, RgbImage};

use super::{Commands, Core, Refresh};
use crate::config::{Controller, Panel};
use crate::geometry::{Glass, Size};
use crate::sim::axis::Axis;
use crate::sim::memory::Memory;
use crate::sim::violations::{Rule, Violations};

const MEMORY: [u32; 2] = [800, 600];
/// The forced temperature at which the built-in waveform is the partial one.
const PARTIAL_TEMPERATURE: u8 = 0x6e;

#[derive(Default)]
struct Registers {
    resolution: Option<[u32; 2]>,
    /// Black and white mode, or on the six-colour chip its first command.
    is_mode_set: bool,
    is_one_black: bool,
    copies_new_to_old: bool,
    is_temperature_forced: bool,
    temperature: u8,
    /// In bytes across, and in rows down.
    window: [Axis; 2],
    is_in_window: bool,
    /// It is `None` once the window is full.
    counter: Option<[Axis; 2]>,
}

pub struct UltraChip {
    glass: Size<Glass>,
    has_six_inks: bool,
    /// Those of commands 10 and 13.
    planes: [Memory<u8>; 2],
    registers: Registers,
}

impl UltraChip {
    pub fn new(panel: &Panel) -> Self {
        let has_six_inks = panel.controller == Controller::Spectra6;
        let bytes = MEMORY[0] * MEMORY[1] / if has_six_inks { 2 } else { 8 };
        let planes = [bytes, bytes * u32::from(!has_six_inks)]
            .map(|it| Memory::new(it as usize, |noise| noise.u8(..)));
        Self { glass: panel.size, has_six_inks, planes, registers: Registers::default() }
    }

    fn pixels_in_a_byte(&self) -> u32 {
        if self.has_six_inks { 2 } else { 8 }
    }

    fn address(&self, byte: u32, row: u32) -> usize {
        (row * MEMORY[0] / self.pixels_in_a_byte() + byte) as usize
    }

    fn picture(&self, plane: usize, violations: &mut Violations) -> RgbImage {
        RgbImage::from_fn(self.glass.width, self.glass.height, |x, y| {
            let byte = self.planes[plane].get(self.address(x / self.pixels_in_a_byte(), y));
            if !self.has_six_inks {
                return Rgb([255
                    * u8::from((byte << (x % 8) & 0x80 != 0) != self.registers.is_one_black);
                    3]);
            }
            Rgb(match byte << (x % 2 * 4) >> 4 {
                0 => [0, 0, 0],
                1 => [255, 255, 255],
                2 => [255, 255, 0],
                3 => [255, 0, 0],
                5 => [0, 0, 255],
                6 => [0, 255, 0],
                _ => {
                    violations.report(Rule::BadParameter, "a pixel's number is no ink's");
                    [160; 3]
                }
            })
        })
    }

    fn refresh(&mut self, core: &mut Core, violations: &mut Violations) {
        let Registers { resolution, is_mode_set, is_in_window, .. } = self.registers;
        let has_size =
            resolution.map_or(is_in_window, |it| it == [self.glass.width, self.glass.height]);
        if !(core.has_high_voltage && is_mode_set && has_size) {
            return violations
                .report(Rule::MissingSetup, "a refresh lacked its voltage, its mode or its size");
        }
        let is_partial = self.registers.is_temperature_forced
            && self.registers.temperature == PARTIAL_TEMPERATURE;
        let new = self.picture(usize::from(!self.has_six_inks), violations);
        let old = is_partial.then(|| self.picture(0, violations));
        core.refresh = Some(Refresh { start: core.now, new, old });
        core.work_for(if self.has_six_inks {
            19_000
        } else if is_partial {
            500
        } else {
            4500
        });
        if self.registers.copies_new_to_old {
            for address in 0..self.address(0, MEMORY[1]) {
                let byte = self.planes[1].get(address);
                self.planes[0].set(address, byte);
            }
        }
    }
}

impl Commands for UltraChip {
    fn knows(&self, command: u8) -> bool {
        match command {
            0x00..=0x04 | 0x06 | 0x07 | 0x10..=0x12 | 0x30 | 0x40 | 0x41 | 0x50 | 0x60 | 0x61 => {
                true
            }
            0x65 | 0x70 | 0x71 | 0x80..=0x82 | 0xe0 | 0xe3 => true,
            0x05 | 0x08 | 0x84 | 0x86 | 0xaa | 0xe6 => self.has_six_inks,
            0x13 | 0x15 | 0x20..=0x25 | 0x2a | 0x2b | 0x52 | 0x90..=0x92 | 0xe5 => {
                !self.has_six_inks
            }
            _ => false,
        }
    }

    fn run(&mut self, command: &[u8], core: &mut Core, violations: &mut Violations) {
        let (per_byte, has_six_inks) = (self.pixels_in_a_byte(), self.has_six_inks);
        let (registers, word) =
            (&mut self.registers, |high, low| u32::from(u16::from_be_bytes([high, low])));
        match (command, has_six_inks) {
            (&[0x00, mode], false) => registers.is_mode_set = mode & 0x10 != 0,
            ([0xaa, 0x49, 0x55, 0x20, 0x08, 0x09, 0x18], true) => registers.is_mode_set = true,
            ([0x02], false) | ([0x02, _], true) => {
                core.has_high_voltage = false;
                core.work_for(30);
            }
            ([0x04], _) => {
                core.has_high_voltage = true;
                core.work_for(80);
            }
            ([0x07, 0xa5], _) => {
                if std::mem::take(&mut core.has_high_voltage) {
                    violations.report(Rule::PowerOrder, "the chip slept with its high voltage on");
                }
                core.is_asleep = true;
                self.lose_planes();
            }
            ([0x07, _], _) => {
                violations.report(Rule::BadParameter, "only 07 A5 puts the chip to sleep")
            }
            ([0x10 | 0x13], _) => {
                let [width, height] = registers.resolution.unwrap_or(MEMORY);
                let whole = [width.div_ceil(per_byte), height]
                    .map(|it| Axis::spanning(0, it.saturating_sub(1)));
                registers.counter =
                    Some(if registers.is_in_window { registers.window } else { whole });
            }
            ([0x12], false) | ([0x12, _], true) => self.refresh(core, violations),
            (&[0x50, bits], false) => {
                (registers.is_one_black, registers.copies_new_to_old) =
                    (bits & 1 == 0, bits & 8 != 0)
            }
            (&[0x61, a, b, c, d], _) => registers.resolution = Some([word(a, b), word(c, d)]),
            (&[0x90, a, b, c, d, e, f, g, h], _) => {
                registers.window = [
                    Axis::spanning(word(a, b) / 8, word(c, d) / 8),
                    Axis::spanning(word(e, f), word(g, h)),
                ];
            }
            (&[code @ (0x91 | 0x92)], _) => registers.is_in_window = code == 0x91,
            (&[0xe0, bits], _) => registers.is_temperature_forced = bits & 2 != 0,
            (&[0xe5, degrees], _) => registers.temperature = degrees,
            _ => {}
        }
    }

    fn take_pixels(&mut self, command: u8, byte: u8, violations: &mut Violations) -> bool {
        let Some(plane) = [0x10, 0x13].iter().position(|&it| it == command) else { return false };
        let columns = MEMORY[0] / self.pixels_in_a_byte();
        match self.registers.counter {
            Some([mut x, mut y]) if x.position < columns && y.position < MEMORY[1] => {
                let address = self.address(x.position, y.position);
                self.planes[plane].set(address, byte);
                self.registers.counter = (!(x.advance() && y.advance())).then_some([x, y]);
            }
            _ => violations.report(Rule::AddressCounter, "pixels ran past the end of the window"),
        }
        true
    }

    fn reset(&mut self) {
        self.registers = Registers::default();
    }

    fn lose_planes(&mut self) {
        self.planes.iter_mut().for_each(Memory::lose);
    }
}
