//! The TSC2007 touch converter, message by message.

use super::plate::{Channel, Plate};
use super::violations::{Rule, Violations};
use crate::bus::trace::I2cMessage;

const ADC_STAYS_ON: u8 = 0x04;
const EIGHT_BITS: u8 = 0x02;
const SET_UP: u8 = 0xb;

pub struct Tsc2007 {
    /// `None` if the module has another converter.
    address: Option<u8>,
    pub pen_is_disabled: bool,
    /// Left-aligned, as it is read.
    result: u16,
}

impl Tsc2007 {
    pub fn at(address: Option<u8>) -> Self {
        Self { address, pen_is_disabled: false, result: 0 }
    }

    /// Returns the bytes read. A bus that nothing drives reads as ones.
    pub fn transfer(
        &mut self,
        message: &I2cMessage,
        plate: &mut Plate,
        violations: &mut Violations,
    ) -> Vec<u8> {
        let I2cMessage { address, tx, rx, .. } = message;
        let mut reply = Vec::new();
        if self.address == Some(*address) {
            if tx.len() > 1 || rx.len() > 2 {
                let text = "a command is one byte, and a result at most two";
                violations.report(Rule::TouchConverter, text);
            }
            if let Some(&command) = tx.first() {
                self.obey(command, plate, violations);
            }
            reply.extend(self.result.to_be_bytes());
        } else {
            let text = format_args!("nothing answers at I2C address {address:#04x}");
            violations.report(Rule::TouchConverter, text);
        }
        reply.resize(rx.len(), 0xff);
        reply
    }

    fn obey(&mut self, command: u8, plate: &mut Plate, violations: &mut Violations) {
        let value = match command >> 4 {
            0xc => plate.measure(Channel::X),
            0xd => plate.measure(Channel::Y),
            0xe => plate.measure(Channel::Z1),
            0xf => plate.measure(Channel::Z2),
            // The temperatures, the auxiliary input and the plate's drivers alone.
            0x0 | 0x2 | 0x4 | 0x8..=0xa => 0,
            SET_UP => return,
            _ => {
                let text = format_args!("command {command:02X} has no function");
                return violations.report(Rule::TouchConverter, text);
            }
        };
        self.result = value << 4 & if command & EIGHT_BITS == 0 { 0xfff0 } else { 0xff00 };
        self.pen_is_disabled = command & ADC_STAYS_ON != 0;
        if !self.pen_is_disabled {
            plate.rest();
        }
    }
}
