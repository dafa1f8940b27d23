//! Looking up the wiring's lines and claiming them, with errors that lead back to the setting.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustix::io::Errno;

use super::chip;
use super::gpio::{Bias, Direction, Edges, GpioChip, Held, Watched};
use crate::config::{self, Role, Wiring};
use crate::hw::{DeviceError, Input, Result};
use crate::keyword::quoted;

/// A line that exists and that nobody held when we looked.
pub struct FreeLine {
    pub chip: Arc<GpioChip>,
    pub offset: u32,
    /// Such as "line 25 of pinctrl-rp1 (wiring.dc)".
    pub name: String,
}

impl FreeLine {
    pub fn for_role(wiring: &Wiring, role: Role) -> Result<Self> {
        let setting = format!("wiring.{role}");
        let wired = wiring.lines.get(&role).ok_or_else(|| DeviceError::unset(&setting))?;
        Self::for_setting(wiring, wired, &setting)
    }

    pub fn for_setting(wiring: &Wiring, wired: &config::Line, setting: &str) -> Result<Self> {
        let chip = open_chip(wired.chip.as_deref().or(wiring.chip.as_deref()))?;
        Self::on(chip, wired.offset, setting)
    }

    pub fn for_data(wiring: &Wiring) -> Result<Vec<Self>> {
        let chip = open_chip(wiring.chip.as_deref())?;
        let bits = wiring.data.iter().enumerate();
        bits.map(|(bit, &offset)| Self::on(chip.clone(), offset, &format!("wiring.data[{bit}]")))
            .collect()
    }

    fn on(chip: Arc<GpioChip>, offset: u32, setting: &str) -> Result<Self> {
        let name = format!("line {offset} of {} ({setting})", chip.label);
        if offset >= chip.line_count {
            return Err(DeviceError::Misconfigured(format!(
                "{name} does not exist: the chip has {} lines, numbered from 0",
                chip.line_count
            )));
        }
        let holder = chip.lines.holder(offset).map_err(|error| DeviceError::using(&name, error))?;
        if let Some(holder) = holder {
            let holder = if holder.is_empty() { "the kernel".into() } else { quoted(&holder) };
            return Err(DeviceError::Unavailable(format!(
                "{name} is held by {holder}: stop that program or remove that overlay, or wire \
                 another line"
            )));
        }
        Ok(Self { chip, offset, name })
    }

    /// An output starts at `high`; `None` makes an input.
    pub fn claim(self, high: Option<bool>, bias: Bias) -> Result<HeldLine> {
        let direction = high.map_or(Direction::Input, |high| Direction::Output(high.into()));
        let held = self.chip.lines.claim(&[self.offset], direction, bias);
        let held = held.map_err(|error| claim_error(&self.name, &error))?;
        Ok(HeldLine { line: self, held, high })
    }

    pub fn watch(&self, edges: Edges, bias: Bias) -> Result<Watched> {
        let watched = self.chip.lines.watch(self.offset, edges, bias);
        watched.map_err(|error| claim_error(&format!("{} as an interrupt", self.name), &error))
    }
}

pub struct HeldLine {
    line: FreeLine,
    held: Box<dyn Held>,
    /// Saves a call when the level stays. `None` after a failure, which may have moved the line.
    high: Option<bool>,
}

impl HeldLine {
    pub fn set(&mut self, high: bool) -> Result<()> {
        if self.high.take() != Some(high) {
            let set = self.held.set(high.into());
            set.map_err(|error| DeviceError::using(&self.line.name, error))?;
        }
        self.high = Some(high);
        Ok(())
    }

    /// A released line may keep its level, so this makes it an input first.
    pub fn float(self) -> Result<()> {
        drop(self.held);
        self.line.claim(None, Bias::Unchanged).map(drop)
    }
}

impl Input for HeldLine {
    fn is_high(&mut self) -> Result<bool> {
        let level = self.held.get().map_err(|error| DeviceError::using(&self.line.name, error))?;
        Ok(level != 0)
    }
}

/// A failure to claim lines that were free a moment ago.
pub fn claim_error(name: &str, error: &io::Error) -> DeviceError {
    match Errno::from_io_error(error) {
        Some(Errno::BUSY) => DeviceError::Unavailable(format!("{name} is already in use")),
        _ => DeviceError::Failed(format!("cannot claim {name}: {error}")),
    }
}

fn open_chip(wanted: Option<&str>) -> Result<Arc<GpioChip>> {
    chip::find(Path::new("/dev"), wanted).map(Arc::new)
}
