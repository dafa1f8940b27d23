//! The CST816T's registers, its interrupt pulses and its sleep.

use super::capacitive::Capacitive;
use super::clock::{MILLISECOND, SECOND};
use super::plate::Plate;

const DOZES_AFTER: u64 = 2 * SECOND;

pub struct Cst816 {
    finger: Option<[u16; 2]>,
    /// The last touch, or else the first message.
    active_at: Option<u64>,
    dozes: bool,
    /// Only a reset ends this.
    is_asleep: bool,
    pulse_causes: u8,
}

impl Cst816 {
    pub fn new() -> Self {
        Self { finger: None, active_at: None, dozes: true, is_asleep: false, pulse_causes: 0x60 }
    }
}

impl Capacitive for Cst816 {
    fn reset(&mut self) -> u64 {
        *self = Self::new();
        100 * MILLISECOND
    }

    fn answers(&mut self, now: u64) -> bool {
        let idle_for = now.saturating_sub(*self.active_at.get_or_insert(now));
        let is_dozing = self.dozes && self.finger.is_none() && idle_for >= DOZES_AFTER;
        !self.is_asleep && !is_dozing
    }

    fn sense(&mut self, plate: &Plate, now: u64) -> bool {
        let finger = plate.finger().filter(|_| !self.is_asleep);
        let before = std::mem::replace(&mut self.finger, finger);
        if before.or(finger).is_some() {
            self.active_at = Some(now);
        }
        let on_change = self.pulse_causes & 0x20 != 0 && before.is_some() != finger.is_some();
        let on_position = self.pulse_causes & 0x40 != 0 && finger.is_some() && before != finger;
        on_change || on_position
    }

    fn read(&mut self, register: u8) -> u8 {
        match (register, self.finger) {
            (0x02, finger) => finger.is_some().into(),
            (0x03, Some([x, _])) => 2 << 6 | (x >> 8) as u8,
            (0x03, None) => 1 << 6,
            (0x04, Some([x, _])) => x as u8,
            (0x05, Some([_, y])) => (y >> 8) as u8,
            (0x06, Some([_, y])) => y as u8,
            (0xa7, _) => 0xb5,
            (0xfa, _) => self.pulse_causes,
            _ => 0,
        }
    }

    fn write(&mut self, register: u8, value: u8) {
        match register {
            0xa5 => self.is_asleep = value == 3,
            0xfa => self.pulse_causes = value,
            0xfe => self.dozes = value == 0,
            _ => {}
        }
    }
}
