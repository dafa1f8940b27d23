//! The backlight's devices. The light is on only while the panel has a picture to show.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::Mailbox;
use crate::bus::Lines;
use crate::config::{self, Config, Converter, Role};
use crate::hw::{Board, Clock, Gpio2, Levels, Pwm, PwmState, Result, Stmpe610};
use crate::problems::{Part, Problems};
use crate::sync::lock;

/// Between a converter's supply, dimmer and switch, and the longest that the supply may ramp.
const CONVERTER_STEP: Duration = Duration::from_millis(10);

/// How far the light has been started. Only a converter stops at the steps in between.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum PowerStep {
    #[default]
    Off,
    Supplied,
    Modulated,
    Lit,
}

/// The steps on the way up, each with the wait that follows it.
const WARM_UP: [(PowerStep, Duration); 2] = [
    (PowerStep::Supplied, CONVERTER_STEP.saturating_mul(2)),
    (PowerStep::Modulated, CONVERTER_STEP),
];

/// Whether the LEDs have a converter, which needs its supply, then its PWM, then its enable.
fn has_converter(config: &Config) -> bool {
    config.panel.controller.chip().has_light_converter || config.wiring.has(Role::BacklightPower)
}

/// An STMPE610 has no reset line, so a pin that earlier settings left low would hold the light off
/// until the power is cut.
fn release_stmpe610(board: &dyn Board, config: &Config) -> Result<()> {
    let hz = match config.touch.as_ref().map(|touch| &touch.converter) {
        _ if config.wiring.has_light_on_stmpe610() => return Ok(()),
        Some(&Converter::Stmpe610 { speed_hz, .. }) => speed_hz,
        _ if config.wiring.idle_stmpe610.is_some() => config::USUAL_STMPE610_HZ,
        _ => return Ok(()),
    };
    Stmpe610::open(board, hz)?.set_gpio2(Gpio2::Released)
}

pub struct Light {
    inner: Mutex<Inner>,
    problems: Problems,
}

#[derive(Default)]
struct Inner {
    devices: Option<Devices>,
    panel: Option<(Arc<Mailbox>, PanelsPart)>,
    percent: f64,
    step: PowerStep,
}

/// What the panel itself does about the level.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PanelsPart {
    Nothing,
    /// It takes the level as its contrast.
    Brightness,
    /// Its light is always on, so it shows black for off.
    Black,
}

impl Inner {
    fn tell_panel(&self) {
        let Some((mailbox, part)) = &self.panel else { return };
        mailbox.set_brightness((*part == PanelsPart::Brightness).then_some(self.percent));
        mailbox.set_black(*part == PanelsPart::Black && self.percent == 0.0);
    }
}

impl Light {
    pub fn new(problems: Problems) -> Self {
        Self { inner: Mutex::default(), problems }
    }

    /// From now on, also gives the level to the panel.
    pub(super) fn serve(&self, mailbox: &Arc<Mailbox>, config: &Config) {
        let has_switch = config.controls_light() || config.wiring.has(Role::BacklightPower);
        let part = if config.dims_by_contrast() {
            PanelsPart::Brightness
        } else if config.panel.paper().is_some() || has_switch {
            PanelsPart::Nothing
        } else {
            PanelsPart::Black
        };
        let mut inner = lock(&self.inner);
        inner.panel = Some((mailbox.clone(), part));
        inner.tell_panel();
    }

    /// Opens the devices unless they are open. May block for a second.
    pub fn attach(&self, board: &dyn Board, config: &Config) {
        if lock(&self.inner).devices.is_some() {
            return;
        }
        let attached = Devices::open(board, config).and_then(|mut devices| {
            let mut inner = lock(&self.inner);
            // A light that is repaired under a running panel still starts in order.
            for (step, wait) in WARM_UP {
                if devices.has_converter && step < inner.step {
                    devices.set(step, inner.percent)?;
                    board.clock().wait(wait);
                }
            }
            devices.set(inner.step, inner.percent)?;
            self.problems.clear(Part::Backlight);
            inner.devices = Some(devices);
            Ok(())
        });
        if let Err(error) = attached {
            self.problems.report(Part::Backlight, error);
        }
    }

    /// Takes another frequency or least duty for the same dimmer.
    pub fn adjust(&self, settings: &config::Backlight) {
        self.change(|inner| {
            if let Some(Devices { dimmer: Some(dimmer), .. }) = &mut inner.devices {
                dimmer.settings = settings.clone();
            }
        });
    }

    pub fn detach(&self) {
        lock(&self.inner).devices = None;
    }

    /// Perceived brightness, from 0 to 100.
    pub fn level(&self) -> f64 {
        lock(&self.inner).percent
    }

    pub fn set_level(&self, percent: f64) {
        self.change(|inner| {
            inner.percent = percent;
            inner.tell_panel();
        });
    }

    /// `is_wanted` is asked under the light's lock, so a stop cannot slip in after its answer.
    pub(super) fn start(&self, board: &dyn Board, config: &Config, is_wanted: impl Fn() -> bool) {
        // Touch reports a chip that it needs, and the kernel may have one that it does not.
        if let Err(error) = release_stmpe610(board, config) {
            log::debug!("the STMPE610's pin was left as it is: {error}");
        }
        let rise = |step| {
            self.change(|inner| {
                if is_wanted() {
                    inner.step = step;
                }
            });
        };
        if has_converter(config) {
            for (step, wait) in WARM_UP {
                rise(step);
                board.clock().wait(wait);
            }
        }
        rise(PowerStep::Lit);
    }

    /// The first step of `stop`, which needs no waiting.
    pub(super) fn darken(&self) {
        self.fall(PowerStep::Modulated);
    }

    pub(super) fn stop(&self, clock: &dyn Clock, config: &Config) {
        let must_wait = has_converter(config) && lock(&self.inner).step != PowerStep::Off;
        for step in [PowerStep::Modulated, PowerStep::Supplied, PowerStep::Off] {
            self.fall(step);
            if must_wait {
                clock.wait(CONVERTER_STEP);
            }
        }
    }

    fn fall(&self, step: PowerStep) {
        self.change(|inner| inner.step = inner.step.min(step));
    }

    fn change(&self, change: impl FnOnce(&mut Inner)) {
        let mut inner = lock(&self.inner);
        change(&mut inner);
        let Inner { step, percent, .. } = *inner;
        if let Some(Err(error)) = inner.devices.as_mut().map(|lit| lit.set(step, percent)) {
            inner.devices = None;
            self.problems.report(Part::Backlight, error);
        }
    }
}

/// One line, moved only when its level changes.
struct Switch {
    /// `None` if it is not wired.
    drive: Option<Drive>,
    is_on: bool,
}

type Drive = Box<dyn FnMut(bool) -> Result<()> + Send>;

impl Switch {
    fn claim(board: &dyn Board, config: &Config, role: Role) -> Result<Self> {
        let converter = config.touch.as_ref().map(|touch| &touch.converter);
        let drive: Option<Drive> = match (config.wiring.lines.get(&role), converter) {
            (None, _) => None,
            (Some(line), Some(&Converter::Stmpe610 { speed_hz, .. })) if line.is_on_stmpe610() => {
                let chip = Stmpe610::open(board, speed_hz)?;
                let (lit, dark) = match line.invert {
                    true => (Gpio2::Low, Gpio2::High),
                    false => (Gpio2::Released, Gpio2::Low),
                };
                chip.set_gpio2(dark)?;
                Some(Box::new(move |on| chip.set_gpio2(if on { lit } else { dark })))
            }
            (Some(_), _) => {
                let mut lines = Lines::claim(board, &config.wiring, Levels::of(role, false))?;
                Some(Box::new(move |on| lines.set_line(role, on)))
            }
        };
        Ok(Self { drive, is_on: false })
    }

    fn is_wired(&self) -> bool {
        self.drive.is_some()
    }

    fn set(&mut self, on: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_on, on) == on {
            return Ok(());
        }
        self.drive.iter_mut().try_for_each(|drive| drive(on))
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
    fn set(&mut self, step: PowerStep, percent: f64) -> Result<()> {
        let is_lit = step == PowerStep::Lit && percent > 0.0;
        // Behind an open switch a converter keeps its PWM, so that lighting it needs no wait.
        let stands_by =
            self.has_converter && self.switch.is_wired() && step >= PowerStep::Modulated;
        let level = if is_lit || stands_by { percent.max(1.0) } else { 0.0 };
        let supply_is_the_switch = !self.switch.is_wired() && self.dimmer.is_none();
        let is_supplied = if supply_is_the_switch { is_lit } else { step >= PowerStep::Supplied };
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
