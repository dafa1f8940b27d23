//! Any MIPI DCS controller. What differs between chips is in their profiles.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::driver::{Driver, MustPause, fill_until};
use super::health::Status;
use super::scroll_registers::ScrollRegisters;
use super::tearing::ScanSync;
use crate::bus::{CommandBus, Pace, ParallelBus, Protocol, SpiBus, Timing};
use crate::config::chip::dcs::{DcsLink, Setup};
use crate::config::{Config, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, DeviceError, Levels, Result};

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
const SCROLL_AREAS: u8 = 0x33;
const TEAR_ON: u8 = 0x35;
const ADDRESS_MODE: u8 = 0x36;
const SCROLL_START: u8 = 0x37;
const PIXEL_FORMAT: u8 = 0x3a;
const FIRST_OF_THE_MAKERS: u8 = 0x60;

/// Of the address mode.
const MIRROR_Y: u8 = 0x80;
const SCAN_UPWARDS: u8 = 0x10;
const BGR: u8 = 0x08;
const VERTICAL_BLANKING_ONLY: u8 = 0x00;

/// Of the power mode. Its other bits are the booster's, or reserved.
const IDLE: u8 = 0x40;
const PARTIAL: u8 = 0x20;
const AWAKE: u8 = 0x10;
const NORMAL: u8 = 0x08;
const ON: u8 = 0x04;
/// Of the image mode.
const INVERTED: u8 = 0x20;

/// The ILI9341 and ST7789 allow a write every 66 ns. This leaves room for slower chips and for
/// jumper wires, and a GPIO call takes longer anyway. Reads are timed as for frame memory.
const INTEL: Protocol = Protocol {
    timing: Timing {
        address_setup: Duration::from_nanos(45),
        data_setup: Duration::from_nanos(20),
        strobe: Duration::from_nanos(50),
        gap: Duration::from_nanos(50),
        read_strobe: Duration::from_nanos(355),
        read_gap: Duration::from_nanos(95),
    },
    command_level: false,
    has_dummy_read: true,
};

const RESET_LOW: Duration = Duration::from_millis(10);
/// After any reset, and after going to sleep or waking.
const SETTLE: Duration = Duration::from_millis(120);

#[derive(Clone, Copy, PartialEq)]
enum Readiness {
    Unknown,
    SetUp,
    Shown,
}

pub struct Dcs<'a> {
    bus: Box<dyn CommandBus>,
    scan: ScanSync,
    panel: &'a Panel,
    setup: &'a Setup,
    /// The format's code in both halves: for the RGB port, and for the bus.
    pixel_format: u8,
    /// The column and row ranges that the controller holds, where that is certain.
    ranges: [Option<[u8; 4]>; 2],
    /// Most glass is white when it is not driven, so a light that stays or comes on would glare.
    light_stays_on: bool,
    readiness: Readiness,
    /// It has just been read as awake, so a refresh need not wake it.
    reads_awake: bool,
    reads_partial: bool,
    scroll: ScrollRegisters,
}

impl<'a> Dcs<'a> {
    pub fn open(board: &dyn Board, config: &'a Config, setup: &'a Setup) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);

        let code = config.panel.format.encoding().mipi_code;
        Ok(Self {
            pixel_format: 0x11 * code.ok_or_else(|| DeviceError::unfit(&config.panel))?,
            scan: ScanSync::claim(board, config)?,
            bus: match setup.link {
                DcsLink::Spi(spi) => Box::new(SpiBus::claim(board, config, spi, control)?),
                DcsLink::Parallel(bus) => {
                    Box::new(ParallelBus::claim(board, config, bus, INTEL, control)?)
                }
            },
            panel: &config.panel,
            setup,
            ranges: [None; 2],
            light_stays_on: (config.wiring.light_rests_on || !config.controls_light())
                && !config.wiring.has(Role::Power),
            readiness: Readiness::Unknown,
            reads_awake: false,
            reads_partial: false,
            scroll: ScrollRegisters::default(),
        })
    }

    fn send_and_settle(&mut self, command: u8) -> Result<()> {
        let sent = self.bus.command(command, &[]);
        // A message that failed may still have arrived.
        self.bus.lines().wait(SETTLE);
        sent
    }

    fn reset(&mut self) -> Result<()> {
        self.bus.lines().pulse_reset(RESET_LOW, SETTLE)?;
        if !self.bus.lines().has(Role::Reset) {
            return self.send_and_settle(SOFT_RESET);
        }
        if self.panel.link().spi().is_some_and(|spi| !spi.chip_select) {
            // The clock may rise to its idle level only with the first message. A module without
            // chip select counts that as a bit, and stays one bit out until it is reset.
            self.bus.command(NOP, &[])?;
            self.bus.lines().pulse_reset(RESET_LOW, SETTLE)?;
        }
        Ok(())
    }

    /// The list, made to leave the controller awake with its display off, and to let it settle.
    fn init_steps(&self) -> Vec<InitStep> {
        let (mut steps, mut is_awake, mut unsettled) = (Vec::new(), false, Duration::ZERO);
        for step in &self.setup.init {
            match *step {
                InitStep::Wait(time) => unsettled = unsettled.saturating_sub(time),
                InitStep::Send(DISPLAY_ON, ref parameters) if parameters.is_empty() => continue,
                InitStep::Send(command, _) => {
                    steps.push(InitStep::Wait(std::mem::take(&mut unsettled)));
                    if matches!(command, SOFT_RESET | SLEEP_IN | SLEEP_OUT) {
                        (is_awake, unsettled) = (command == SLEEP_OUT, SETTLE);
                    }
                }
            }
            steps.push(step.clone());
        }
        steps.push(InitStep::Wait(unsettled));
        if !is_awake {
            steps.extend([InitStep::Send(SLEEP_OUT, Vec::new()), InitStep::Wait(SETTLE)]);
        }
        steps
    }

    /// All that can be sent again at any time without a flicker.
    fn write_safe_registers(&mut self) -> Result<()> {
        // It ends scrolling, so a picture that is moved would jump.
        if self.scroll.wanted().is_none_or(|scroll| scroll.shift == 0) {
            self.bus.command(NORMAL_MODE, &[])?;
            self.scroll = ScrollRegisters::default();
        } else if std::mem::take(&mut self.reads_partial) {
            self.bus.command(NORMAL_MODE, &[])?;
            self.scroll.forget();
            self.send_scroll()?;
        }
        if self.scan.is_wired() {
            self.bus.command(TEAR_ON, &[VERTICAL_BLANKING_ONLY])?;
        }
        self.bus.command(PIXEL_FORMAT, &[self.pixel_format])?;
        self.bus.command(ADDRESS_MODE, &[self.address_mode()])?;
        self.bus.command(if self.setup.glass.invert { INVERT_ON } else { INVERT_OFF }, &[])
    }

    /// MY moves where writes land, and ML where the scroll registers count from.
    fn send_scroll(&mut self) -> Result<()> {
        let (glass, is_scrolling) = (&self.setup.glass, self.scroll.is_held());
        let Some(((scroll, has_new_band), memory)) = self.scroll.take_due().zip(glass.memory)
        else {
            return Ok(());
        };
        let is_set = |bit| glass.address_mode & bit != 0;
        let backwards = is_set(MIRROR_Y) != is_set(SCAN_UPWARDS);
        let values =
            scroll.registers(glass.offset.1, memory.height, backwards).map(u16::to_be_bytes);
        if has_new_band {
            // The old first row would move the new band until the next command.
            if is_scrolling {
                self.bus.command(NORMAL_MODE, &[])?;
            }
            self.bus.command(SCROLL_AREAS, values[..3].as_flattened())?;
        }
        self.bus.command(SCROLL_START, &values[3]).map(|()| self.scroll.confirm())
    }

    fn address_mode(&self) -> u8 {
        self.setup.glass.address_mode | if self.setup.glass.bgr { BGR } else { 0 }
    }

    /// Tells a chip from a line that echoes our command, which looks like the mode after a reset.
    fn has_a_format(&mut self) -> Result<bool> {
        const FROM_16_TO_24_BITS: RangeInclusive<u8> = 5..=7;
        Ok(FROM_16_TO_24_BITS.contains(&(self.bus.read_byte(READ_PIXEL_FORMAT)? & 0x07)))
    }

    /// Compares only the bits that every chip reports.
    fn has_our_settings(&mut self) -> Result<bool> {
        let inverted = if self.setup.glass.invert { INVERTED } else { 0 };
        Ok((self.bus.read_byte(READ_ADDRESS_MODE)? ^ self.address_mode()) & 0xf8 == 0
            && (self.bus.read_byte(READ_PIXEL_FORMAT)? ^ self.pixel_format) & 0x07 == 0
            && self.bus.read_byte(READ_IMAGE_MODE)? & INVERTED == inverted)
    }

    fn open_window(&mut self, window: Rect<Glass>) -> Result<()> {
        let (left, top) = self.setup.glass.offset;
        let axes =
            [(COLUMNS, left + window.x, window.width), (ROWS, top + window.y, window.height)];
        for (axis, (command, first, count)) in axes.into_iter().enumerate() {
            let range = (first << 16 | (first + count - 1)).to_be_bytes();
            if self.ranges[axis].take() != Some(range) {
                self.bus.command(command, &range)?;
            }
            self.ranges[axis] = Some(range);
        }
        self.bus.command(WRITE_MEMORY, &[])
    }

    fn paint_black(&mut self) -> Result<()> {
        let Panel { size, format, .. } = *self.panel;
        self.write(&PanelImage::new(size, format), &[size.bounds()])?;
        if self.readiness == Readiness::Shown { Ok(()) } else { self.show() }
    }
}

impl Driver for Dcs<'_> {
    fn cost(&self) -> BusCost {
        // Three commands, two ranges and the pixels.
        let window = self.bus.exchange_cost(6, 11);
        BusCost { window, row: 0, byte: self.bus.byte_cost(), align: (1, 1) }
    }

    fn pace(&self) -> Option<Pace> {
        self.bus.pace()
    }

    fn set_scroll(&mut self, scroll: Scroll) {
        self.scroll.want(scroll);
    }

    fn start(&mut self) -> Result<()> {
        self.readiness = Readiness::Unknown;
        self.resync()?;
        self.reset()?;
        self.bus.run_list(&self.init_steps())?;
        self.write_safe_registers()?;
        self.readiness = Readiness::SetUp;
        Ok(())
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        self.write_until(image, windows, true, &mut |_| false).map(drop)
    }

    fn write_until(
        &mut self,
        image: &PanelImage,
        windows: &[Rect<Glass>],
        is_first: bool,
        must_pause: MustPause,
    ) -> Result<Vec<Rect<Glass>>> {
        if is_first && self.readiness == Readiness::Shown {
            self.scan.wait(windows, self.scroll.is_due());
        }
        self.send_scroll()?;
        fill_until(image, windows, must_pause, |window, rows| {
            self.open_window(window).and_then(|()| self.bus.pixels(rows))
        })
    }

    fn can_pause(&self) -> bool {
        true
    }

    fn show(&mut self) -> Result<()> {
        self.bus.command(DISPLAY_ON, &[])?;
        self.readiness = Readiness::Shown;
        Ok(())
    }

    fn read_status(&mut self) -> Result<Status> {
        // Twice, because noise could pass for any one byte.
        let (mode, again) =
            (self.bus.read_byte(READ_POWER_MODE)?, self.bus.read_byte(READ_POWER_MODE)?);
        // A chip that scrolls may not count that as its normal mode, even just after a reset.
        let normal = self.scroll.wanted().map_or(0, |_| NORMAL);
        let status = match mode & (IDLE | PARTIAL | AWAKE | NORMAL | ON) | normal {
            _ if mode != again => Status::Silent,
            bits if bits == AWAKE | NORMAL | ON && self.has_our_settings()? => Status::Well,
            bits if bits & !NORMAL == AWAKE | ON => Status::Running,
            bits if bits & !(AWAKE | ON) == NORMAL && self.has_a_format()? => Status::Stopped,
            _ => Status::Silent,
        };
        self.reads_partial = status == Status::Running && mode & PARTIAL != 0;
        self.reads_awake = matches!(status, Status::Well | Status::Running);
        Ok(status)
    }

    /// The standard commands change state or are ours to set; the maker's start above them.
    fn steps_to_repeat(&mut self) -> Vec<InitStep> {
        let (may_sleep, mut is_kept) = (!std::mem::take(&mut self.reads_awake), false);
        let mut steps = self.init_steps();
        steps.retain(|step| {
            if let InitStep::Send(command, _) = *step {
                is_kept = command >= FIRST_OF_THE_MAKERS || command == SLEEP_OUT && may_sleep;
            }
            // A wait belongs to the command before it.
            is_kept
        });
        steps
    }

    fn send_step(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        self.bus.command(command, parameters)
    }

    fn refresh(&mut self) -> Result<()> {
        self.write_safe_registers()?;
        self.bus.command(DISPLAY_ON, &[])
    }

    fn forget_state(&mut self) {
        self.readiness = Readiness::Unknown;
    }

    /// Any command ends the one before it, so the controller needs nothing of its own.
    fn resync(&mut self) -> Result<()> {
        self.ranges = [None; 2];
        self.scroll.forget();
        self.bus.select()
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = self.resync().and_then(|()| match (self.readiness, self.light_stays_on) {
            (Readiness::Unknown, _) => self.bus.lines().set_line(Role::Reset, false),
            (_, true) => self.paint_black(),
            (_, false) => self.bus.command(DISPLAY_OFF, &[]).and(self.send_and_settle(SLEEP_IN)),
        });
        darkened.and(self.bus.power_off())
    }
}
