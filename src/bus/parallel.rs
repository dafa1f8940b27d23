//! The 6800 and 8080 buses.
//!
//! The lines of one GPIO call change one after another, so a latching edge always gets its own.

use std::time::Duration;

use super::Lines;
use crate::config::{Config, Interface, Role};
use crate::hw::{Board, Levels, Result};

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

pub struct ParallelBus {
    pub lines: Lines,
    is_motorola: bool,
    timing: Timing,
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
        timing: Timing,
        control: Levels,
    ) -> Result<Self> {
        let is_motorola = config.panel.interface == Interface::Motorola8;
        let idle = with_idle_strobes(control, is_motorola).with(Role::Cs, true);
        let lines = Lines::claim(board, &config.wiring, idle.with(Role::Dc, false).with_data(0))?;
        Ok(Self { lines, is_motorola, timing, dc: None, data: None, is_turned: false })
    }

    /// The time that one word takes, in nanoseconds.
    pub fn word_cost(&self) -> u32 {
        let calls = if self.is_motorola { 3 } else { 2 };
        calls * self.lines.call_cost() + (self.timing.strobe + self.timing.gap).subsec_nanos()
    }

    /// Selects the chip from any state, such as the middle of a failed word.
    pub fn select(&mut self) -> Result<()> {
        (self.dc, self.data) = (None, None);
        self.lines.wait(self.timing.strobe);
        if self.is_turned {
            self.lines.wait(self.timing.read_strobe);
            self.strobe_read(false)?;
            self.turn_back()?;
        }
        self.lines.set(with_idle_strobes(Levels::NONE, self.is_motorola))?;
        self.lines.wait(self.timing.gap);
        self.lines.set_line(Role::Cs, false)?;
        self.lines.wait(self.timing.address_setup);
        Ok(())
    }

    pub fn deselect(&mut self) -> Result<()> {
        self.lines.set_line(Role::Cs, true)
    }

    pub fn write(&mut self, dc: bool, words: impl IntoIterator<Item = u32>) -> Result<()> {
        self.set_dc(dc)?;
        words.into_iter().try_for_each(|word| self.write_word(word))
    }

    /// Reads the low eight lines `N` times. We let go of the lines before the chip may drive
    /// them, and take them back only after it has let go.
    pub fn read<const N: usize>(&mut self, dc: bool) -> Result<[u8; N]> {
        self.set_dc(dc)?;
        (self.is_turned, self.data) = (true, None);
        self.lines.turn_data(true)?;
        self.lines.set_line(Role::Rw, true)?;
        self.lines.wait(self.timing.read_gap);
        let mut bytes = [0; N];
        for byte in &mut bytes {
            self.strobe_read(true)?;
            *byte = self.lines.read_data()? as u8;
            self.strobe_read(false)?;
        }
        self.turn_back().map(|()| bytes)
    }

    fn strobe_read(&mut self, active: bool) -> Result<()> {
        let (role, high) = if self.is_motorola { (Role::E, active) } else { (Role::Rd, !active) };
        self.lines.set_line(role, high)?;
        self.lines.wait(if active { self.timing.read_strobe } else { self.timing.read_gap });
        Ok(())
    }

    fn turn_back(&mut self) -> Result<()> {
        if self.is_motorola {
            // It may also steer a level shifter, which needs its time to turn.
            self.lines.set_line(Role::Rw, false)?;
            self.lines.wait(self.timing.read_gap);
        }
        self.lines.turn_data(false)?;
        self.is_turned = false;
        Ok(())
    }

    fn set_dc(&mut self, dc: bool) -> Result<()> {
        if self.dc != Some(dc) {
            self.lines.set_line(Role::Dc, dc)?;
            self.dc = Some(dc);
            self.lines.wait(self.timing.address_setup);
        }
        Ok(())
    }

    fn write_word(&mut self, word: u32) -> Result<()> {
        let Timing { data_setup, strobe, gap, .. } = self.timing;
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

fn with_idle_strobes(levels: Levels, is_motorola: bool) -> Levels {
    if is_motorola {
        levels.with(Role::E, false).with(Role::Rw, false)
    } else {
        levels.with(Role::Wr, true).with(Role::Rd, true)
    }
}
