//! The RA8835 (SED1335 family), as one graphics layer at address 0.
//!
//! Its scan stops in reset and in sleep, and the bias then puts DC on the glass. So reset is only
//! ever a short pulse, and sleep is never used.

use std::time::Duration;

use super::driver::Driver;
use super::health::Status;
use super::scroll_registers::ScrollRegisters;
use crate::bus::{CommandBus, ParallelBus, Protocol, Timing};
use crate::config::chip::ra8835::Setup;
use crate::config::{Config, Panel, Role};
use crate::frame::{BusCost, PanelImage, Scroll};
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
/// Block 3 goes on below block 1, and shows the rows that have scrolled off its top.
const THIRD_BLOCK: u8 = 0x40;

/// Bytes for the memory behind the picture. Between them they move every line both ways.
const MARKS: [u8; 3] = [0xa5, 0x5a, 0x3c];

const SUPPLY_RISE: Duration = Duration::from_millis(10);
const RESET_LOW: Duration = Duration::from_millis(1);
const RESET_RECOVERY: Duration = Duration::from_millis(10);
/// Low enough that a crystal a quarter faster than the configured one still scans well.
const FRAME_RATE_HZ: u32 = 64;

pub struct Ra8835<'a> {
    bus: Box<dyn CommandBus>,
    panel: &'a Panel,
    setup: &'a Setup,
    /// It has just been read as running, so a refresh need not blank it.
    is_running: bool,
    scroll: ScrollRegisters,
}

impl<'a> Ra8835<'a> {
    pub fn open(board: &dyn Board, config: &'a Config, setup: &'a Setup) -> Result<Self> {
        let clock_period = 1_000_000_000u64.div_ceil(setup.oscillator_hz.into());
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
        // A0 is high for a command, the reverse of most controllers.
        let protocol = Protocol { timing, command_level: true, has_dummy_read: false };
        let bus = Box::new(ParallelBus::claim(board, config, setup.bus, protocol, control)?);
        Ok(Self {
            bus,
            panel: &config.panel,
            setup,
            is_running: false,
            scroll: ScrollRegisters::default(),
        })
    }

    fn move_cursor(&mut self, address: u32) -> Result<()> {
        self.bus.command(CSRW, &(address as u16).to_le_bytes())
    }

    /// The byte at `address`, and the one that the cursor moves to next.
    fn read_pair(&mut self, address: u32) -> Result<[u8; 2]> {
        self.move_cursor(address)?;
        let mut pair = [0; 2];
        self.bus.read(MREAD, &mut pair).map(|()| pair)
    }

    fn stride(&self) -> u32 {
        self.panel.size.width.div_ceil(8)
    }

    /// This also turns the display off.
    fn set_timing(&mut self) -> Result<()> {
        let (stride, lines) = (self.stride(), self.panel.size.height);
        let line_length = self.setup.oscillator_hz.div_ceil(9 * FRAME_RATE_HZ * lines);
        let last_of_line = (line_length - 1).clamp(stride + 3, 0xff) as u8;
        let (stride, last_line) = (stride as u8, (lines - 1) as u8);
        // Single panel, two-frame AC drive and 8x8 cells; then the geometry.
        self.bus.command(
            SYSTEM_SET,
            &[0x30, 0x87, 0x07, stride - 1, last_of_line, last_line, stride, 0],
        )
    }

    /// The chip has no ring, so two blocks make one.
    fn set_blocks(&mut self) -> Result<()> {
        let shift = self.scroll.wanted().map_or(0, |scroll| scroll.shift);
        let [low, high] = ((shift * self.stride()) as u16).to_le_bytes();
        let last_line = (self.panel.size.height - 1) as u8;
        self.bus.command(SCROLL, &[low, high, last_line - shift as u8, 0, 0, last_line, 0, 0, 0, 0])
    }

    fn switch_on(&mut self) -> Result<()> {
        let third = self.scroll.wanted().map_or(0, |_| THIRD_BLOCK);
        self.bus.command(DISP_ON, &[FIRST_BLOCK_ONLY | third])
    }

    fn set_layout(&mut self) -> Result<()> {
        self.set_blocks()?;
        self.bus.command(HDOT_SCR, &[0])?;
        // Blocks 1 and 3 are graphics.
        self.bus.command(OVLAY, &[0x0c])?;
        // Graphics mode needs a block cursor, even a hidden one.
        self.bus.command(CSRFORM, &[0x07, 0x87])?;
        self.bus.command(CSRDIR_RIGHT, &[])?;
        self.bus.run_list(&self.setup.init)
    }
}

impl Driver for Ra8835<'_> {
    fn cost(&self) -> BusCost {
        // CSRW, its address and MWRITE, and then the pixels.
        let cursor_move = self.bus.exchange_cost(4, 4);
        BusCost { window: cursor_move, row: cursor_move, byte: self.bus.byte_cost(), align: (8, 1) }
    }

    fn set_scroll(&mut self, scroll: Scroll) {
        self.scroll.want(scroll);
    }

    fn start(&mut self) -> Result<()> {
        self.bus.lines().set_line(Role::DisplayEnable, false)?;
        self.bus.lines().wait(SUPPLY_RISE);
        self.bus.lines().pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.bus.select()?;
        self.set_timing()?;
        self.set_layout()?;
        self.bus.command(DISP_OFF, &[FIRST_BLOCK_ONLY])
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        if let Some((_, is_first)) = self.scroll.take_due() {
            self.set_blocks()?;
            if is_first {
                self.switch_on()?;
            }
            self.scroll.confirm();
        }
        let flip = if self.setup.invert { 0xff } else { 0 };
        let mut cursor = None;
        for &window in windows {
            for y in window.rows() {
                let address = y * self.stride() + window.x / 8;
                if cursor != Some(address) {
                    self.move_cursor(address)?;
                    self.bus.command(MWRITE, &[])?;
                }
                let row: Vec<_> = image.row(window, y).iter().map(|byte| byte ^ flip).collect();
                self.bus.pixels(&mut std::iter::once(&row[..]))?;
                cursor = Some(address + row.len() as u32);
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.switch_on()?;
        self.bus.lines().set_line(Role::DisplayEnable, true)
    }

    /// No register can be read, but a cursor that moves down steps by the stride from SYSTEM SET.
    /// So reading marks sideways tests the lines, and reading them downwards tests that register.
    fn read_status(&mut self) -> Result<Status> {
        let [first, beside, below] = MARKS;
        self.is_running = false;
        let start = self.stride() * self.panel.size.height;
        self.bus.command(CSRDIR_RIGHT, &[])?;
        for (address, marks) in [(start, &[first, beside][..]), (start + self.stride(), &[below])] {
            self.move_cursor(address)?;
            self.bus.command(MWRITE, marks)?;
        }
        if self.read_pair(start)? != [first, beside] {
            return Ok(Status::Silent);
        }
        self.bus.command(CSRDIR_DOWN, &[])?;
        let downwards = self.read_pair(start)?;
        self.bus.command(CSRDIR_RIGHT, &[])?;
        self.is_running = downwards == [first, below];
        Ok(if self.is_running { Status::Running } else { Status::Stopped })
    }

    fn refresh(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_running) && self.setup.blind_init {
            self.set_timing()?;
        }
        self.set_layout()?;
        self.switch_on()
    }

    fn repairs_blindly(&self) -> bool {
        self.setup.blind_init
    }

    fn resync(&mut self) -> Result<()> {
        self.scroll.forget();
        self.bus.select()?;
        // A read of the status may have broken off with the cursor moving down.
        self.bus.command(CSRDIR_RIGHT, &[])
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        // Each step protects the glass by itself, so one that fails does not hold back the next.
        let disabled = self.bus.lines().set_line(Role::DisplayEnable, false);
        let scanning = self.bus.lines().set_line(Role::Reset, true);
        let blanked =
            self.bus.select().and_then(|()| self.bus.command(DISP_OFF, &[FIRST_BLOCK_ONLY]));
        disabled.and(scanning).and(blanked).and(self.bus.power_off())
    }
}
