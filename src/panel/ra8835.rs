//! The RA8835 (SED1335 family), as one graphics layer at address 0.
//!
//! Its scan stops in reset and in sleep, and the bias then puts DC on the glass. So reset is only
//! ever a short pulse, and sleep is never used.

use std::time::Duration;

use super::driver::Driver;
use super::health::Status;
use crate::bus::{ParallelBus, Timing};
use crate::config::{Config, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result};

const SYSTEM_SET: u8 = 0x40;
const MWRITE: u8 = 0x42;
const MREAD: u8 = 0x43;
const SCROLL: u8 = 0x44;
const CSRW: u8 = 0x46;
const CSRDIR_RIGHT: u8 = 0x4c;
const CSRDIR_DOWN: u8 = 0x4f;
const DISP_OFF: u8 = 0x58;
const DISP_ON: u8 = 0x59;
const HDOT_SCR: u8 = 0x5a;
const OVLAY: u8 = 0x5b;
const CSRFORM: u8 = 0x5d;

/// For DISP: block 1 steady, with no cursor and no other block.
const FIRST_BLOCK_ONLY: u8 = 0x04;

/// A0 is high for a command, the reverse of most controllers.
const COMMAND: bool = true;
const DATA: bool = false;
/// For a read, the two are swapped again.
const READ_DATA: bool = true;

/// Bytes for the memory behind the picture. Between them they move every line both ways.
const MARKS: [u8; 3] = [0xa5, 0x5a, 0x3c];

const SUPPLY_RISE: Duration = Duration::from_millis(10);
const RESET_LOW: Duration = Duration::from_millis(1);
const RESET_RECOVERY: Duration = Duration::from_millis(10);
/// Low enough that a crystal a quarter faster than the configured one still scans well.
const FRAME_RATE_HZ: u32 = 64;

pub struct Ra8835 {
    bus: ParallelBus,
    panel: Panel,
    /// It has just been read as running, so a refresh need not blank it.
    is_running: bool,
}

impl Ra8835 {
    pub fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let clock_period = 1_000_000_000u64.div_ceil(config.panel.oscillator_hz.into());
        // The longer of the datasheet's two cycle formulas, less the strobe.
        let gap = Duration::from_nanos(4 * clock_period + 30);
        let timing = Timing {
            address_setup: Duration::from_nanos(10),
            data_setup: Duration::from_nanos(120),
            strobe: Duration::from_nanos(150),
            gap,
            read_strobe: Duration::from_nanos(150),
            read_gap: gap,
        };
        let control =
            Levels::of(Role::Power, true).with(Role::Reset, true).with(Role::DisplayEnable, false);
        let bus = ParallelBus::claim(board, config, timing, control)?;
        Ok(Self { bus, panel: config.panel.clone(), is_running: false })
    }

    fn send(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        self.bus.write(COMMAND, [command.into()])?;
        self.bus.write(DATA, parameters.iter().map(|&byte| byte.into()))
    }

    fn move_cursor(&mut self, address: u32) -> Result<()> {
        self.send(CSRW, &(address as u16).to_le_bytes())
    }

    /// The byte at `address`, and the one that the cursor moves to next.
    fn read_pair(&mut self, address: u32) -> Result<[u8; 2]> {
        self.move_cursor(address)?;
        self.send(MREAD, &[])?;
        self.bus.read(READ_DATA)
    }

    fn stride(&self) -> u32 {
        self.panel.size.width.div_ceil(8)
    }

    /// This also turns the display off.
    fn set_timing(&mut self) -> Result<()> {
        let (stride, lines) = (self.stride(), self.panel.size.height);
        let line_length = self.panel.oscillator_hz.div_ceil(9 * FRAME_RATE_HZ * lines);
        let last_of_line = (line_length - 1).clamp(stride + 3, 0xff) as u8;
        let (stride, last_line) = (stride as u8, (lines - 1) as u8);
        // Single panel, two-frame AC drive and 8x8 cells; then the geometry.
        self.send(SYSTEM_SET, &[0x30, 0x87, 0x07, stride - 1, last_of_line, last_line, stride, 0])
    }

    fn set_layout(&mut self) -> Result<()> {
        let last_line = (self.panel.size.height - 1) as u8;
        self.send(SCROLL, &[0, 0, last_line, 0, 0, last_line, 0, 0, 0, 0])?;
        self.send(HDOT_SCR, &[0])?;
        // Blocks 1 and 3 are graphics.
        self.send(OVLAY, &[0x0c])?;
        // Graphics mode needs a block cursor, even a hidden one.
        self.send(CSRFORM, &[0x07, 0x87])?;
        self.send(CSRDIR_RIGHT, &[])?;
        for step in self.panel.init.clone() {
            match step {
                InitStep::Send(command, parameters) => self.send(command, &parameters)?,
                InitStep::Wait(time) => self.bus.lines.wait(time),
            }
        }
        Ok(())
    }
}

impl Driver for Ra8835 {
    fn cost(&self) -> BusCost {
        let byte = self.bus.word_cost();
        // CSRW, its address and MWRITE; and four changes of A0, worth about two more.
        let cursor_move = 6 * byte;
        BusCost { window: cursor_move, row: cursor_move, byte, align: (8, 1) }
    }

    fn start(&mut self) -> Result<()> {
        self.bus.lines.set_line(Role::DisplayEnable, false)?;
        self.bus.lines.wait(SUPPLY_RISE);
        self.bus.lines.pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.bus.select()?;
        self.set_timing()?;
        self.set_layout()?;
        self.send(DISP_OFF, &[FIRST_BLOCK_ONLY])
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        let flip = if self.panel.invert { 0xff } else { 0 };
        let mut cursor = None;
        for &window in windows {
            for y in window.rows() {
                let address = y * self.stride() + window.x / 8;
                if cursor != Some(address) {
                    self.move_cursor(address)?;
                    self.send(MWRITE, &[])?;
                }
                let row = image.row(window, y);
                self.bus.write(DATA, row.iter().map(|byte| (byte ^ flip).into()))?;
                cursor = Some(address + row.len() as u32);
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.send(DISP_ON, &[FIRST_BLOCK_ONLY])?;
        self.bus.lines.set_line(Role::DisplayEnable, true)
    }

    /// No register can be read, but a cursor that moves down steps by the stride from SYSTEM SET.
    /// So reading marks sideways tests the lines, and reading them downwards tests that register.
    fn read_status(&mut self) -> Result<Status> {
        let [first, beside, below] = MARKS;
        self.is_running = false;
        let start = self.stride() * self.panel.size.height;
        self.send(CSRDIR_RIGHT, &[])?;
        for (address, marks) in [(start, &[first, beside][..]), (start + self.stride(), &[below])] {
            self.move_cursor(address)?;
            self.send(MWRITE, marks)?;
        }
        if self.read_pair(start)? != [first, beside] {
            return Ok(Status::Silent);
        }
        self.send(CSRDIR_DOWN, &[])?;
        let downwards = self.read_pair(start)?;
        self.send(CSRDIR_RIGHT, &[])?;
        self.is_running = downwards == [first, below];
        Ok(if self.is_running { Status::Running } else { Status::Stopped })
    }

    fn refresh(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_running) && self.panel.blind_init {
            self.set_timing()?;
        }
        self.set_layout()?;
        self.send(DISP_ON, &[FIRST_BLOCK_ONLY])
    }

    fn resync(&mut self) -> Result<()> {
        self.bus.select()?;
        // A read of the status may have broken off with the cursor moving down.
        self.send(CSRDIR_RIGHT, &[])
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        // Each step protects the glass by itself, so one that fails does not hold back the next.
        let disabled = self.bus.lines.set_line(Role::DisplayEnable, false);
        let scanning = self.bus.lines.set_line(Role::Reset, true);
        let blanked = self.bus.select().and_then(|()| self.send(DISP_OFF, &[FIRST_BLOCK_ONLY]));
        let deselected = self.bus.deselect();
        disabled.and(scanning).and(blanked).and(deselected).and(self.bus.lines.power_off())
    }
}
