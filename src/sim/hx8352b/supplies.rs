//! The oscillator, charge pumps and gate drivers, which start and stop in order.

use crate::sim::clock::MILLISECOND;
use crate::sim::violations::{Rule, Violations};

const OSCILLATOR: u8 = 0x19;

const POWER: u8 = 0x1f;
const VCOM_ON: u8 = 0x40;
const PUMPS_ON: u8 = 0x10;
const FIRST_PUMP_OFF: u8 = 0x08;
const STANDBY: u8 = 0x01;

const DISPLAY: u8 = 0x28;
const DISPLAY_ON: u8 = 0x3c;

/// The shortest wait between two stages in any known driver.
const SETTLING: u64 = 5 * MILLISECOND;

/// In the order that they start.
#[derive(Clone, Copy)]
enum Supply {
    Oscillator,
    Pumps,
    Vcom,
    Display,
}

const SUPPLY_NAMES: [&str; 4] = [
    "the oscillator (register 19)",
    "the charge pumps (register 1F)",
    "VCOM (register 1F)",
    "the display (register 28)",
];

#[derive(Default)]
pub struct Supplies {
    on_since: [Option<u64>; 4],
    pub is_in_standby: bool,
}

impl Supplies {
    pub fn is_display_on(&self) -> bool {
        self.on_since.iter().all(Option::is_some)
    }

    pub fn register_written(&mut self, index: u8, value: u8, violations: &mut Violations) {
        match index {
            OSCILLATOR => self.switch(Supply::Oscillator, value & 1 != 0, violations),
            DISPLAY => self.switch(Supply::Display, value & DISPLAY_ON == DISPLAY_ON, violations),
            POWER => {
                self.is_in_standby = value & STANDBY != 0;
                let pumps = value & (PUMPS_ON | FIRST_PUMP_OFF | STANDBY) == PUMPS_ON;
                let vcom = value & (VCOM_ON | STANDBY) == VCOM_ON;
                // One write may stop both.
                if !vcom {
                    self.switch(Supply::Vcom, false, violations);
                }
                self.switch(Supply::Pumps, pumps, violations);
                self.switch(Supply::Vcom, vcom, violations);
            }
            _ => {}
        }
    }

    fn switch(&mut self, supply: Supply, on: bool, violations: &mut Violations) {
        let (supply, now) = (supply as usize, violations.now);
        if self.on_since[supply].is_some() == on {
            return;
        }
        self.on_since[supply] = on.then_some(now);
        let name = SUPPLY_NAMES[supply];
        if on && let Some(earlier) = supply.checked_sub(1) {
            let needed = SUPPLY_NAMES[earlier];
            match self.on_since[earlier] {
                Some(since) => {
                    let what = format!("the wait between {needed} and {name}");
                    violations.at_least(Rule::PowerOrder, &what, now - since, SETTLING);
                }
                None => {
                    violations
                        .report(Rule::PowerOrder, format_args!("{name} started before {needed}"));
                }
            }
        } else if !on && let Some(Some(_)) = self.on_since.get(supply + 1) {
            let later = SUPPLY_NAMES[supply + 1];
            violations.report(Rule::PowerOrder, format_args!("{name} stopped before {later}"));
        }
    }
}
