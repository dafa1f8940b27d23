//! The backlight's devices. The light is on only while the panel has a picture to show.

use std::sync::Mutex;

use crate::bus::Lines;
use crate::config::{self, Config, Role};
use crate::hw::{Board, Levels, Pwm, PwmState, Result};
use crate::problems::{Part, Problems};
use crate::sync::lock;

pub struct Light {
    inner: Mutex<Inner>,
    problems: Problems,
}

#[derive(Default)]
struct Inner {
    devices: Option<Devices>,
    percent: f64,
    has_picture: bool,
}

impl Light {
    pub fn new(problems: Problems) -> Self {
        Self { inner: Mutex::default(), problems }
    }

    /// Opens the devices unless they are open. May block for a second.
    pub fn attach(&self, board: &dyn Board, config: &Config) {
        if lock(&self.inner).devices.is_some() {
            return;
        }
        match Devices::open(board, config) {
            Ok(devices) => {
                self.problems.clear(Part::Backlight);
                self.change(|inner| inner.devices = Some(devices));
            }
            Err(error) => self.problems.report(Part::Backlight, error),
        }
    }

    pub fn detach(&self) {
        lock(&self.inner).devices = None;
    }

    /// Perceived brightness, from 0 to 100.
    pub fn level(&self) -> f64 {
        lock(&self.inner).percent
    }

    pub fn set_level(&self, percent: f64) {
        self.change(|inner| inner.percent = percent);
    }

    /// `has_picture` is asked under the light's lock, so a stop cannot slip in after its answer.
    pub(super) fn set_has_picture(&self, has_picture: impl FnOnce() -> bool) {
        self.change(|inner| inner.has_picture = has_picture());
    }

    fn change(&self, change: impl FnOnce(&mut Inner)) {
        let mut inner = lock(&self.inner);
        change(&mut inner);
        let percent = if inner.has_picture { inner.percent } else { 0.0 };
        if let Some(Err(error)) = inner.devices.as_mut().map(|devices| devices.set(percent)) {
            inner.devices = None;
            self.problems.report(Part::Backlight, error);
        }
    }
}

struct Devices {
    switch: Lines,
    pwm: Option<Box<dyn Pwm>>,
    settings: config::Backlight,
    is_on: bool,
    pwm_state: Option<PwmState>,
}

impl Devices {
    fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let settings = config.backlight.clone();
        let switch = Lines::claim(board, &config.wiring, Levels::of(Role::Backlight, false))?;
        let pwm = settings.dimmer.as_ref().map(|_| board.pwm()).transpose()?;
        Ok(Self { switch, pwm, settings, is_on: false, pwm_state: None })
    }

    /// The dimmer has its duty before the switch closes, and keeps it until the switch opens.
    fn set(&mut self, percent: f64) -> Result<()> {
        if percent > 0.0 {
            self.dim(percent)?;
            self.switch(true)
        } else {
            self.switch(false).and(self.dim(0.0))
        }
    }

    fn switch(&mut self, on: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_on, on) == on {
            return Ok(());
        }
        self.switch.set_line(Role::Backlight, on)
    }

    fn dim(&mut self, percent: f64) -> Result<()> {
        let Some(pwm) = &mut self.pwm else { return Ok(()) };
        let period = 1_000_000_000 / self.settings.frequency_hz;
        let lit = (f64::from(period) * duty(percent, self.settings.min_duty)).round() as u32;
        let duty = if self.settings.pwm_is_inverted() { period - lit } else { lit };
        // It stays enabled at zero: a disabled channel's level is not defined.
        let state = PwmState { period, duty, enabled: true };
        if self.pwm_state.replace(state) == Some(state) { Ok(()) } else { pwm.set(state) }
    }
}

/// The lit share of each period. Equal steps of `percent` look equal, and 1 gives `min_duty` %.
fn duty(percent: f64, min_duty: f64) -> f64 {
    if percent <= 0.0 {
        return 0.0;
    }
    // CIE 1976 lightness goes with the cube root of luminance.
    let dimmest = (min_duty / 100.0).cbrt();
    (dimmest + (1.0 - dimmest) * (percent.max(1.0) - 1.0) / 99.0).powi(3)
}

#[cfg(test)]
mod tests {
    use super::duty;

    #[test]
    fn the_steps_are_even_in_lightness_between_the_least_duty_and_full() {
        assert_eq!(duty(0.0, 10.0), 0.0);
        assert!((duty(1.0, 10.0) - 0.1).abs() < 1e-9);
        assert!((duty(100.0, 10.0) - 1.0).abs() < 1e-9);
        let lightness = |percent| 116.0 * duty(percent, 1.0).cbrt() - 16.0;
        let (low, high) = (lightness(2.0) - lightness(1.0), lightness(100.0) - lightness(99.0));
        assert!(low > 0.5 && (low - high).abs() < 1e-6, "{low} {high}");
    }
}
