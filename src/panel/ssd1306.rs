//! The SSD1306 and its look-alike, the SH1106, on four-wire SPI.
//!
//! Their memory is in pages of eight rows. A byte is one column of a page, with bit 0 on top.

use std::ops::Range;
use std::time::Duration;

use super::driver::Driver;
use crate::bus::SpiBus;
use crate::config::{Config, Controller, InitStep, Panel, Role};
use crate::frame::{BusCost, PanelImage};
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

const PAGE_ROWS: u32 = 8;

const RESET_LOW: Duration = Duration::from_millis(10);
/// Long enough for the resistor and capacitor that reset a module with no reset pin.
const RESET_RECOVERY: Duration = Duration::from_millis(100);
/// The glass's supply must have drained before the logic's goes.
const DISCHARGE: Duration = Duration::from_millis(100);

pub struct Ssd1306 {
    bus: SpiBus,
    panel: Panel,
    /// The address commands in force, where they are certain: columns, then pages.
    addresses: [Option<Vec<u8>>; 2],
    is_out_of_reset: bool,
}

impl Ssd1306 {
    pub fn open(board: &dyn Board, config: &Config) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);
        let bus = SpiBus::claim(board, config, control)?;
        Ok(Self {
            bus,
            panel: config.panel.clone(),
            addresses: [None, None],
            is_out_of_reset: false,
        })
    }

    /// Unlike DCS, parameters go with `dc` low too.
    fn send(&mut self, commands: &[u8]) -> Result<()> {
        self.bus.control(false, commands)
    }

    fn has_windows(&self) -> bool {
        self.panel.controller == Controller::Ssd1306
    }

    /// Leaves out the steps that switch the display, which is ours to do.
    fn run_init_list(&mut self) -> Result<()> {
        for step in self.panel.init.clone() {
            match step {
                InitStep::Send(DISPLAY_ON | DISPLAY_OFF, rest) => self.send(&rest)?,
                InitStep::Send(command, rest) => self.send(&[&[command], &rest[..]].concat())?,
                InitStep::Wait(time) => self.bus.lines.wait(time),
            }
        }
        Ok(())
    }

    /// All that can be sent again at any time without a flicker.
    fn write_safe_registers(&mut self) -> Result<()> {
        let Panel { size, offset, address_mode, invert, .. } = self.panel;
        if self.has_windows() {
            self.send(&HORIZONTAL_ADDRESSING)?;
        }
        self.send(&[
            MULTIPLEX,
            (size.height - 1) as u8,
            START_LINE | offset.1 as u8,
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
        let (left, top) = self.panel.offset;
        let (first, last) = ((left + window.x) as u8, (left + window.right() - 1) as u8);
        let wanted = if self.has_windows() {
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
        self.bus.pixels([&bytes[..]])?;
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

impl Driver for Ssd1306 {
    fn cost(&self) -> BusCost {
        let window = self.bus.exchange_cost(2, if self.has_windows() { 6 } else { 3 });
        let row = if self.has_windows() { 0 } else { window / PAGE_ROWS };
        BusCost { window, row, byte: self.bus.byte_cost(), align: (1, PAGE_ROWS) }
    }

    fn start(&mut self) -> Result<()> {
        self.resync()?;
        self.bus.lines.pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.is_out_of_reset = true;
        // There is no software reset, so without the line it may still be on.
        self.send(&[DISPLAY_OFF])?;
        self.run_init_list()?;
        // A step can hold several commands, and one of them may have switched it on.
        self.send(&[DISPLAY_OFF])?;
        self.write_safe_registers()
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        let top = self.panel.offset.1;
        for &window in windows {
            let mut pages =
                (top + window.y) / PAGE_ROWS..(top + window.bottom()).div_ceil(PAGE_ROWS);
            if self.has_windows() {
                self.write_pages(image, window, pages)?;
            } else {
                pages.try_for_each(|page| self.write_pages(image, window, page..page + 1))?;
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        self.send(&[DISPLAY_ON])
    }

    fn refresh(&mut self) -> Result<()> {
        self.resync()?;
        self.run_init_list()?;
        self.write_safe_registers()?;
        self.show()
    }

    fn resync(&mut self) -> Result<()> {
        self.addresses = [None, None];
        Ok(())
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = if self.is_out_of_reset { self.send(&[DISPLAY_OFF]) } else { Ok(()) };
        if self.bus.lines.has(Role::Power) {
            self.bus.lines.wait(DISCHARGE);
        }
        darkened.and(self.bus.lines.power_off())
    }
}
