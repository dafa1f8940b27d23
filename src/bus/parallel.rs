//! The 6800 and 8080 buses.
//!
//! The lines of one GPIO call change one after another, so a latching edge always gets its own.

use std::time::Duration;

use super::{CommandBus, Lines};
use crate::config::{Config, Parallel, Role};
use crate::format::Colours;
use crate::hw::{Board, DeviceError, Levels, Result};

/// A controller's shortest times.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// From chip select or `dc` to the start of the strobe.
    pub address_setup: Duration,
    pub data_setup: Duration,
    pub strobe: Duration,
    /// From the end of one strobe to the start of the next. It covers the hold times too.
    pub gap: Duration,
    /// It covers the access time.
    pub read_strobe: Duration,
    /// Before and after a read's strobe. It covers the time that the chip takes to let go.
    pub read_gap: Duration,
}

/// How a controller wants to be spoken to.
#[derive(Clone, Copy, Debug)]
pub struct Protocol {
    pub timing: Timing,
    /// The level of `dc` for a command. Answers come with it high either way.
    pub command_level: bool,
    /// The first read after a command gives nothing of use.
    pub has_dummy_read: bool,
}

/// How pixels lie on the data lines.
#[derive(Clone, Copy)]
enum Packing {
    Bytes,
    Rgb565,
    /// The top 16 bits, then the last two.
    Rgb666InTwoWords,
    Rgb666,
}

pub struct ParallelBus {
    lines: Lines,
    is_motorola: bool,
    packing: Packing,
    protocol: Protocol,
    /// What the lines carry, or `None` if that is not certain.
    dc: Option<bool>,
    data: Option<u32>,
    /// The data lines may be inputs.
    is_turned: bool,
}

impl ParallelBus {
    /// Claims the bus, idle and deselected, together with the driver's own `control` lines.
    pub fn claim(
        board: &dyn Board,
        config: &Config,
        Parallel { is_motorola, data_lines }: Parallel,
        protocol: Protocol,
        control: Levels,
    ) -> Result<Self> {
        let packing = match (data_lines, config.panel.format.encoding().colours) {
            (8, _) => Packing::Bytes,
            (16, Colours::Rgb([5, 6, 5])) => Packing::Rgb565,
            (16, Colours::Rgb([6, 6, 6])) => Packing::Rgb666InTwoWords,
            (18, Colours::Rgb([6, 6, 6])) => Packing::Rgb666,
            (_, Colours::Rgb(_) | Colours::Grey(_) | Colours::Inks(_)) => {
                return Err(DeviceError::unfit(&config.panel));
            }
        };
        let idle = with_idle_strobes(control, is_motorola).with(Role::Cs, true);
        let lines = Lines::claim(board, &config.wiring, idle.with(Role::Dc, false).with_data(0))?;
        Ok(Self { lines, is_motorola, packing, protocol, dc: None, data: None, is_turned: false })
    }

    /// The time that one word takes, in nanoseconds.
    fn word_cost(&self) -> u32 {
        let calls = if self.is_motorola { 3 } else { 2 };
        calls * self.lines.call_cost()
            + (self.protocol.timing.strobe + self.protocol.timing.gap).subsec_nanos()
    }

    fn write(&mut self, dc: bool, words: impl IntoIterator<Item = u32>) -> Result<()> {
        self.set_dc(dc)?;
        words.into_iter().try_for_each(|word| self.write_word(word))
    }

    fn write_row(&mut self, bytes: &[u8]) -> Result<()> {
        let dc = !self.protocol.command_level;
        let rgb666 = bytes.as_chunks().0.iter().map(|pixel: &[u8; 3]| {
            pixel.iter().fold(0, |word, &channel| word << 6 | u32::from(channel >> 2))
        });
        match self.packing {
            Packing::Bytes => self.parameters(bytes),
            Packing::Rgb565 => {
                let words = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into());
                self.write(dc, words)
            }
            // Sources put the last two bits on D1-0 or on D15-14, so both pairs carry them.
            Packing::Rgb666InTwoWords => {
                self.write(dc, rgb666.flat_map(|word| [word >> 2, ((word & 3) << 14) | (word & 3)]))
            }
            Packing::Rgb666 => self.write(dc, rgb666),
        }
    }

    fn read_word(&mut self) -> Result<u32> {
        self.strobe_read(true)?;
        let word = self.lines.read_data()?;
        self.strobe_read(false).map(|()| word)
    }

    fn strobe_read(&mut self, active: bool) -> Result<()> {
        let (role, high) = if self.is_motorola { (Role::E, active) } else { (Role::Rd, !active) };
        self.lines.set_line(role, high)?;
        self.lines.wait(if active {
            self.protocol.timing.read_strobe
        } else {
            self.protocol.timing.read_gap
        });
        Ok(())
    }

    fn turn_back(&mut self) -> Result<()> {
        if self.is_motorola {
            // It may also steer a level shifter, which needs its time to turn.
            self.lines.set_line(Role::Rw, false)?;
            self.lines.wait(self.protocol.timing.read_gap);
        }
        self.lines.turn_data(false)?;
        self.is_turned = false;
        Ok(())
    }

    fn set_dc(&mut self, dc: bool) -> Result<()> {
        if self.dc != Some(dc) {
            self.lines.set_line(Role::Dc, dc)?;
            self.dc = Some(dc);
            self.lines.wait(self.protocol.timing.address_setup);
        }
        Ok(())
    }

    fn write_word(&mut self, word: u32) -> Result<()> {
        let Timing { data_setup, strobe, gap, .. } = self.protocol.timing;
        let is_new = self.data.replace(word) != Some(word);
        let data = if is_new { Levels::NONE.with_data(word) } else { Levels::NONE };
        if self.is_motorola {
            // Sources disagree on which edge of E latches, so the data is steady across both.
            if is_new {
                self.lines.set(data)?;
                self.lines.wait(data_setup);
            }
            self.lines.set_line(Role::E, true)?;
            self.lines.wait(strobe);
            self.lines.set_line(Role::E, false)?;
        } else {
            self.lines.set(data.with(Role::Wr, false))?;
            self.lines.wait(strobe.max(data_setup));
            self.lines.set_line(Role::Wr, true)?;
        }
        self.lines.wait(gap);
        Ok(())
    }
}

impl CommandBus for ParallelBus {
    fn lines(&mut self) -> &mut Lines {
        &mut self.lines
    }

    fn commands(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(self.protocol.command_level, bytes.iter().map(|&byte| byte.into()))
    }

    fn parameters(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(!self.protocol.command_level, bytes.iter().map(|&byte| byte.into()))
    }

    fn pixels(&mut self, rows: &mut dyn Iterator<Item = &[u8]>) -> Result<()> {
        for row in rows {
            self.write_row(row)?;
        }
        Ok(())
    }

    /// Reads the low eight lines. We let go of the lines before the chip may drive them, and take
    /// them back only after it has let go.
    fn read(&mut self, command: u8, reply: &mut [u8]) -> Result<()> {
        self.command(command, &[])?;
        self.set_dc(true)?;
        (self.is_turned, self.data) = (true, None);
        self.lines.turn_data(true)?;
        self.lines.set_line(Role::Rw, true)?;
        self.lines.wait(self.protocol.timing.read_gap);
        if self.protocol.has_dummy_read {
            self.read_word()?;
        }
        for byte in reply {
            *byte = self.read_word()? as u8;
        }
        self.turn_back()
    }

    fn byte_cost(&self) -> u32 {
        let word = self.word_cost();
        match self.packing {
            Packing::Bytes => word,
            Packing::Rgb565 => word / 2,
            Packing::Rgb666InTwoWords => word * 2 / 3,
            Packing::Rgb666 => word / 3,
        }
    }

    /// A change of `dc` is worth half a word.
    fn exchange_cost(&self, runs: u32, bytes: u32) -> u32 {
        (bytes + runs.div_ceil(2)) * self.word_cost()
    }

    fn select(&mut self) -> Result<()> {
        (self.dc, self.data) = (None, None);
        self.lines.wait(self.protocol.timing.strobe);
        if self.is_turned {
            self.lines.wait(self.protocol.timing.read_strobe);
            self.strobe_read(false)?;
            self.turn_back()?;
        }
        self.lines.set(with_idle_strobes(Levels::NONE, self.is_motorola))?;
        self.lines.wait(self.protocol.timing.gap);
        self.lines.set_line(Role::Cs, false)?;
        self.lines.wait(self.protocol.timing.address_setup);
        Ok(())
    }

    fn power_off(mut self: Box<Self>) -> Result<()> {
        let deselected = self.lines.set_line(Role::Cs, true);
        deselected.and(self.lines.power_off())
    }
}

fn with_idle_strobes(levels: Levels, is_motorola: bool) -> Levels {
    if is_motorola {
        levels.with(Role::E, false).with(Role::Rw, false)
    } else {
        levels.with(Role::Wr, true).with(Role::Rd, true)
    }
}
