//! The power sequences of the panels that have no memory. Rise and fall times are not on the pins,
//! so they are not checked.

mod bf12120;
mod pt322435b;

use super::clock::SECOND;
use super::light::Light;
use super::pins::Pins;
use super::violations::{Rule, Violations};
use crate::config::{Panel, Role, Setup};
pub use bf12120::check_pwm;

/// One switch's history. One that the host does not control has no level.
#[derive(Clone, Copy)]
struct Track {
    /// What it is called when off, and when on.
    names: [&'static str; 2],
    level: Option<bool>,
    /// `None` while it has been off from the start.
    changed_at: Option<u64>,
    just_changed: bool,
}

impl Track {
    fn new(off: &'static str, on: &'static str) -> Self {
        Self { names: [off, on], level: None, changed_at: None, just_changed: false }
    }

    fn update(&mut self, now: u64, level: Option<bool>) {
        // A line that is let go stays where it was.
        let level = level.or(self.level);
        self.just_changed = (level == Some(true)) != (self.level == Some(true));
        self.level = level;
        if self.just_changed {
            self.changed_at = Some(now);
        }
    }

    /// This switch, or `other` where this one is not wired.
    fn or(self, other: Self) -> Self {
        if self.level.is_some() { self } else { other }
    }

    fn went(self, on: bool) -> bool {
        self.just_changed && self.level == Some(on)
    }

    /// Going `on` must come at least `least` after `earlier` went the same way.
    fn follows(self, earlier: Self, on: bool, step: &str, least: u64, violations: &mut Violations) {
        if !self.went(on) {
            return;
        }
        let (first, second) = (earlier.names[usize::from(on)], self.names[usize::from(on)]);
        if earlier.level == Some(!on) {
            let text = format_args!("{step}: {second} came before {first}");
            violations.report(Rule::PowerSequence, text);
        } else if let Some(since) = earlier.changed_at {
            let what = format!("{step}: the wait between {first} and {second}");
            violations.at_least(Rule::PowerSequence, &what, violations.now - since, least);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Datasheet {
    Pt322435b,
    Bf12120,
}

pub struct Sequence {
    datasheet: Datasheet,
    supply: Track,
    reset: Track,
    video: Track,
    light: Track,
    light_supply: Track,
    pwm: Track,
    light_enable: Track,
    /// The maximum wait that is running has been reported.
    is_late: bool,
}

impl Sequence {
    /// `None` where there is no sequence, or it happens out of sight in a kernel driver.
    pub fn of(panel: &Panel) -> Option<Self> {
        panel.video().filter(|video| !video.kernel_sequence)?;
        let datasheet = match panel.setup {
            Setup::Hx8238(_) => Datasheet::Pt322435b,
            Setup::Lvds(_) => Datasheet::Bf12120,
            Setup::Hx8352b(_)
            | Setup::Dcs(_)
            | Setup::Oled(_)
            | Setup::Paper(_)
            | Setup::Ra8835(_) => return None,
        };
        Some(Self {
            datasheet,
            supply: Track::new("supply off", "supply on"),
            reset: Track::new("reset low", "reset high"),
            video: Track::new("video off", "video on"),
            light: Track::new("light off", "light on"),
            light_supply: Track::new("light supply off", "light supply on"),
            pwm: Track::new("PWM off", "PWM on"),
            light_enable: Track::new("light enable low", "light enable high"),
            is_late: false,
        })
    }

    pub fn step(&mut self, pins: &Pins, video: bool, light: &Light, violations: &mut Violations) {
        let now = violations.now;
        // Nothing says how long the panel was off before time 0.
        let off_since = self.supply.changed_at.unwrap_or(0);
        self.supply.update(now, pins.level(Role::Power));
        self.reset.update(now, pins.level(Role::Reset));
        self.video.update(now, Some(video));
        self.light.update(now, light.level());
        self.light_supply.update(now, light.supply);
        self.pwm.update(now, light.pwm);
        self.light_enable.update(now, light.line);
        self.is_late &= !(self.supply.just_changed || self.video.just_changed);

        let off_time = match self.datasheet {
            Datasheet::Pt322435b => {
                self.check_pt322435b(violations);
                "T9: the off time"
            }
            Datasheet::Bf12120 => {
                self.check_bf12120(violations);
                "TP11: the off time"
            }
        };
        if self.supply.went(true) {
            violations.at_least(Rule::PowerSequence, off_time, now - off_since, SECOND);
        }
    }

    /// Judges the maximums at `time`, which is `u64::MAX` for a panel that is left as it is.
    pub fn wait_until(&mut self, time: u64, violations: &mut Violations) {
        if self.datasheet == Datasheet::Bf12120 && !self.is_late {
            self.is_late = self.check_supply_without_video(time, violations);
        }
    }
}
