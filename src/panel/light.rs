//! The backlight's devices. The light is on only while the panel has a picture to show.

use std::sync::Mutex;
use std::time::Duration;

use crate::bus::Lines;
use crate::config::{self, Config, Controller, Role};
use crate::hw::{Board, Clock, Levels, Pwm, PwmState, Result};
use crate::problems::{Part, Problems};
use crate::sync::lock;

/// Between a converter's supply, dimmer and switch, and the longest that the supply may ramp.
const CONVERTER_STEP: Duration = Duration::from_millis(10);

/// How far the light has been started. Only a converter stops at the stages in between.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    #[default]
    Off,
    Supplied,
    Modulated,
    Lit,
}

/// The stages on the way up, each with the wait that follows it.
const WARM_UP: [(Stage, Duration); 2] =
    [(Stage::Supplied, CONVERTER_STEP.saturating_mul(2)), (Stage::Modulated, CONVERTER_STEP)];

/// Whether the LEDs have a converter, which needs its supply, then its PWM, then its enable.
fn has_converter(config: &Config) -> bool {
    config.panel.controller == Controller::Lvds || config.wiring.has(Role::BacklightPower)
}

pub struct Light {
    inner: Mutex<Inner>,
    problems: Problems,
}

#[derive(Default)]
struct Inner {
    devices: Option<Devices>,
    percent: f64,
    stage: Stage,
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
        let attached = Devices::open(board, config).and_then(|mut devices| {
            let mut inner = lock(&self.inner);
            // A light that is repaired under a running panel still starts in order.
            for (stage, wait) in WARM_UP {
                if devices.has_converter && stage < inner.stage {
                    devices.set(stage, inner.percent)?;
                    board.clock().wait(wait);
                }
            }
            devices.set(inner.stage, inner.percent)?;
            self.problems.clear(Part::Backlight);
            inner.devices = Some(devices);
            Ok(())
        });
        if let Err(error) = attached {
            self.problems.report(Part::Backlight, error);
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

    /// `is_wanted` is asked under the light's lock, so a stop cannot slip in after its answer.
    pub(super) fn start(&self, clock: &dyn Clock, config: &Config, is_wanted: impl Fn() -> bool) {
        let rise = |stage| {
            self.change(|inner| {
                if is_wanted() {
                    inner.stage = stage;
                }
            });
        };
        if has_converter(config) {
            for (stage, wait) in WARM_UP {
                rise(stage);
                clock.wait(wait);
            }
        }
        rise(Stage::Lit);
    }

    /// The first step of `stop`, which needs no waiting.
    pub(super) fn darken(&self) {
        self.fall(Stage::Modulated);
    }

    pub(super) fn stop(&self, clock: &dyn Clock, config: &Config) {
        let must_wait = has_converter(config) && lock(&self.inner).stage != Stage::Off;
        for stage in [Stage::Modulated, Stage::Supplied, Stage::Off] {
            self.fall(stage);
            if must_wait {
                clock.wait(CONVERTER_STEP);
            }
        }
    }

    fn fall(&self, stage: Stage) {
        self.change(|inner| inner.stage = inner.stage.min(stage));
    }

    fn change(&self, change: impl FnOnce(&mut Inner)) {
        let mut inner = lock(&self.inner);
        change(&mut inner);
        let Inner { stage, percent, .. } = *inner;
        if let Some(Err(error)) = inner.devices.as_mut().map(|lit| lit.set(stage, percent)) {
            inner.devices = None;
            self.problems.report(Part::Backlight, error);
        }
    }
}

/// One line, moved only when its level changes.
struct Switch {
    lines: Lines,
    role: Role,
    is_on: bool,
}

impl Switch {
    fn claim(board: &dyn Board, config: &Config, role: Role) -> Result<Self> {
        let lines = Lines::claim(board, &config.wiring, Levels::of(role, false))?;
        Ok(Self { lines, role, is_on: false })
    }

    fn is_wired(&self) -> bool {
        self.lines.has(self.role)
    }

    fn set(&mut self, on: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_on, on) == on {
            return Ok(());
        }
        self.lines.set_line(self.role, on)
    }
}

struct Devices {
    switch: Switch,
    dimmer: Option<Dimmer>,
    supply: Switch,
    has_converter: bool,
}

impl Devices {
    /// A light that was left on goes off in order.
    fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let has_converter = has_converter(config);
        let pause = || board.clock().wait(CONVERTER_STEP * u32::from(has_converter));
        let switch = Switch::claim(board, config, Role::Backlight)?;
        let settings = config.backlight.clone();
        let pwm = settings.dimmer.as_ref().map(|_| board.pwm()).transpose()?;
        let mut dimmer = pwm.map(|pwm| Dimmer { pwm, settings, state: None });
        pause();
        dimmer.iter_mut().try_for_each(|dimmer| dimmer.set(0.0))?;
        pause();
        let supply = Switch::claim(board, config, Role::BacklightPower)?;
        Ok(Self { switch, dimmer, supply, has_converter })
    }

    /// The dimmer has its duty before the switch closes, and keeps it until the switch opens.
    fn set(&mut self, stage: Stage, percent: f64) -> Result<()> {
        let is_lit = stage == Stage::Lit && percent > 0.0;
        // Behind an open switch a converter keeps its PWM, so that lighting it needs no wait.
        let stands_by = self.has_converter && self.switch.is_wired() && stage >= Stage::Modulated;
        let level = if is_lit || stands_by { percent.max(1.0) } else { 0.0 };
        let supply_is_the_switch = !self.switch.is_wired() && self.dimmer.is_none();
        let is_supplied = if supply_is_the_switch { is_lit } else { stage >= Stage::Supplied };
        let mut dim = || self.dimmer.iter_mut().try_for_each(|dimmer| dimmer.set(level));
        if is_lit {
            self.supply.set(true)?;
            dim()?;
            self.switch.set(true)
        } else {
            self.switch.set(false).and(dim()).and(self.supply.set(is_supplied))
        }
    }
}

struct Dimmer {
    pwm: Box<dyn Pwm>,
    settings: config::Backlight,
    state: Option<PwmState>,
}

impl Dimmer {
    fn set(&mut self, percent: f64) -> Result<()> {
        let config::Backlight { frequency_hz, min_duty, .. } = self.settings;
        // Rounding must take neither the frequency nor the duty past a converter's limit.
        let period = 1_000_000_000u32.div_ceil(frequency_hz);
        let least = if percent > 0.0 { f64::from(period) * min_duty / 100.0 } else { 0.0 };
        let lit = (f64::from(period) * duty(percent, min_duty)).round().max(least.ceil()) as u32;
        let duty = if self.settings.pwm_is_inverted() { period - lit } else { lit };
        // It stays enabled at zero: a disabled channel's level is not defined.
        let state = PwmState { period, duty, enabled: true };
        if self.state.replace(state) == Some(state) { Ok(()) } else { self.pwm.set(state) }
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
