//! The `[backlight]` section. The light's on/off line is in `[wiring]`.

use std::time::Duration;

use super::document::{Entry, Result, Section};
use super::video::parse_limits;
use super::{Role, Wiring};

/// What sets the light's level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dimmer {
    Pwm {
        /// Device name, `pwmchipN` or path; `None` is the board's only chip, or the Pi header's.
        chip: Option<String>,
        channel: u32,
        /// The light is on while the output is low.
        invert: bool,
    },
    /// A name under /sys/class/backlight, or a path.
    Kernel(String),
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
    pub(super) const KEYS: &[&str] = &[
        "pwm",
        "device",
        "frequency_hz",
        "frequency_limits",
        "min_duty",
        "duty_limit",
        "brightness",
        "dim_after",
        "dim_to",
        "off_after",
    ];

    pub(super) fn parse(section: &Section, wiring: &Wiring) -> Result<Self> {
        let dimmer = match (section.get("pwm"), section.get("device")) {
            (Some(_), Some(device)) => return Err(device.error("give pwm or device, not both")),
            (Some(pwm), None) => Some(parse_pwm(&pwm)?),
            (None, Some(device)) => Some(Dimmer::Kernel(device.string()?)),
            (None, None) => {
                wiring.made_up.then_some(Dimmer::Pwm { chip: None, channel: 0, invert: false })
            }
        };
        let is_switched =
            dimmer.is_some() || wiring.has(Role::Backlight) || wiring.has(Role::BacklightPower);
        let timer = |key, is_possible: bool, needs: &str| {
            let time = section.optional(key, |entry| match entry.interval()? {
                Some(_) if !is_possible => Err(entry.error(format!("this needs {needs}"))),
                time => Ok(time),
            });
            time.map(Option::flatten)
        };
        let dim_after = timer("dim_after", dimmer.is_some(), "backlight.pwm or backlight.device")?;
        let off_after =
            timer("off_after", is_switched, "wiring.backlight, backlight.pwm or backlight.device")?;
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
            dim_to: section.optional("dim_to", |level| level.integer(1..=100))?.unwrap_or(20),
            frequency_hz: section
                .optional("frequency_hz", |hz| hz.integer(slowest.max(50)..=fastest.min(100_000)))?
                .unwrap_or(1000),
            min_duty: section
                .optional("min_duty", |duty| duty.number(least_duty..=50.0))?
                .unwrap_or(least_duty.max(1.0)),
            brightness: section
                .optional("brightness", |level| level.integer(0..=100))?
                .unwrap_or(100),
        })
    }

    pub fn pwm_is_inverted(&self) -> bool {
        matches!(self.dimmer, Some(Dimmer::Pwm { invert: true, .. }))
    }
}

fn parse_pwm(entry: &Entry) -> Result<Dimmer> {
    let parse_channel = |entry: &Entry| entry.integer(0..=255);
    if !entry.is_table() {
        return Ok(Dimmer::Pwm { chip: None, channel: parse_channel(entry)?, invert: false });
    }
    let table = entry.table(&["chip", "channel", "invert"])?;
    Ok(Dimmer::Pwm {
        chip: table.optional("chip", Entry::string)?,
        channel: parse_channel(&table.required("channel")?)?,
        invert: table.optional("invert", Entry::boolean)?.unwrap_or(false),
    })
}
