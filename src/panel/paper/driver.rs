//! The e-paper controllers. Each refresh starts from a reset and ends in deep sleep, so nothing that a
//! chip may or may not keep is relied on.

use std::time::Duration;

use crate::bus::{CommandBus, SpiBus};
use crate::config::chip::paper::{Dialect, Setup};
use crate::config::{Config, InitStep, Role};
use crate::format::Format;
use crate::format::inks::Ink;
use crate::frame::PanelImage;
use crate::hw::{Board, DeviceError, Input, Levels, Result};

/// On Waveshare's boards, a longer pulse also cuts the supply.
const RESET_LOW: Duration = Duration::from_millis(2);
const AROUND_RESET: Duration = Duration::from_millis(20);

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// No refresh is over this soon.
const SHORTEST_REFRESH: Duration = Duration::from_millis(100);
/// For anything but a refresh, and the least for one. Cold glass takes over twice its usual time.
const SHORTEST_LIMIT: Duration = Duration::from_secs(10);
/// Less than the panel thread's heartbeat allows.
const LONGEST_LIMIT: Duration = Duration::from_secs(50);

mod solomon {
    pub const ROWS: u8 = 0x01;
    pub const SLEEP: u8 = 0x10;
    pub const ENTRY_MODE: u8 = 0x11;
    pub const RESET: u8 = 0x12;
    pub const ACTIVATE: u8 = 0x20;
    pub const NEW_PLANE: u8 = 0x24;
    /// On a red panel, it has the red.
    pub const OLD_PLANE: u8 = 0x26;
    pub const WINDOW: [u8; 2] = [0x44, 0x45];
    pub const COUNTER: [u8; 2] = [0x4e, 0x4f];
}

mod ultrachip {
    pub const VOLTAGE_OFF: u8 = 0x02;
    pub const VOLTAGE_ON: u8 = 0x04;
    pub const SLEEP: u8 = 0x07;
    /// The six-colour chip has no other.
    pub const OLD_PLANE: u8 = 0x10;
    pub const REFRESH: u8 = 0x12;
    pub const NEW_PLANE: u8 = 0x13;
    /// Bit 0 of its first parameter makes a 1 white.
    pub const POLARITY: u8 = 0x50;
    pub const RESOLUTION: u8 = 0x61;
}

pub struct PaperDriver<'a> {
    bus: Box<dyn CommandBus>,
    busy: Box<dyn Input>,
    is_busy_high: bool,
    setup: &'a Setup,
    is_asleep: bool,
}

impl<'a> PaperDriver<'a> {
    pub fn open(board: &dyn Board, config: &'a Config, setup: &'a Setup) -> Result<Self> {
        let is_busy_high =
            (setup.dialect == Dialect::Solomon) != config.wiring.is_inverted(Role::Busy);
        // A loose wire then reads as idle, which `refresh` notices.
        let busy = board.input(Role::Busy, !is_busy_high)?;
        let control = Levels::of(Role::Power, true).with(Role::Reset, true);
        let bus = Box::new(SpiBus::claim(board, config, setup.spi, control)?);
        Ok(Self { bus, busy, is_busy_high, setup, is_asleep: false })
    }

    pub fn setup(&self) -> &'a Setup {
        self.setup
    }

    /// Ends whatever the chip is doing, and leaves it asleep. The glass is not touched.
    pub fn settle(&mut self) -> Result<()> {
        // A chip whose BUSY is stuck may still hear us.
        let woken = self.wake();
        woken.and(self.sleep())
    }

    /// Sets the chip up and fills its planes. With `old`, the refresh will be a partial one. Returns
    /// the bytes of pixels.
    pub fn write(&mut self, new: &PanelImage, old: Option<&PanelImage>) -> Result<usize> {
        self.wake()?;
        let list = if old.is_some() { &self.setup.init_partial } else { &self.setup.init };
        let (width, height) = (new.size().width as u16, new.size().height as u16);
        let white = plane(new, Ink::White);
        let planes = match self.setup.dialect {
            Dialect::Solomon => {
                use solomon::*;
                self.run(RESET, &[], "a reset")?;
                let [low, high] = (height - 1).to_le_bytes();
                self.bus.command(ROWS, &[low, high, 0])?;
                // Rightwards, and then down.
                self.bus.command(ENTRY_MODE, &[3])?;
                self.bus.command(WINDOW[0], &[0, ((width - 1) / 8) as u8])?;
                self.bus.command(WINDOW[1], &[0, 0, low, high])?;
                let other = match new.format() == Format::Mono {
                    true => plane(old.unwrap_or(new), Ink::White),
                    false => plane(new, Ink::Red),
                };
                vec![(OLD_PLANE, other), (NEW_PLANE, white)]
            }
            Dialect::UltraChip => {
                let inverse = |plane: &[u8]| Vec::from_iter(plane.iter().map(|it| !it));
                // A full refresh drives every pixel as if it had been the opposite.
                let other = old.map_or_else(|| inverse(&white), |old| plane(old, Ink::White));
                let as_sent =
                    |plane: Vec<u8>| if is_one_white(list) { plane } else { inverse(&plane) };
                vec![(ultrachip::OLD_PLANE, as_sent(other)), (ultrachip::NEW_PLANE, as_sent(white))]
            }
            Dialect::Spectra => vec![(ultrachip::OLD_PLANE, new.bytes().to_vec())],
        };
        self.bus.run_list(list)?;
        if self.setup.dialect != Dialect::Solomon {
            self.bus.command(
                ultrachip::RESOLUTION,
                [width, height].map(u16::to_be_bytes).as_flattened(),
            )?;
        }
        for (command, bytes) in &planes {
            if self.setup.dialect == Dialect::Solomon {
                self.bus.command(solomon::COUNTER[0], &[0])?;
                self.bus.command(solomon::COUNTER[1], &[0, 0])?;
            }
            self.bus.commands(&[*command])?;
            self.bus.pixels(&mut std::iter::once(&bytes[..]))?;
        }
        Ok(planes.iter().map(|it| it.1.len()).sum())
    }

    /// Puts what was written on the glass, and switches the high voltage off.
    pub fn refresh(&mut self) -> Result<()> {
        let zero: &[u8] = if self.setup.dialect == Dialect::Spectra { &[0] } else { &[] };
        if self.setup.dialect == Dialect::Solomon {
            // The set-up list has chosen its steps, of which the last switches the voltage off.
            return self.drive_glass(solomon::ACTIVATE, &[]);
        }
        self.run(ultrachip::VOLTAGE_ON, &[], "switching the voltage on")?;
        self.drive_glass(ultrachip::REFRESH, zero)?;
        self.run(ultrachip::VOLTAGE_OFF, zero, "switching the voltage off")
    }

    pub fn sleep(&mut self) -> Result<()> {
        match self.setup.dialect {
            Dialect::Solomon => self.bus.command(solomon::SLEEP, &[0x01])?,
            Dialect::UltraChip | Dialect::Spectra => self.bus.command(ultrachip::SLEEP, &[0xa5])?,
        }
        self.is_asleep = true;
        Ok(())
    }

    pub fn stop(mut self) -> Result<()> {
        let settled = if self.is_asleep { Ok(()) } else { self.settle() };
        settled.and(self.bus.power_off())
    }

    /// The reset also switches the high voltage off, even if the bus has failed.
    fn wake(&mut self) -> Result<()> {
        self.is_asleep = false;
        self.bus.lines().wait(AROUND_RESET);
        self.bus.lines().pulse_reset(RESET_LOW, AROUND_RESET)?;
        self.wait_until_idle("a reset", SHORTEST_LIMIT / 5)
    }

    fn run(&mut self, command: u8, parameters: &[u8], what: &str) -> Result<()> {
        self.bus.command(command, parameters)?;
        self.bus.lines().wait(BETWEEN_LOOKS);
        self.wait_until_idle(what, SHORTEST_LIMIT / 5)
    }

    fn drive_glass(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        let start = self.now();
        self.bus.command(command, parameters)?;
        self.bus.lines().wait(BETWEEN_LOOKS);
        self.wait_until_idle(
            "a refresh",
            (self.setup.refresh_time * 3).clamp(SHORTEST_LIMIT, LONGEST_LIMIT),
        )?;
        if self.now() - start >= SHORTEST_REFRESH {
            return Ok(());
        }
        // The chip may be at work all the same.
        self.bus.lines().wait(self.setup.refresh_time);
        Err(DeviceError::Failed(
            "BUSY did not stay active during a refresh: check the ribbon cable, wiring.busy, and that \
             panel.model is the version on the panel's label"
                .into(),
        ))
    }

    fn wait_until_idle(&mut self, after: &str, limit: Duration) -> Result<()> {
        let end = self.now() + limit;
        while self.busy.is_high()? == self.is_busy_high {
            if self.now() >= end {
                return Err(DeviceError::Failed(format!(
                    "BUSY has not ended {limit:?} after {after}: check that panel.model is the version \
                     on the panel's label, the ribbon cable's way round, wiring.busy and wiring.reset, \
                     and the supply"
                )));
            }
            self.bus.lines().wait(BETWEEN_LOOKS);
        }
        Ok(())
    }

    fn now(&mut self) -> Duration {
        Duration::from_nanos(self.bus.lines().now())
    }
}

/// One bit for each pixel, set where it has `ink`. A mono picture is its own white plane.
fn plane(image: &PanelImage, ink: Ink) -> Vec<u8> {
    if image.format() == Format::Mono {
        return image.bytes().to_vec();
    }
    let glass = image.size().bounds();
    let byte = |pairs: &[u8]| {
        let numbers = pairs.iter().flat_map(|pair| [pair >> 4, pair & 0x0f]);
        numbers
            .zip((0..8).rev())
            .map(|(number, bit)| u8::from(number == ink as u8) << bit)
            .sum::<u8>()
    };
    glass.rows().flat_map(|y| image.row(glass, y).chunks(4).map(byte)).collect()
}

fn is_one_white(list: &[InitStep]) -> bool {
    let polarity = list.iter().rev().find_map(|step| match step {
        InitStep::Send(ultrachip::POLARITY, parameters) => parameters.first(),
        _ => None,
    });
    polarity.is_none_or(|bits| bits & 1 != 0)
}
