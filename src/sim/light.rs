//! The backlight's switches.

use crate::config::{Config, Role};
use crate::hw::{Levels, PwmState};
use crate::sim::pins::Pins;

/// Three switches in series. `None` is one that the host does not control.
pub struct Light {
    pub supply: Option<bool>,
    pub line: Option<bool>,
    pub pwm: Option<bool>,
    pub pwm_is_inverted: bool,
    /// The level of the touch chip's pin that lights it, if that pin is the switch.
    touch_chip_level: Option<bool>,
}

impl Light {
    pub fn new(config: &Config) -> Self {
        let on_chip = config.wiring.lines.get(&Role::Backlight).filter(|it| it.is_on_stmpe610());
        Self {
            supply: None,
            line: on_chip.map(|_| true),
            pwm: None,
            pwm_is_inverted: config.backlight.pwm_is_inverted(),
            touch_chip_level: on_chip.map(|line| !line.invert),
        }
    }

    /// The light is on while the chip leaves its pin undriven.
    pub fn follow_touch_chip(&mut self, pin: Option<bool>) {
        if let Some(lit) = self.touch_chip_level {
            self.line = Some(pin.is_none_or(|level| level == lit));
        }
    }

    /// `None` if the host controls none of the switches.
    pub fn level(&self) -> Option<bool> {
        [self.supply, self.line, self.pwm].into_iter().flatten().reduce(|all, on| all && on)
    }

    /// Whether the host has the light on.
    pub fn is_on(&self) -> bool {
        self.level() == Some(true)
    }

    /// Takes a GPIO call that `pins` has already taken.
    pub fn drive(&mut self, levels: Levels, pins: &Pins) {
        if levels.get(Role::Backlight).is_some() {
            self.line = pins.level(Role::Backlight);
        }
        if levels.get(Role::BacklightPower).is_some() {
            self.supply = pins.level(Role::BacklightPower);
        }
    }

    /// A disabled output rests low.
    pub fn set_pwm(&mut self, PwmState { period, duty, enabled }: PwmState) {
        let (ever_high, ever_low) = (enabled && duty > 0, !enabled || duty < period);
        self.pwm = Some(if self.pwm_is_inverted { ever_low } else { ever_high });
    }
}
