//! Output lines. Every handle costs an ioctl per change, so the data lines and their strobe
//! share one. With read-back they do not: turning the data lines round means releasing their
//! handle, and a released strobe could latch a word.

use embedded_hal::digital::OutputPin;
use gpio_cdev::{LineRequestFlags, Lines, MultiLineHandle};
use linux_embedded_hal::CdevPin;

use super::line::{CONSUMER, FreeLine, PULL_DOWN, PULL_UP, claim_error, with_bias};
use crate::config::{Role, Wiring};
use crate::hw::{DeviceError, Levels, Outputs, Result};

pub struct GpioOutputs {
    pins: Vec<Pin>,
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
            .map(|(role, line, high)| Pin::claim(role, line, high, resting_bias(wiring, role)))
            .collect::<Result<_>>()?;
        let mut levels = BusLevels::new(wiring.data.len(), strobe);
        levels.update(initial);
        let bus = bus_lines.map(|lines| Bus::claim(&lines, levels)).transpose()?;
        Ok(Self { pins, bus })
    }

    /// The label of the data bus's chip, if the bus is among these lines.
    pub fn bus_chip(&self) -> Option<String> {
        self.bus.as_ref().map(|bus| bus.lines.chip().label().into())
    }
}

impl Outputs for GpioOutputs {
    fn set(&mut self, levels: Levels) -> Result<()> {
        let strobe = self.bus.as_ref().and_then(|bus| bus.levels.strobe);
        for (role, high) in levels.lines().filter(|&(role, _)| Some(role) != strobe) {
            let pin = self.pins.iter_mut().find(|pin| pin.role == role);
            pin.ok_or_else(|| unclaimed(role))?.set(high)?;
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
        self.bus.as_ref().ok_or_else(|| unclaimed("data"))?.read()
    }

    /// A released line may keep its level, so each is made an input first. The supply switch is
    /// only released: as an input, a pull resistor could turn the panel back on.
    fn float(self: Box<Self>) -> Result<()> {
        let bus = self.bus.map_or(Ok(()), |mut bus| bus.turn(true));
        let signals = self.pins.into_iter().rev().filter(|pin| pin.role != Role::Power);
        signals.map(Pin::float).fold(bus, Result::and)
    }
}

/// A Pi keeps a line's pull after we exit, so it is set towards the level that is safe without us.
fn resting_bias(wiring: &Wiring, role: Role) -> LineRequestFlags {
    let rests_high = match role {
        // With a switched supply, reset must not feed the panel.
        Role::Reset if !wiring.has(Role::Power) => true,
        Role::Power | Role::DisplayEnable | Role::Backlight | Role::BacklightPower => false,
        _ => return LineRequestFlags::empty(),
    };
    if rests_high != wiring.is_inverted(role) { PULL_UP } else { PULL_DOWN }
}

fn unclaimed(role: impl std::fmt::Display) -> DeviceError {
    DeviceError::Failed(format!("bug in paneld: wiring.{role} was set without being claimed"))
}

struct Pin {
    role: Role,
    name: String,
    pin: CdevPin,
    /// `None` after a failed call, which may still have moved the line.
    high: Option<bool>,
}

impl Pin {
    fn claim(
        role: Role,
        FreeLine { line, name }: FreeLine,
        high: bool,
        bias: LineRequestFlags,
    ) -> Result<Self> {
        let request = |flags| line.request(flags, high.into(), CONSUMER);
        let pin = with_bias(LineRequestFlags::OUTPUT, bias, request)
            .and_then(CdevPin::new)
            .map_err(|error| claim_error(&name, &error))?;
        Ok(Self { role, name, pin, high: Some(high) })
    }

    fn set(&mut self, high: bool) -> Result<()> {
        if self.high.take() != Some(high) {
            self.pin
                .set_state(high.into())
                .map_err(|error| DeviceError::using(&self.name, error))?;
        }
        self.high = Some(high);
        Ok(())
    }

    fn float(self) -> Result<()> {
        self.pin.into_input_pin().map(drop).map_err(|error| DeviceError::using(self.name, error))
    }
}

struct Bus {
    name: String,
    lines: Lines,
    /// `None` if the lines were lost while they were being turned.
    handle: Option<MultiLineHandle>,
    levels: BusLevels,
}

impl Bus {
    fn claim(lines: &[FreeLine], levels: BusLevels) -> Result<Self> {
        let Some(first) = lines.first() else {
            return Err(DeviceError::Misconfigured("wiring.data is not set".into()));
        };
        let mut chip = first.line.chip();
        let name = format!("the data bus on {}", chip.label());
        let offsets: Vec<_> = lines.iter().map(|free| free.line.offset()).collect();
        let lines = chip.get_lines(&offsets).map_err(|error| claim_error(&name, &error))?;
        let mut bus = Self { name, lines, handle: None, levels };
        bus.turn(false)?;
        Ok(bus)
    }

    fn turn(&mut self, input: bool) -> Result<()> {
        self.handle = None;
        let direction = if input { LineRequestFlags::INPUT } else { LineRequestFlags::OUTPUT };
        let handle = self.lines.request(direction, &self.levels.values, CONSUMER);
        self.handle = Some(handle.map_err(|error| claim_error(&self.name, &error))?);
        Ok(())
    }

    fn handle(&self) -> Result<&MultiLineHandle> {
        self.handle.as_ref().ok_or_else(|| DeviceError::using(&self.name, "its lines were lost"))
    }

    fn set(&mut self, levels: Levels) -> Result<()> {
        if !self.levels.update(levels) {
            return Ok(());
        }
        let set = self.handle()?.set_values(&self.levels.values);
        set.map_err(|error| DeviceError::using(&self.name, error))
    }

    fn read(&self) -> Result<u32> {
        let bits = self.handle()?.get_values();
        let bits = bits.map_err(|error| DeviceError::using(&self.name, error))?;
        Ok(bits[..self.levels.width].iter().rfold(0, |word, &bit| word << 1 | u32::from(bit)))
    }
}

/// The kernel sets all of a handle's lines at each call, so we remember those that stay.
struct BusLevels {
    /// The data lines, lowest bit first, then the strobe.
    values: Vec<u8>,
    width: usize,
    strobe: Option<Role>,
}

impl BusLevels {
    fn new(width: usize, strobe: Option<Role>) -> Self {
        Self { values: vec![0; width + usize::from(strobe.is_some())], width, strobe }
    }

    /// Returns whether `levels` names any line of the bus.
    fn update(&mut self, levels: Levels) -> bool {
        if let Some(word) = levels.data {
            for (bit, value) in self.values[..self.width].iter_mut().enumerate() {
                *value = (word >> bit & 1) as u8;
            }
        }
        let strobe = self.strobe.and_then(|role| levels.get(role));
        if let Some(high) = strobe {
            self.values[self.width] = high.into();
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
        assert_eq!(bus.values, [1, 0, 0, 0, 0, 0, 1, 1, 0]);
        assert!(bus.update(Levels::of(Role::Wr, true)));
        assert_eq!(bus.values, [1, 0, 0, 0, 0, 0, 1, 1, 1]);
        assert!(bus.update(Levels::NONE.with_data(2)));
        assert_eq!(bus.values, [0, 1, 0, 0, 0, 0, 0, 0, 1]);
        assert!(!bus.update(Levels::of(Role::Dc, true)));
    }
}
