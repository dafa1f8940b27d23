//! Any MIPI DCS controller on four-wire SPI. What differs between chips is in their profiles.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::driver::Driver;
use super::health::Status;
use super::tearing::ScanSync;
use crate::bus::SpiBus;
use crate::config::{Config, Format, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result};

const NOP: u8 = 0x00;
const SOFT_RESET: u8 = 0x01;
const READ_POWER_MODE: u8 = 0x0a;
const READ_ADDRESS_MODE: u8 = 0x0b;
const READ_PIXEL_FORMAT: u8 = 0x0c;
const READ_IMAGE_MODE: u8 = 0x0d;
const SLEEP_IN: u8 = 0x10;
const SLEEP_OUT: u8 = 0x11;
const NORMAL_MODE: u8 = 0x13;
const INVERT_OFF: u8 = 0x20;
const INVERT_ON: u8 = 0x21;
const DISPLAY_OFF: u8 = 0x28;
const DISPLAY_ON: u8 = 0x29;
const COLUMNS: u8 = 0x2a;
const ROWS: u8 = 0x2b;
const WRITE_MEMORY: u8 = 0x2c;
const TEAR_ON: u8 = 0x35;
const ADDRESS_MODE: u8 = 0x36;
const PIXEL_FORMAT: u8 = 0x3a;
const FIRST_OF_THE_MAKERS: u8 = 0x60;

const BGR: u8 = 0x08;
const VERTICAL_BLANKING_ONLY: u8 = 0x00;

/// Of the power mode. Its other bits are the booster's, or reserved.
const IDLE_OR_PARTIAL: u8 = 0x60;
const AWAKE: u8 = 0x10;
const NORMAL: u8 = 0x08;
const ON: u8 = 0x04;
/// Of the image mode.
const INVERTED: u8 = 0x20;

const COMMAND: bool = false;
const PARAMETERS: bool = true;

const RESET_LOW: Duration = Duration::from_millis(10);
/// From sleep out to the next command.
const WAKING: Duration = Duration::from_millis(5);
/// After any reset, and after going to sleep or waking.
const SETTLE: Duration = Duration::from_millis(120);

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Unknown,
    SetUp,
    Shown,
}

pub struct Dcs {
    bus: SpiBus,
    scan: ScanSync,
    panel: Panel,
    /// The column and row ranges that the controller holds, where that is certain.
    ranges: [Option<[u8; 4]>; 2],
    /// Most glass is white when it is not driven, so a light that stays on would glare.
    light_stays_on: bool,
    stage: Stage,
}

impl Dcs {
    pub fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);
        Ok(Self {
            scan: ScanSync::claim(board, config)?,
            bus: SpiBus::claim(board, config, control)?,
            panel: config.panel.clone(),
            ranges: [None; 2],
            light_stays_on: !config.controls_light() && !config.wiring.has(Role::Power),
            stage: Stage::Unknown,
        })
    }

    fn send(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        if self.panel.spi.shift_register {
            // The register passes on 16 bits at a time, of which the controller reads the low 8.
            let words: Vec<_> = parameters.iter().flat_map(|&byte| [0, byte]).collect();
            self.bus.control(COMMAND, &[0, command])?;
            self.bus.control(PARAMETERS, &words)
        } else {
            self.bus.control(COMMAND, &[command])?;
            self.bus.control(PARAMETERS, parameters)
        }
    }

    fn send_and_settle(&mut self, command: u8) -> Result<()> {
        let sent = self.send(command, &[]);
        // A message that failed may still have arrived.
        self.bus.lines.wait(SETTLE);
        sent
    }

    fn reset(&mut self) -> Result<()> {
        self.bus.lines.pulse_reset(RESET_LOW, SETTLE)?;
        if !self.bus.lines.has(Role::Reset) {
            return self.send_and_settle(SOFT_RESET);
        }
        if !self.panel.spi.chip_select {
            // The clock may rise to its idle level only with the first message. A module without
            // chip select counts that as a bit, and stays one bit out until it is reset.
            self.send(NOP, &[])?;
            self.bus.lines.pulse_reset(RESET_LOW, SETTLE)?;
        }
        Ok(())
    }

    /// Leaves the controller awake with its display off, whatever the list does about either.
    fn run_init_list(&mut self) -> Result<()> {
        let (mut is_awake, mut unsettled) = (false, Duration::ZERO);
        for step in self.panel.init.clone() {
            match step {
                InitStep::Wait(time) => {
                    self.bus.lines.wait(time);
                    unsettled = unsettled.saturating_sub(time);
                }
                InitStep::Send(DISPLAY_ON, parameters) if parameters.is_empty() => {}
                InitStep::Send(command, parameters) => {
                    self.bus.lines.wait(std::mem::take(&mut unsettled));
                    self.send(command, &parameters)?;
                    if matches!(command, SOFT_RESET | SLEEP_IN | SLEEP_OUT) {
                        (is_awake, unsettled) = (command == SLEEP_OUT, SETTLE);
                    }
                }
            }
        }
        self.bus.lines.wait(unsettled);
        if is_awake { Ok(()) } else { self.send_and_settle(SLEEP_OUT) }
    }

    /// All that can be sent again at any time without a flicker.
    fn write_safe_registers(&mut self) -> Result<()> {
        self.send(NORMAL_MODE, &[])?;
        if self.scan.is_wired() {
            self.send(TEAR_ON, &[VERTICAL_BLANKING_ONLY])?;
        }
        self.send(PIXEL_FORMAT, &[self.pixel_format()])?;
        self.send(ADDRESS_MODE, &[self.address_mode()])?;
        self.send(if self.panel.invert { INVERT_ON } else { INVERT_OFF }, &[])
    }

    fn pixel_format(&self) -> u8 {
        if self.panel.format == Format::Rgb565 { 0x55 } else { 0x66 }
    }

    fn address_mode(&self) -> u8 {
        self.panel.address_mode | if self.panel.bgr { BGR } else { 0 }
    }

    /// Tells a chip from a line that echoes our command, which looks like the mode after a reset.
    fn has_a_format(&mut self) -> Result<bool> {
        const FROM_16_TO_24_BITS: RangeInclusive<u8> = 5..=7;
        Ok(FROM_16_TO_24_BITS.contains(&(self.bus.ask(READ_PIXEL_FORMAT)? & 0x07)))
    }

    /// Compares only the bits that every chip reports.
    fn has_our_settings(&mut self) -> Result<bool> {
        let inverted = if self.panel.invert { INVERTED } else { 0 };
        Ok((self.bus.ask(READ_ADDRESS_MODE)? ^ self.address_mode()) & 0xf8 == 0
            && (self.bus.ask(READ_PIXEL_FORMAT)? ^ self.pixel_format()) & 0x07 == 0
            && self.bus.ask(READ_IMAGE_MODE)? & INVERTED == inverted)
    }

    fn open_window(&mut self, window: Rect<Glass>) -> Result<()> {
        let (left, top) = self.panel.offset;
        let axes =
            [(COLUMNS, left + window.x, window.width), (ROWS, top + window.y, window.height)];
        for (axis, (command, first, count)) in axes.into_iter().enumerate() {
            let range = (first << 16 | (first + count - 1)).to_be_bytes();
            if self.ranges[axis].take() != Some(range) {
                self.send(command, &range)?;
            }
            self.ranges[axis] = Some(range);
        }
        self.send(WRITE_MEMORY, &[])
    }

    fn paint_black(&mut self) -> Result<()> {
        let Panel { size, format, .. } = self.panel;
        self.write(&PanelImage::new(size, format), &[size.bounds()])?;
        if self.stage == Stage::Shown { Ok(()) } else { self.show() }
    }
}

impl Driver for Dcs {
    fn cost(&self) -> BusCost {
        // Three commands, two ranges and the pixels.
        let bytes = if self.panel.spi.shift_register { 22 } else { 11 };
        let window = self.bus.exchange_cost(6, bytes);
        BusCost { window, row: 0, byte: self.bus.byte_cost(), align: (1, 1) }
    }

    fn start(&mut self) -> Result<()> {
        self.stage = Stage::Unknown;
        self.resync()?;
        self.reset()?;
        self.run_init_list()?;
        self.write_safe_registers()?;
        self.stage = Stage::SetUp;
        Ok(())
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        if self.stage == Stage::Shown {
            self.scan.wait(windows);
        }
        for &window in windows {
            self.open_window(window)?;
            self.bus.pixels(window.rows().map(|y| image.row(window, y)))?;
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.send(DISPLAY_ON, &[])?;
        self.stage = Stage::Shown;
        Ok(())
    }

    fn read_status(&mut self) -> Result<Status> {
        // Twice, because noise could pass for any one byte.
        let (mode, again) = (self.bus.ask(READ_POWER_MODE)?, self.bus.ask(READ_POWER_MODE)?);
        Ok(match mode & (IDLE_OR_PARTIAL | AWAKE | NORMAL | ON) {
            _ if mode != again => Status::Silent,
            bits if bits == AWAKE | NORMAL | ON && self.has_our_settings()? => Status::Well,
            bits if bits & !NORMAL == AWAKE | ON => Status::Running,
            bits if bits & !(AWAKE | ON) == NORMAL && self.has_a_format()? => Status::Stopped,
            _ => Status::Silent,
        })
    }

    fn refresh(&mut self) -> Result<()> {
        self.resync()?;
        for step in self.panel.init.clone() {
            // The standard commands change state or are ours to set; the maker's start above them.
            if let InitStep::Send(command @ FIRST_OF_THE_MAKERS.., parameters) = step {
                self.send(command, &parameters)?;
            }
        }
        // A controller that is awake ignores it.
        self.send(SLEEP_OUT, &[])?;
        self.bus.lines.wait(WAKING);
        self.write_safe_registers()?;
        self.send(DISPLAY_ON, &[])
    }

    fn forget_state(&mut self) {
        self.stage = Stage::Unknown;
    }

    /// Any command ends the one before it, so only what we remember needs to go.
    fn resync(&mut self) -> Result<()> {
        self.ranges = [None; 2];
        Ok(())
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = self.resync().and_then(|()| match (self.stage, self.light_stays_on) {
            (Stage::Unknown, _) => self.bus.lines.set_line(Role::Reset, false),
            (_, true) => self.paint_black(),
            (_, false) => self.send(DISPLAY_OFF, &[]).and(self.send_and_settle(SLEEP_IN)),
        });
        darkened.and(self.bus.lines.power_off())
    }
}
