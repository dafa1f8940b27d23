//! The SSD1306 and its relatives. Their dialects say how they differ.

mod commands;
mod contrast;

use std::ops::Range;
use std::time::Duration;

use self::commands::{for_each_parameter, one_by_one};
use super::driver::Driver;
use super::scroll_registers::ScrollRegisters;
use crate::bus::{CommandBus, I2cBus, Pace, SpiBus};
use crate::config::chip::oled::{Addressing, OledLink, Setup};
use crate::config::{Config, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result};

// These carry their value in their low bits.
const COLUMN_LOW: u8 = 0x00;
const COLUMN_HIGH: u8 = 0x10;
const START_LINE: u8 = 0x40;
const PAGE: u8 = 0xb0;
const BANK: u8 = 0x40;
const BANK_COLUMN: u8 = 0x80;

const FIRST_COMMAND_SET: u8 = 0x20;
const PAGE_COLUMNS: u8 = 0x21;
const PAGES: u8 = 0x22;
const COLUMNS: u8 = 0x15;
const ROWS: u8 = 0x75;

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
    contrast: Option<Vec<Vec<u8>>>,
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

    /// Where parameters go as commands, these may be several.
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match bytes {
            [command, rest @ ..] if self.setup.dialect.parameters_are_data => {
                self.bus.command(*command, rest)
            }
            _ => self.bus.commands(bytes),
        }
    }

    fn switch(&mut self, is_on: bool) -> Result<()> {
        self.send(self.setup.dialect.switch[usize::from(is_on)])
    }

    fn apply_brightness(&mut self) -> Result<()> {
        let (contrast, is_on) = (contrast::commands(self.setup, self.percent), self.percent > 0.0);
        if self.contrast.take().as_ref() != Some(&contrast) {
            contrast.iter().try_for_each(|command| self.send(command))?;
        }
        self.contrast = Some(contrast);
        if self.is_on.take() != Some(is_on) {
            self.switch(is_on)?;
        }
        self.is_on = Some(is_on);
        Ok(())
    }

    /// Leaves out the steps that switch the display, and does not let a dimmed one start bright.
    fn run_init_list(&mut self) -> Result<()> {
        let (dialect, mut steps) = (self.setup.dialect, self.setup.init.clone());
        let mut wanted = contrast::commands(self.setup, self.percent);
        let mut unsent = wanted.clone();
        for_each_parameter(dialect, &mut steps, |code, place, value| {
            *value = contrast::parameter(&mut wanted, code, place).map_or(*value, |it| *it);
            unsent.retain(|it| it[0] != code);
        });
        self.contrast = unsent.is_empty().then_some(wanted);
        for step in &steps {
            match step {
                InitStep::Send(code, rest) if dialect.switch.contains(&&[*code][..]) => {
                    self.send(rest)?
                }
                InitStep::Send(command, rest) => self.send_step(*command, rest)?,
                InitStep::Wait(time) => self.bus.lines().wait(*time),
            }
        }
        Ok(())
    }

    /// The row of memory at the top of the glass.
    fn start_line(&self) -> u32 {
        self.scroll.wanted().map_or(self.setup.offset.1, |scroll| scroll.shift)
    }

    fn write_safe_registers(&mut self) -> Result<()> {
        let view = self.setup.view(self.panel.size, self.start_line());
        (self.setup.dialect.registers)(view).iter().try_for_each(|bytes| self.send(bytes))
    }

    fn write_rows(
        &mut self,
        image: &PanelImage,
        window: Rect<Glass>,
        pixels: u32,
        write: Option<u8>,
    ) -> Result<()> {
        let (left, top) = self.setup.offset;
        let [first, last] = [window.x, window.right() - 1].map(|x| ((left + x) / pixels) as u8);
        let rows = [ROWS, (top + window.y) as u8, (top + window.bottom() - 1) as u8];
        match write {
            Some(write) => [&[COLUMNS, first, last][..], &rows, &[write]]
                .into_iter()
                .try_for_each(|it| self.send(it))?,
            None => self.send(&[[COLUMNS, first, last], rows].concat())?,
        }
        self.bus.pixels(&mut window.rows().map(|y| image.row(window, y)))
    }

    /// Fills `pages` of the window's columns. Only a chip with windows takes several.
    fn write_pages(
        &mut self,
        image: &PanelImage,
        window: Rect<Glass>,
        pages: Range<u32>,
    ) -> Result<()> {
        let (left, top) = self.setup.offset;
        let (first, last) = ((left + window.x) as u8, (left + window.right() - 1) as u8);
        let (addressing, page) = (self.setup.dialect.addressing, pages.start as u8);
        let wanted = match addressing {
            Addressing::PageWindows => {
                [vec![PAGE_COLUMNS, first, last], vec![PAGES, page, pages.end as u8 - 1]]
            }
            Addressing::Banks => {
                [vec![FIRST_COMMAND_SET, BANK_COLUMN | first, BANK | page], Vec::new()]
            }
            Addressing::Pages | Addressing::Rows { .. } => {
                [vec![COLUMN_LOW | first & 0x0f, COLUMN_HIGH | first >> 4], vec![PAGE | page]]
            }
        };
        // A filled window's pointer is back at its start, but any other has moved on.
        self.addresses[0].take_if(|_| addressing != Addressing::PageWindows);
        let held = std::mem::take(&mut self.addresses);
        let changed = wanted.iter().zip(&held).filter(|&(new, old)| old.as_ref() != Some(new));
        self.send(&changed.flat_map(|(new, _)| new).copied().collect::<Vec<_>>())?;
        let is_negative =
            self.setup.dialect.is_lcd != (addressing == Addressing::Banks && self.setup.invert);
        let bytes = pages.flat_map(|page| page_bytes(image, window, page, top));
        let bytes = Vec::from_iter(bytes.map(|byte| if is_negative { !byte } else { byte }));
        self.bus.pixels(&mut std::iter::once(&bytes[..]))?;
        self.addresses = wanted.map(Some);
        Ok(())
    }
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
        let (window, has_windows, align) = match self.setup.dialect.addressing {
            Addressing::PageWindows => (self.bus.exchange_cost(2, 6), true, (1, PAGE_ROWS)),
            Addressing::Pages | Addressing::Banks => {
                (self.bus.exchange_cost(2, 3), false, (1, PAGE_ROWS))
            }
            Addressing::Rows { pixels, write } => {
                (self.bus.exchange_cost(if write.is_some() { 6 } else { 2 }, 7), true, (pixels, 1))
            }
        };
        let row = if has_windows { 0 } else { window / PAGE_ROWS };
        BusCost { window, row, byte: self.bus.byte_cost(), align }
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
        self.switch(false)?;
        self.run_init_list()?;
        // A step can hold several commands, and one of them may have switched it on.
        self.switch(false)?;
        self.write_safe_registers()
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        if self.scroll.take_due().is_some() {
            self.send(&[START_LINE | self.start_line() as u8])?;
            self.scroll.confirm();
        }
        let top = self.setup.offset.1;
        for &window in windows {
            let mut pages =
                (top + window.y) / PAGE_ROWS..(top + window.bottom()).div_ceil(PAGE_ROWS);
            match self.setup.dialect.addressing {
                Addressing::PageWindows => self.write_pages(image, window, pages)?,
                Addressing::Pages | Addressing::Banks => {
                    pages.try_for_each(|page| self.write_pages(image, window, page..page + 1))?
                }
                Addressing::Rows { pixels, write } => {
                    self.write_rows(image, window, pixels, write)?
                }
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
        let (dialect, contrast) =
            (self.setup.dialect, contrast::commands(self.setup, self.percent));
        let mut steps = one_by_one(dialect, &self.setup.init);
        steps.retain(|step| match *step {
            // The list's contrast would show until ours.
            InitStep::Send(code, ref rest) => {
                !(dialect.is_not_repeated)(code)
                    && (rest.is_empty() || contrast.iter().all(|it| it[0] != code))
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
        let darkened = if self.is_out_of_reset { self.switch(false) } else { Ok(()) };
        if self.bus.lines().has(Role::Power) {
            self.bus.lines().wait(DISCHARGE);
        }
        darkened.and(self.bus.power_off())
    }
}
