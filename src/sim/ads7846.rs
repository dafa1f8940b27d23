//! The ADS7846 touch converter, clock by clock.

use super::plate::{Channel, Plate};
use super::violations::{Rule, Violations};
use crate::bus::trace::SpiMessage;

/// Sampling takes three clocks and needs 1.5 us.
const FASTEST_HZ: u32 = 2_000_000;
/// How far off, in counts, the first reading after a change of channel is.
const SETTLING_ERROR: u16 = 96;

const START: u8 = 0x80;
const EIGHT_BITS: u8 = 0x08;
const SINGLE_ENDED: u8 = 0x04;
const ADC_STAYS_ON: u8 = 0x01;

#[derive(Default)]
pub struct Ads7846 {
    pub pen_is_disabled: bool,
    channel: Option<u8>,
}

impl Ads7846 {
    pub fn transfer(
        &mut self,
        message: &SpiMessage,
        plate: &mut Plate,
        violations: &mut Violations,
    ) -> Vec<u8> {
        let SpiMessage { mode, hz, ref tx, .. } = *message;
        if mode != 0 {
            violations.report(Rule::TouchConverter, format_args!("SPI mode {mode}, needs mode 0"));
        }
        if hz > FASTEST_HZ {
            let text = format_args!("the clock was {hz} Hz, at most {FASTEST_HZ} Hz");
            violations.report(Rule::TouchConverter, text);
        }

        let clocks = tx.len() * 8;
        let bit_in = |clock: usize| tx[clock / 8] >> (7 - clock % 8) & 1;
        let mut rx = vec![0; tx.len()];
        let (mut clock, mut ready_at) = (0, 0);
        while let Some(start) = (clock..clocks).find(|&clock| bit_in(clock) == 1) {
            clock = start + 8;
            if start < ready_at || clock > clocks {
                let text = "a start bit came too early or too late; filler bytes must be 00";
                violations.report(Rule::TouchConverter, text);
                continue;
            }
            let control = (start..clock).fold(0, |byte, clock| byte << 1 | bit_in(clock));
            let value = self.convert(control, plate, violations);
            let bits = if control & EIGHT_BITS == 0 { 12 } else { 8 };
            // One null bit, then the result from its top bit.
            for (out, bit) in (clock + 1..clocks).zip(0..bits) {
                rx[out / 8] |= ((value >> (11 - bit) & 1) as u8) << (7 - out % 8);
            }
            ready_at = start + bits + 3;
        }
        rx
    }

    /// Whether a message makes the converter pull /PENIRQ low for a moment, touched or not.
    pub fn disturbs_pen(tx: &[u8]) -> bool {
        tx.iter().any(|byte| byte & START != 0)
    }

    fn convert(&mut self, control: u8, plate: &mut Plate, violations: &mut Violations) -> u16 {
        self.pen_is_disabled = control & ADC_STAYS_ON != 0;
        let number = control >> 4 & 7;
        let settled = self.channel.replace(number) == Some(number);
        let channel = match number {
            1 => Channel::Y,
            3 => Channel::Z1,
            4 => Channel::Z2,
            5 => Channel::X,
            // Temperature, battery and the auxiliary input: nothing is connected.
            _ => return 0,
        };
        if control & SINGLE_ENDED != 0 {
            let text = format_args!("control byte {control:02X} measures the plate single-ended");
            violations.report(Rule::TouchConverter, text);
        }
        let value = plate.measure(channel);
        if !self.pen_is_disabled {
            plate.rest();
        }
        if settled { value } else { value.saturating_sub(SETTLING_ERROR) }
    }
}
