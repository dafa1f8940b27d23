//! Four-wire SPI: a `dc` line tells commands from data.

#[cfg(test)]
mod tests;

use super::messages::Messages;
use super::pace::{Learner, Pace};
use super::{CommandBus, LONGEST_SHARED_MESSAGE, Lines};
use crate::config::{Config, Role, SpiSettings};
use crate::hw::{Board, BusDevice, Levels, Result, Spi};

/// A wrong pixel is soon overwritten and a wrong command is not, so only pixels are overclocked.
const FASTEST_COMMAND_HZ: u32 = 10_000_000;
/// As Linux's own panel drivers read.
const FASTEST_READ_HZ: u32 = 2_000_000;

/// On a recent Pi, in nanoseconds.
const GPIO_CALL: u32 = 2000;

pub struct SpiBus {
    lines: DcLines,
    spi: Box<dyn Spi>,
    speed_hz: u32,
    /// Each holds whole pixels.
    messages: Messages,
    unit_bytes: usize,
    is_shared_with_touch: bool,
    has_shift_register: bool,
    learner: Learner,
}

struct DcLines {
    all: Lines,
    /// The level of the line, or `None` if that is not certain.
    dc: Option<bool>,
}

impl DcLines {
    fn set_dc(&mut self, dc: bool) -> Result<()> {
        if self.dc.take() != Some(dc) {
            self.all.set_line(Role::Dc, dc)?;
        }
        self.dc = Some(dc);
        Ok(())
    }
}

impl SpiBus {
    /// Claims the bus together with the driver's own `control` lines.
    pub fn claim(
        board: &dyn Board,
        config: &Config,
        settings: SpiSettings,
        control: Levels,
    ) -> Result<Self> {
        // The device first, so that waiting for it does not pulse the panel's supply.
        let spi = board.spi(BusDevice::Panel, settings.mode)?;
        let lines = Lines::claim(board, &config.wiring, control.with(Role::Dc, false))?;
        let ports =
            config.touch.as_ref().and_then(|touch| touch.spi()).zip(config.wiring.spi.as_ref());
        let encoding = config.panel.format.encoding();
        let mut bus = Self {
            lines: DcLines { all: lines, dc: None },
            spi,
            speed_hz: settings.speed_hz,
            messages: Messages::of_at_most(0),
            unit_bytes: encoding.bytes_of(0..encoding.pixels_in_a_unit()).end,
            is_shared_with_touch: ports.is_some_and(|(touch, own)| touch.shares_bus_with(own)),
            has_shift_register: settings.shift_register,
            learner: Learner::new(settings.speed_hz),
        };
        bus.fit_messages();
        Ok(bus)
    }

    fn fit_messages(&mut self) {
        let mut longest = self.spi.longest_message();
        if self.is_shared_with_touch {
            let bits = f64::from(self.learner.pace().hz) * LONGEST_SHARED_MESSAGE.as_secs_f64();
            longest = longest.min(bits as usize / 8);
        }
        self.messages.longest = (longest - longest % self.unit_bytes).max(self.unit_bytes);
    }

    fn bit_time(&self, bits: u32) -> u32 {
        (u64::from(bits) * 1_000_000_000 / u64::from(self.learner.pace().hz)) as u32
    }

    /// A shift register passes on 16 bits at a time, of which the controller reads the low 8.
    fn send_slowly(&mut self, dc: bool, bytes: &[u8]) -> Result<()> {
        let padding: &[u8] = if self.has_shift_register { &[0] } else { &[] };
        self.send(dc, FASTEST_COMMAND_HZ, bytes.chunks(1).flat_map(|byte| [padding, byte]))
    }

    fn send<'a>(
        &mut self,
        dc: bool,
        fastest_hz: u32,
        pieces: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<()> {
        let hz = self.speed_hz.min(fastest_hz);
        self.messages.send(&[], pieces, |message| {
            self.lines.set_dc(dc)?;
            let start = self.spi.is_timed().then(|| self.lines.all.now());
            self.spi.transfer(hz, message, None)?;
            if let Some(start) = start {
                self.learner.learn(message.len(), hz, self.lines.all.now() - start);
            }
            Ok(())
        })
    }
}

impl CommandBus for SpiBus {
    fn lines(&mut self) -> &mut Lines {
        &mut self.lines.all
    }

    fn commands(&mut self, bytes: &[u8]) -> Result<()> {
        self.send_slowly(false, bytes)
    }

    fn parameters(&mut self, bytes: &[u8]) -> Result<()> {
        self.send_slowly(true, bytes)
    }

    fn pixels(&mut self, rows: &mut dyn Iterator<Item = &[u8]>) -> Result<()> {
        self.send(true, self.speed_hz, rows).map(|()| self.fit_messages())
    }

    /// The answer follows in the same message. A controller that gives none sees more commands,
    /// 00, which in DCS do nothing.
    fn read(&mut self, command: u8, reply: &mut [u8]) -> Result<()> {
        let (mut tx, mut rx) = (vec![0; 1 + reply.len()], vec![0; 1 + reply.len()]);
        tx[0] = command;
        self.lines.set_dc(false)?;
        self.spi.transfer(self.speed_hz.min(FASTEST_READ_HZ), &tx, Some(&mut rx))?;
        reply.copy_from_slice(&rx[1..]);
        Ok(())
    }

    /// With its share of a message.
    fn byte_cost(&self) -> u32 {
        self.bit_time(8) + self.learner.pace().message.div_ceil(self.messages.longest as u32)
    }

    fn exchange_cost(&self, runs: u32, bytes: u32) -> u32 {
        let bits = bytes * if self.has_shift_register { 16 } else { 8 };
        runs * self.learner.pace().message + (runs - 1) * GPIO_CALL + self.bit_time(bits)
    }

    fn pace(&self) -> Option<Pace> {
        Some(self.learner.pace())
    }

    fn power_off(self: Box<Self>) -> Result<()> {
        self.lines.all.power_off()
    }
}
