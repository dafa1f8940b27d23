//! The HX8352-B with its registers on SPI and its pixels on the RGB port.

use std::time::Duration;

use super::VideoChip;
use crate::bus::Lines;
use crate::config::Role;
use crate::config::chip::hx8352b::{RgbPort, Setup};
use crate::hw::{Board, BusDevice, Result, Spi};
use crate::panel::hx8352b::{
    BGR, DISPLAY_MODE, DISPLAY_ON, INVERT, MEMORY_ACCESS, PIXEL_FORMAT, RESET_LOW, RESET_RECOVERY,
    Registers,
};

/// Each frame opens with 0 1 1 1 0 ID RS RW.
const START: u8 = 0x70;
const ID: u8 = 0x04;
const VALUE: u8 = 0x02;

const MIRROR_X: u8 = 0x40;
const MIRROR_Y: u8 = 0x80;

pub struct Hx8352bRgb<'a> {
    board: &'a dyn Board,
    setup: &'a Setup,
    port: &'a RgbPort,
    spi: Option<Box<dyn Spi>>,
}

impl<'a> Hx8352bRgb<'a> {
    pub fn open(board: &'a dyn Board, setup: &'a Setup, port: &'a RgbPort) -> Result<Self> {
        // A missing device is found now, so that retries do not pulse the supply.
        board.spi(BusDevice::Panel, port.spi.mode)?;
        Ok(Self { board, setup, port, spi: None })
    }
}

impl Registers for Hx8352bRgb<'_> {
    fn set(&mut self, register: u8, value: u8) -> Result<()> {
        let Some(spi) = &mut self.spi else { return Ok(()) };
        let start = if self.port.spi_id { START | ID } else { START };
        spi.transfer(self.port.spi.speed_hz, &[start, register], None)?;
        spi.transfer(self.port.spi.speed_hz, &[start | VALUE, value], None)
    }

    fn wait(&mut self, time: Duration) {
        self.board.clock().wait(time);
    }
}

impl VideoChip for Hx8352bRgb<'_> {
    fn wake(&mut self, lines: &mut Lines) -> Result<()> {
        let Self { setup, port, .. } = *self;
        lines.pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.spi = Some(self.board.spi(BusDevice::Panel, port.spi.mode)?);
        if !lines.has(Role::Reset) {
            self.stop_supplies()?;
        }
        self.run_list(&setup.init)?;
        let bit = |bit, is_set| if is_set { bit } else { 0 };
        let flips = bit(MIRROR_X, port.video.flip_x) | bit(MIRROR_Y, port.video.flip_y);
        // 18 bits. The high half is taken to be the RGB port's format.
        self.set(PIXEL_FORMAT, 0x66)?;
        self.set(MEMORY_ACCESS, (setup.address_mode ^ flips) | bit(BGR, setup.bgr))?;
        self.set(DISPLAY_MODE, bit(INVERT, setup.invert))?;
        self.run_list(&port.init)
    }

    fn show(&mut self) -> Result<()> {
        self.run(DISPLAY_ON)
    }

    fn sleep(&mut self) -> Result<()> {
        let asleep = self.stand_by();
        self.spi = None;
        asleep
    }
}
