//! The `[backlight]` section. The light's on/off line is in `[wiring]`.

use std::time::Duration;

use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::video::parse_limits;
use super::{Panel, Wiring};

/// What sets the light's level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dimmer {
    Pwm {
        /// Device name, `pwmchipN` or path; `None` is the board's only chip, or the Pi header's.
        chip: Option<String>,
        output: PwmOutput,
        /// The light is on while the output is low.
        invert: bool,
    },
    /// A name under /sys/class/backlight, or a path.
    Kernel(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PwmOutput {
    Channel(u32),
    /// A pin of a Raspberry Pi's header, whose channel depends on the model.
    Gpio(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Backlight {
    pub dimmer: Option<Dimmer>,
    pub frequency_hz: u32,
    /// The duty at 1 % brightness, in percent.
    pub min_duty: f64,
    /// Percent, until a client sets another.
    pub brightness: u32,
    /// Both count from the last touch.
    pub dim_after: Option<Duration>,
    pub off_after: Option<Duration>,
    pub dim_to: u32,
}

impl Backlight {
    /// Comes before the wiring, in which a board's own switch for its light gives way to this.
    pub(super) fn claim_pwm_pin(section: &Section, claims: &mut Claims) -> Result<()> {
        let Some(pwm) = section.get("pwm").filter(Entry::is_table) else { return Ok(()) };
        pwm.table(PWM_KEYS)?.optional("gpio", |gpio| claims.pwm_pin(gpio)).map(drop)
    }

    pub(super) fn parse(section: &Section, panel: &Panel, wiring: &Wiring) -> Result<Self> {
        let given = |key| section.get(key).filter(|entry| !entry.is_none());
        let dimmer = match (given("pwm"), given("device")) {
            (Some(_), Some(device)) => return Err(device.error("give pwm or device, not both")),
            (Some(pwm), None) => Some(parse_pwm(&pwm)?),
            (None, Some(device)) => Some(Dimmer::Kernel(device.string()?)),
            (None, None) => {
                let output = PwmOutput::Channel(0);
                let is_lit = panel.paper().is_none() && !has_lcd_contrast(panel);
                (wiring.made_up && is_lit).then_some(Dimmer::Pwm {
                    chip: None,
                    output,
                    invert: false,
                })
            }
        };
        let can_dim = dimmer.is_some() || panel.controller.chip().has_contrast();
        let dim_after = section.optional("dim_after", |entry| match entry.interval()? {
            Some(_) if !can_dim => Err(entry.error("this needs backlight.pwm or backlight.device")),
            time => Ok(time),
        });
        let dim_after = dim_after?.flatten();
        let off_after = section.optional("off_after", Entry::interval)?.flatten();
        if dim_after.zip(off_after).is_some_and(|(dim, off)| dim >= off) {
            return Err(section
                .required("dim_after")?
                .error("this must be shorter than off_after"));
        }
        // What the panel's own converter accepts.
        let (slowest, fastest) =
            section.optional("frequency_limits", parse_limits)?.unwrap_or((0, u32::MAX));
        let least_duty =
            section.optional("duty_limit", |duty| duty.number(0.1..=50.0))?.unwrap_or(0.1);
        Ok(Self {
            dimmer,
            dim_after,
            off_after,
            dim_to: section.integer("dim_to", 1..=100)?.unwrap_or(20),
            frequency_hz: section
                .integer("frequency_hz", slowest.max(50)..=fastest.min(100_000))?
                .unwrap_or(1000),
            min_duty: section
                .optional("min_duty", |duty| duty.number(least_duty..=50.0))?
                .unwrap_or(least_duty.max(1.0)),
            brightness: section.integer("brightness", 0..=100)?.unwrap_or(100),
        })
    }

    pub fn pwm_is_inverted(&self) -> bool {
        matches!(self.dimmer, Some(Dimmer::Pwm { invert: true, .. }))
    }
}

/// Such a module seldom has a light that dims.
fn has_lcd_contrast(panel: &Panel) -> bool {
    let chip = panel.controller.chip();
    chip.has_contrast() && !chip.emits_light
}

const PWM_KEYS: &[&str] = &["chip", "channel", "gpio", "invert"];

fn parse_pwm(entry: &Entry) -> Result<Dimmer> {
    let parse_channel = |entry: &Entry| entry.integer(0..=255).map(PwmOutput::Channel);
    if !entry.is_table() {
        return Ok(Dimmer::Pwm { chip: None, output: parse_channel(entry)?, invert: false });
    }
    let table = entry.table(PWM_KEYS)?;
    let output = match (table.get("gpio"), table.get("channel")) {
        (Some(_), Some(channel)) => return Err(channel.error("give gpio or channel, not both")),
        (Some(gpio), None) => PwmOutput::Gpio(gpio.integer(0..=27)?),
        (None, _) => parse_channel(&table.required("channel")?)?,
    };
    let chip = table.optional("chip", Entry::string)?;
    Ok(Dimmer::Pwm { chip, output, invert: table.flag("invert")? })
}
