//! Output lines. Every handle costs an ioctl per change, so the data lines and their strobe
//! share one. With read-back they do not: turning the data lines round means releasing their
//! handle, and a released strobe could latch a word.

use std::sync::Arc;

use super::gpio::{Bias, Direction, GpioChip, Held};
use super::line::{FreeLine, HeldLine, claim_error};
use crate::config::{Role, Wiring};
use crate::hw::{DeviceError, Levels, Outputs, Result};

pub struct GpioOutputs {
    pins: Vec<(Role, HeldLine)>,
    bus: Option<Bus>,
}

impl GpioOutputs {
    pub fn claim(wiring: &Wiring, initial: Levels) -> Result<Self> {
        // Look at every line before driving any, so that retries do not pulse the panel's supply.
        let mut bus_lines = initial.data.map(|_| FreeLine::for_data(wiring)).transpose()?;
        let mut strobe = None;
        let mut singles = Vec::new();
        for (role, high) in initial.lines() {
            let line = FreeLine::for_role(wiring, role)?;
            match &mut bus_lines {
                Some(bus_lines) if role.is_strobe() && strobe.is_none() && !wiring.read_back => {
                    bus_lines.push(line);
                    strobe = Some(role);
                }
                _ => singles.push((role, line, high)),
            }
        }
        // Chip select reaches its idle level before the strobe moves.
        let pins = singles
            .into_iter()
            .map(|(role, line, high)| {
                Ok((role, line.claim(Some(high), resting_bias(wiring, role))?))
            })
            .collect::<Result<_>>()?;
        let mut levels = BusLevels::new(wiring.data.len(), strobe);
        levels.update(initial);
        let bus = bus_lines.map(|lines| Bus::claim(&lines, levels)).transpose()?;
        Ok(Self { pins, bus })
    }

    /// The label of the data bus's chip, if the bus is among these lines.
    pub fn bus_chip(&self) -> Option<String> {
        self.bus.as_ref().map(|bus| bus.chip.label.clone())
    }
}

impl Outputs for GpioOutputs {
    fn set(&mut self, levels: Levels) -> Result<()> {
        let strobe = self.bus.as_ref().and_then(|bus| bus.levels.strobe);
        for (role, high) in levels.lines().filter(|&(role, _)| Some(role) != strobe) {
            let pin = self.pins.iter_mut().find(|pin| pin.0 == role);
            pin.ok_or_else(|| unclaimed(role))?.1.set(high)?;
        }
        match &mut self.bus {
            Some(bus) => bus.set(levels),
            None if levels.data.is_some() => Err(unclaimed("data")),
            None => Ok(()),
        }
    }

    fn turn_data(&mut self, input: bool) -> Result<()> {
        self.bus.as_mut().ok_or_else(|| unclaimed("data"))?.turn(input)
    }

    fn read_data(&mut self) -> Result<u32> {
        self.bus.as_mut().ok_or_else(|| unclaimed("data"))?.read()
    }

    /// The supply switch is only released: as an input, a pull resistor could turn the panel back on.
    fn float(self: Box<Self>) -> Result<()> {
        let bus = self.bus.map_or(Ok(()), |mut bus| bus.turn(true));
        let signals = self.pins.into_iter().rev().filter(|pin| pin.0 != Role::Power);
        signals.map(|(_, line)| line.float()).fold(bus, Result::and)
    }
}

/// A Pi keeps a line's pull after we exit, so it is set towards the level that is safe without us.
fn resting_bias(wiring: &Wiring, role: Role) -> Bias {
    let rests_high = match role {
        // With a switched supply, reset must not feed the panel.
        Role::Reset if !wiring.has(Role::Power) => true,
        Role::Power | Role::DisplayEnable | Role::Backlight | Role::BacklightPower => false,
        _ => return Bias::Unchanged,
    };
    if rests_high != wiring.is_inverted(role) { Bias::PullUp } else { Bias::PullDown }
}

fn unclaimed(role: impl std::fmt::Display) -> DeviceError {
    DeviceError::Failed(format!("bug in paneld: wiring.{role} was set without being claimed"))
}

struct Bus {
    name: String,
    chip: Arc<GpioChip>,
    offsets: Vec<u32>,
    /// `None` if the lines were lost while they were being turned.
    held: Option<Box<dyn Held>>,
    levels: BusLevels,
}

impl Bus {
    fn claim(lines: &[FreeLine], levels: BusLevels) -> Result<Self> {
        let first = lines.first().ok_or_else(|| DeviceError::unset("wiring.data"))?;
        let (chip, name) = (first.chip.clone(), format!("the data bus on {}", first.chip.label));
        let offsets = lines.iter().map(|line| line.offset).collect();
        let mut bus = Self { name, chip, offsets, held: None, levels };
        bus.turn(false)?;
        Ok(bus)
    }

    fn turn(&mut self, input: bool) -> Result<()> {
        self.held = None;
        let direction = if input { Direction::Input } else { Direction::Output(self.levels.bits) };
        let held = self.chip.lines.claim(&self.offsets, direction, Bias::Unchanged);
        self.held = Some(held.map_err(|error| claim_error(&self.name, &error))?);
        Ok(())
    }

    fn call<T>(&mut self, call: impl FnOnce(&mut dyn Held) -> std::io::Result<T>) -> Result<T> {
        let held = self.held.as_deref_mut();
        let held = held.ok_or_else(|| DeviceError::using(&self.name, "its lines were lost"))?;
        call(held).map_err(|error| DeviceError::using(&self.name, error))
    }

    fn set(&mut self, levels: Levels) -> Result<()> {
        if !self.levels.update(levels) {
            return Ok(());
        }
        let bits = self.levels.bits;
        self.call(|held| held.set(bits))
    }

    fn read(&mut self) -> Result<u32> {
        Ok((self.call(|held| held.get())? & self.levels.data_mask()) as u32)
    }
}

/// The kernel sets all of a handle's lines at each call, so we remember those that stay.
struct BusLevels {
    /// The data lines, lowest bit first, then the strobe.
    bits: u64,
    width: usize,
    strobe: Option<Role>,
}

impl BusLevels {
    fn new(width: usize, strobe: Option<Role>) -> Self {
        Self { bits: 0, width, strobe }
    }

    fn data_mask(&self) -> u64 {
        (1 << self.width) - 1
    }

    /// Returns whether `levels` names any line of the bus.
    fn update(&mut self, levels: Levels) -> bool {
        if let Some(word) = levels.data {
            self.bits = self.bits & !self.data_mask() | u64::from(word) & self.data_mask();
        }
        let strobe = self.strobe.and_then(|role| levels.get(role));
        if let Some(high) = strobe {
            self.bits = self.bits & self.data_mask() | u64::from(high) << self.width;
        }
        levels.data.is_some() || strobe.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_holds_while_the_strobe_moves_and_the_strobe_while_data_moves() {
        let mut bus = BusLevels::new(8, Some(Role::Wr));
        assert!(bus.update(Levels::of(Role::Wr, false).with_data(0x1c1)));
        assert_eq!(bus.bits, 0x0c1);
        assert!(bus.update(Levels::of(Role::Wr, true)));
        assert_eq!(bus.bits, 0x1c1);
        assert!(bus.update(Levels::NONE.with_data(2)));
        assert_eq!(bus.bits, 0x102);
        assert!(!bus.update(Levels::of(Role::Dc, true)));
    }
}
