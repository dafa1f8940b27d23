//! The SSD1306 and its look-alikes.
//!
//! Their memory is in pages of eight rows. A byte is one column of a page, with bit 0 on top.

use std::ops::Range;
use std::time::Duration;

use super::driver::Driver;
use super::oled_commands::{CONTRAST, for_each_contrast, one_by_one};
use super::scroll_registers::ScrollRegisters;
use crate::bus::{CommandBus, I2cBus, Pace, SpiBus};
use crate::config::chip::oled::{OledLink, Setup};
use crate::config::{Config, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result};

// These carry their value in their low bits.
const COLUMN_LOW: u8 = 0x00;
const COLUMN_HIGH: u8 = 0x10;
const START_LINE: u8 = 0x40;
const SEGMENT_REMAP: u8 = 0xa0;
const INVERT: u8 = 0xa6;
const PAGE: u8 = 0xb0;
const COM_SCAN: u8 = 0xc0;

const SHOW_MEMORY: u8 = 0xa4;
const MULTIPLEX: u8 = 0xa8;
const DISPLAY_OFF: u8 = 0xae;
const DISPLAY_ON: u8 = 0xaf;

// The SH1106 lacks these.
const HORIZONTAL_ADDRESSING: [u8; 2] = [0x20, 0x00];
const COLUMNS: u8 = 0x21;
const PAGES: u8 = 0x22;

/// The bits of `address_mode`.
const MIRROR_X: u8 = 0x40;
const MIRROR_Y: u8 = 0x80;

const CONTRAST_AFTER_RESET: u8 = 0x7f;
const PAGE_ROWS: u32 = 8;

const RESET_LOW: Duration = Duration::from_millis(10);
/// Long enough for the resistor and capacitor that reset a module with no reset pin.
const RESET_RECOVERY: Duration = Duration::from_millis(100);
/// The glass's supply must have drained before the logic's goes.
const DISCHARGE: Duration = Duration::from_millis(100);

pub struct Oled<'a> {
    bus: Box<dyn CommandBus>,
    panel: &'a Panel,
    setup: &'a Setup,
    /// The address commands in force, where they are certain: columns, then pages.
    addresses: [Option<Vec<u8>>; 2],
    is_out_of_reset: bool,
    is_shown: bool,
    percent: f64,
    /// What the chip was last told, where that is certain.
    contrast: Option<u8>,
    is_on: Option<bool>,
    scroll: ScrollRegisters,
}

impl<'a> Oled<'a> {
    pub fn open(board: &dyn Board, config: &'a Config, setup: &'a Setup) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);
        Ok(Self {
            bus: match setup.link {
                OledLink::Spi(spi) => Box::new(SpiBus::claim(board, config, spi, control)?),
                OledLink::I2c => Box::new(I2cBus::claim(board, config, control)?),
            },
            panel: &config.panel,
            setup,
            addresses: [None, None],
            is_out_of_reset: false,
            is_shown: false,
            percent: 100.0,
            contrast: None,
            is_on: None,
            scroll: ScrollRegisters::default(),
        })
    }

    /// Unlike DCS, parameters go as commands too.
    fn send(&mut self, commands: &[u8]) -> Result<()> {
        self.bus.commands(commands)
    }

    /// Full brightness is the set-up list's contrast, which its author chose for the glass.
    fn wanted_contrast(&self) -> u8 {
        let mut full = CONTRAST_AFTER_RESET;
        for_each_contrast(&mut self.setup.init.clone(), |contrast| full = *contrast);
        // Some glass is dark at 0.
        (f64::from(full) * self.percent.max(1.0) / 100.0).ceil() as u8
    }

    fn apply_brightness(&mut self) -> Result<()> {
        let (contrast, is_on) = (self.wanted_contrast(), self.percent > 0.0);
        if self.contrast.take() != Some(contrast) {
            self.send(&[CONTRAST, contrast])?;
        }
        self.contrast = Some(contrast);
        if self.is_on.take() != Some(is_on) {
            self.send(&[if is_on { DISPLAY_ON } else { DISPLAY_OFF }])?;
        }
        self.is_on = Some(is_on);
        Ok(())
    }

    /// Leaves out the steps that switch the display, and does not let a dimmed one start bright.
    fn run_init_list(&mut self) -> Result<()> {
        let (mut steps, wanted) = (self.setup.init.clone(), self.wanted_contrast());
        for_each_contrast(&mut steps, |contrast| {
            (*contrast, self.contrast) = (wanted, Some(wanted))
        });
        for step in &steps {
            match step {
                InitStep::Send(DISPLAY_ON | DISPLAY_OFF, rest) => self.send(rest)?,
                InitStep::Send(command, rest) => self.send_step(*command, rest)?,
                InitStep::Wait(time) => self.bus.lines().wait(*time),
            }
        }
        Ok(())
    }

    fn start_line(&self) -> u8 {
        START_LINE | self.scroll.wanted().map_or(self.setup.offset.1, |scroll| scroll.shift) as u8
    }

    /// All that can be sent again at any time without a flicker.
    fn write_safe_registers(&mut self) -> Result<()> {
        let Setup { address_mode, invert, .. } = *self.setup;
        if self.setup.dialect.has_windows {
            self.send(&HORIZONTAL_ADDRESSING)?;
        }
        self.send(&[
            MULTIPLEX,
            (self.panel.size.height - 1) as u8,
            self.start_line(),
            SEGMENT_REMAP | u8::from(address_mode & MIRROR_X != 0),
            COM_SCAN | u8::from(address_mode & MIRROR_Y != 0) << 3,
            SHOW_MEMORY,
            INVERT | u8::from(invert),
        ])
    }

    /// Fills `pages` of the window's columns. The SH1106 takes one page at a time.
    fn write_pages(
        &mut self,
        image: &PanelImage,
        window: Rect<Glass>,
        pages: Range<u32>,
    ) -> Result<()> {
        let (left, top) = self.setup.offset;
        let (first, last) = ((left + window.x) as u8, (left + window.right() - 1) as u8);
        let wanted = if self.setup.dialect.has_windows {
            [vec![COLUMNS, first, last], vec![PAGES, pages.start as u8, pages.end as u8 - 1]]
        } else {
            // A filled window's pointer is back at its start, but this one has moved on.
            self.addresses[0] = None;
            [
                vec![COLUMN_LOW | first & 0x0f, COLUMN_HIGH | first >> 4],
                vec![PAGE | pages.start as u8],
            ]
        };
        let held = std::mem::take(&mut self.addresses);
        let changed = wanted.iter().zip(&held).filter(|&(new, old)| old.as_ref() != Some(new));
        self.send(&changed.flat_map(|(new, _)| new).copied().collect::<Vec<_>>())?;
        let bytes: Vec<_> = pages.flat_map(|page| page_bytes(image, window, page, top)).collect();
        self.bus.pixels(&mut std::iter::once(&bytes[..]))?;
        self.addresses = wanted.map(Some);
        Ok(())
    }
}

/// Whether the driver sets this itself after the list, whose value would show until then.
fn is_ours(command: u8) -> bool {
    matches!(
        command,
        0x00..=PAGES | START_LINE..=0x7f | CONTRAST | SEGMENT_REMAP..=0xa1 | SHOW_MEMORY..=MULTIPLEX
            | DISPLAY_OFF..=0xcf
    )
}

/// The window's columns of one page, where the glass starts at memory row `top`.
fn page_bytes(image: &PanelImage, window: Rect<Glass>, page: u32, top: u32) -> Vec<u8> {
    let glass = image.size().bounds();
    let mut bytes = vec![0; window.width as usize];
    for bit in 0..PAGE_ROWS {
        let y = (page * PAGE_ROWS + bit).checked_sub(top).filter(|&y| y < glass.height);
        let Some(row) = y.map(|y| image.row(glass, y)) else { continue };
        for (x, byte) in (window.x as usize..).zip(&mut bytes) {
            *byte |= (row[x / 8] >> (7 - x % 8) & 1) << bit;
        }
    }
    bytes
}

impl Driver for Oled<'_> {
    fn cost(&self) -> BusCost {
        let window = self.bus.exchange_cost(2, if self.setup.dialect.has_windows { 6 } else { 3 });
        let row = if self.setup.dialect.has_windows { 0 } else { window / PAGE_ROWS };
        BusCost { window, row, byte: self.bus.byte_cost(), align: (1, PAGE_ROWS) }
    }

    fn pace(&self) -> Option<Pace> {
        self.bus.pace()
    }

    fn set_scroll(&mut self, scroll: Scroll) {
        self.scroll.want(scroll);
    }

    fn start(&mut self) -> Result<()> {
        self.resync()?;
        self.bus.lines().pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.is_out_of_reset = true;
        // There is no software reset, so without the line it may still be on.
        self.send(&[DISPLAY_OFF])?;
        self.run_init_list()?;
        // A step can hold several commands, and one of them may have switched it on.
        self.send(&[DISPLAY_OFF])?;
        self.write_safe_registers()
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        if self.scroll.take_due().is_some() {
            self.send(&[self.start_line()])?;
            self.scroll.confirm();
        }
        let top = self.setup.offset.1;
        for &window in windows {
            let mut pages =
                (top + window.y) / PAGE_ROWS..(top + window.bottom()).div_ceil(PAGE_ROWS);
            if self.setup.dialect.has_windows {
                self.write_pages(image, window, pages)?;
            } else {
                pages.try_for_each(|page| self.write_pages(image, window, page..page + 1))?;
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.is_shown = true;
        self.apply_brightness()
    }

    fn set_brightness(&mut self, percent: f64) -> Result<()> {
        self.percent = percent;
        if self.is_shown { self.apply_brightness() } else { Ok(()) }
    }

    fn steps_to_repeat(&mut self) -> Vec<InitStep> {
        let mut steps = one_by_one(&self.setup.init);
        steps.retain(|step| match *step {
            InitStep::Send(code, _) => {
                !is_ours(code) && !self.setup.dialect.only_while_off.contains(&code)
            }
            InitStep::Wait(_) => true,
        });
        steps
    }

    fn send_step(&mut self, command: u8, parameters: &[u8]) -> Result<()> {
        self.send(&[&[command], parameters].concat())
    }

    fn refresh(&mut self) -> Result<()> {
        self.write_safe_registers()?;
        self.show()
    }

    fn resync(&mut self) -> Result<()> {
        self.scroll.forget();
        (self.addresses, self.contrast, self.is_on) = ([None, None], None, None);
        Ok(())
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = if self.is_out_of_reset { self.send(&[DISPLAY_OFF]) } else { Ok(()) };
        if self.bus.lines().has(Role::Power) {
            self.bus.lines().wait(DISCHARGE);
        }
        darkened.and(self.bus.power_off())
    }
}
