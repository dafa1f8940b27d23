//! Four-wire SPI: a `dc` line tells commands from data.

use std::time::Duration;

use super::Lines;
use crate::config::{Config, Format, Role};
use crate::hw::{Board, Levels, Result, Spi, SpiDevice};

/// A wrong pixel is soon overwritten and a wrong command is not, so only pixels are overclocked.
const FASTEST_COMMAND_HZ: u32 = 10_000_000;
/// As Linux's own panel drivers read.
const FASTEST_READ_HZ: u32 = 2_000_000;
/// The touch converter cannot be read until the message under way has ended, and the kernel's bus
/// lock may let one more go first. Two of these and a 5 ms sample interval stay under 20 ms.
const LONGEST_SHARED_MESSAGE: Duration = Duration::from_millis(5);

/// What the kernel adds on a recent Pi, in nanoseconds.
const MESSAGE: u32 = 15_000;
const GPIO_CALL: u32 = 2000;

pub struct SpiBus {
    pub lines: Lines,
    spi: Box<dyn Spi>,
    speed_hz: u32,
    /// The most bytes in one message, which holds whole pixels.
    longest: usize,
    /// The level of the line, or `None` if that is not certain.
    dc: Option<bool>,
    message: Vec<u8>,
}

impl SpiBus {
    /// Claims the bus together with the driver's own `control` lines.
    pub fn claim(board: &dyn Board, config: &Config, control: Levels) -> Result<Self> {
        let settings = &config.panel.spi;
        // The device first, so that waiting for it does not pulse the panel's supply.
        let spi = board.spi(SpiDevice::Panel, settings.mode)?;
        let lines = Lines::claim(board, &config.wiring, control.with(Role::Dc, false))?;
        let mut longest = spi.longest_message();
        let ports =
            config.touch.as_ref().and_then(|touch| touch.spi()).zip(config.wiring.spi.as_ref());
        if ports.is_some_and(|(touch, own)| touch.shares_bus_with(own)) {
            let bits = f64::from(settings.speed_hz) * LONGEST_SHARED_MESSAGE.as_secs_f64();
            longest = longest.min(bits as usize / 8);
        }
        let unit = match config.panel.format {
            Format::Mono => 1,
            Format::Rgb565 => 2,
            Format::Rgb666 | Format::Rgb888 => 3,
        };
        let longest = (longest - longest % unit).max(unit);
        Ok(Self { lines, spi, speed_hz: settings.speed_hz, longest, dc: None, message: Vec::new() })
    }

    /// The nanoseconds that a byte of pixels takes, with its share of a message.
    pub fn byte_cost(&self) -> u32 {
        self.bit_time(8) + MESSAGE.div_ceil(self.longest as u32)
    }

    /// The nanoseconds that `bytes` take in `messages`, with a change of `dc` between each two.
    pub fn exchange_cost(&self, messages: u32, bytes: u32) -> u32 {
        messages * MESSAGE + (messages - 1) * GPIO_CALL + self.bit_time(8 * bytes)
    }

    fn bit_time(&self, bits: u32) -> u32 {
        (u64::from(bits) * 1_000_000_000 / u64::from(self.speed_hz)) as u32
    }

    /// Sends commands or their parameters.
    pub fn control(&mut self, dc: bool, bytes: &[u8]) -> Result<()> {
        self.send(dc, self.speed_hz.min(FASTEST_COMMAND_HZ), [bytes])
    }

    /// Sends a command, and takes the byte that follows it in the same message. A controller that
    /// does not answer sees a second command, 00, which in DCS does nothing.
    pub fn ask(&mut self, command: u8) -> Result<u8> {
        let mut reply = [0; 2];
        self.set_dc(false)?;
        self.spi.transfer(self.speed_hz.min(FASTEST_READ_HZ), &[command, 0], Some(&mut reply))?;
        Ok(reply[1])
    }

    pub fn pixels<'a>(&mut self, rows: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        self.send(true, self.speed_hz, rows)
    }

    /// Joins `pieces` into as few messages as will hold them.
    fn send<'a>(
        &mut self,
        dc: bool,
        hz: u32,
        pieces: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<()> {
        self.message.clear();
        for mut piece in pieces {
            while !piece.is_empty() {
                let (head, rest) =
                    piece.split_at(piece.len().min(self.longest - self.message.len()));
                self.message.extend_from_slice(head);
                piece = rest;
                if self.message.len() == self.longest {
                    self.flush(dc, hz)?;
                }
            }
        }
        self.flush(dc, hz)
    }

    fn flush(&mut self, dc: bool, hz: u32) -> Result<()> {
        if self.message.is_empty() {
            return Ok(());
        }
        self.set_dc(dc)?;
        self.spi.transfer(hz, &self.message, None)?;
        self.message.clear();
        Ok(())
    }

    fn set_dc(&mut self, dc: bool) -> Result<()> {
        if self.dc.take() != Some(dc) {
            self.lines.set_line(Role::Dc, dc)?;
        }
        self.dc = Some(dc);
        Ok(())
    }
}
