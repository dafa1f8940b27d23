//! The FT6236's registers and interrupt line.

use super::capacitive::Capacitive;
use super::clock::MILLISECOND;
use super::plate::Plate;

pub struct Ft6x36 {
    finger: Option<[u16; 2]>,
    /// Whether the host has seen this finger.
    is_held: bool,
    /// The line only pulses, as it does after power-up.
    pulses: bool,
    is_asleep: bool,
}

impl Ft6x36 {
    pub fn new() -> Self {
        Self { finger: None, is_held: false, pulses: true, is_asleep: false }
    }
}

impl Capacitive for Ft6x36 {
    fn reset(&mut self) -> u64 {
        *self = Self::new();
        300 * MILLISECOND
    }

    fn answers(&mut self, _: u64) -> bool {
        !self.is_asleep
    }

    fn interrupt_is_high(&self) -> bool {
        self.pulses || self.finger.is_none()
    }

    fn sense(&mut self, plate: &Plate, _: u64) -> bool {
        let finger = plate.finger().filter(|_| !self.is_asleep);
        self.is_held &= finger.is_some();
        std::mem::replace(&mut self.finger, finger) != finger && self.pulses
    }

    fn read(&mut self, register: u8) -> u8 {
        match (register, self.finger) {
            (0x02, finger) => finger.is_some().into(),
            (0x03, Some([x, _])) => {
                let event = if std::mem::replace(&mut self.is_held, true) { 2 } else { 0 };
                event << 6 | (x >> 8) as u8
            }
            (0x04, Some([x, _])) => x as u8,
            (0x05, Some([_, y])) => (y >> 8) as u8,
            (0x06, Some([_, y])) => y as u8,
            (0x07 | 0x08, Some(_)) => 0,
            (0x03..=0x0e, _) => 0xff,
            (0xa3, _) => 0x36,
            (0xa4, _) => self.pulses.into(),
            (0xa8, _) => 0x11,
            _ => 0,
        }
    }

    fn write(&mut self, register: u8, value: u8) {
        match register {
            0xa4 => self.pulses = value != 0,
            0xa5 => self.is_asleep = value == 3,
            _ => {}
        }
    }
}
