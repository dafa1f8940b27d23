//! The STMPE610, register by register. Both faults of its silicon strike every time: the FIFO
//! hangs if it is read while touch is on, and the "touched" bit sticks.

use super::clock::MILLISECOND;
use super::plate::{Channel, Plate};
use super::violations::{Rule, Violations};
use crate::bus::trace::SpiMessage;

/// The strap is set so that a driver's first try fails.
const SPI_MODE: u8 = 1;
const FASTEST_HZ: u32 = 1_000_000;
const BUSY_AFTER_RESET: u64 = 10 * MILLISECOND;
const LIGHT_PIN: u8 = 1 << 2;
/// A firm finger.
const Z: u32 = 40;

pub struct Stmpe610 {
    registers: [u8; 128],
    gpio_levels: u8,
    /// The oldest sample in the FIFO.
    sample: Option<[u8; 4]>,
    /// How many of its bytes have left through register 57.
    streamed: usize,
    fifo_hangs: bool,
    was_touched: bool,
    ready_at: u64,
}

impl Stmpe610 {
    pub fn new() -> Self {
        let mut registers = [0; 128];
        registers[..2].copy_from_slice(&[0x08, 0x11]);
        registers[0x04] = 0x0f;
        Self {
            registers,
            gpio_levels: 0,
            sample: None,
            streamed: 0,
            fifo_hangs: false,
            was_touched: false,
            ready_at: 0,
        }
    }

    /// `None` while the chip does not drive the pin.
    pub fn gpio2(&self) -> Option<bool> {
        let is_driven = self.registers[0x13] & self.registers[0x17] & LIGHT_PIN != 0;
        is_driven.then_some(self.gpio_levels & LIGHT_PIN != 0)
    }

    pub fn interrupt_is_high(&self) -> bool {
        let control = self.registers[0x09];
        let is_raised = control & 0x01 != 0 && self.registers[0x0a] & self.registers[0x0b] != 0;
        is_raised == (control & 0x04 != 0)
    }

    /// Measures the plate, if the chip is set to.
    pub fn sense(&mut self, plate: &mut Plate) {
        let is_running = self.registers[0x04] & 0x03 == 0 && self.registers[0x40] & 0x0f == 0x01;
        let has_room = self.sample.is_none() && !self.fifo_hangs && self.registers[0x4b] & 1 == 0;
        if is_running && has_room && plate.is_touched() {
            let kept = if self.registers[0x20] & 0x08 == 0 { 0xffc } else { 0xfff };
            let [x, y] = [Channel::X, Channel::Y].map(|it| u32::from(plate.measure(it) & kept));
            plate.rest();
            self.sample = Some((x << 20 | y << 8 | Z).to_be_bytes());
            self.was_touched = true;
            self.registers[0x0b] |= if self.registers[0x4a] == 1 { 0x03 } else { 0x01 };
        }
    }

    pub fn transfer(&mut self, message: &SpiMessage, violations: &mut Violations) -> Vec<u8> {
        let SpiMessage { mode, hz, ref tx, .. } = *message;
        let mut reply = vec![0; tx.len()];
        if hz > FASTEST_HZ {
            let text = format_args!("the clock was {hz} Hz, at most {FASTEST_HZ} Hz");
            violations.report(Rule::TouchConverter, text);
        }
        match tx[..] {
            _ if mode != SPI_MODE => {}
            _ if violations.now < self.ready_at => {
                violations.report(Rule::TouchConverter, "a message came within 10 ms of a reset");
            }
            [first @ 0x80..=0xff, _] | [first @ 0x80..=0xff, _, _] => {
                reply[1..].fill(self.read(usize::from(first - 0x80), violations));
            }
            [register @ 0..=0x7f, value] => self.write(register.into(), value, violations.now),
            _ => violations.report(Rule::TouchConverter, "a message must hold one register"),
        }
        reply
    }

    fn read(&mut self, register: usize, violations: &mut Violations) -> u8 {
        let byte = match register {
            0x40 => return self.registers[0x40] | u8::from(self.was_touched) << 7,
            0x4b => return self.registers[0x4b] | u8::from(self.sample.is_none()) << 5,
            0x4c => return self.sample.is_some().into(),
            0x52..=0x55 => register - 0x52,
            0x57 => self.streamed,
            _ => return self.registers[register],
        };
        if self.registers[0x40] & 0x01 != 0 {
            self.fifo_hangs = true;
            violations.report(Rule::TouchConverter, "the FIFO was read with touch on, and hangs");
        }
        let value = self.sample.map_or(0, |sample| sample[byte]);
        self.streamed = (byte + 1) % 4;
        self.sample.take_if(|_| byte == 3);
        value
    }

    fn write(&mut self, register: usize, value: u8, now: u64) {
        let gpio_has_clock = self.registers[0x04] & 0x04 == 0;
        match register {
            0x03 if value & 0x02 != 0 => {
                *self = Self { ready_at: now.saturating_add(BUSY_AFTER_RESET), ..Self::new() };
            }
            0x00..=0x03 => {}
            0x10..=0x17 if !gpio_has_clock => {}
            0x0b => self.registers[0x0b] &= !value,
            0x10 => self.gpio_levels |= value,
            0x11 => self.gpio_levels &= !value,
            0x4b => {
                self.registers[0x4b] = value & 0x01;
                if value & 0x01 != 0 {
                    (self.sample, self.streamed, self.fifo_hangs) = (None, 0, false);
                }
            }
            _ => self.registers[register] = value,
        }
    }
}
