//! What the capacitive touch chips have in common: registers on I2C, and an interrupt line.

use super::plate::Plate;

pub trait Capacitive: Send {
    /// Loses its registers, and returns how long it takes to start.
    fn reset(&mut self) -> u64;

    fn answers(&mut self, now: u64) -> bool;

    /// Returns whether the interrupt line pulses.
    fn sense(&mut self, plate: &Plate, now: u64) -> bool;

    fn interrupt_is_high(&self) -> bool {
        true
    }

    fn read(&mut self, register: u8) -> u8;

    fn write(&mut self, register: u8, value: u8);
}
