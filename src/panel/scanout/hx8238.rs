//! The HX8238's write-only registers. It runs without them, from its straps.

use super::{RESET_MARGIN, VideoChip};
use crate::bus::Lines;
use crate::config::chip::hx8238::Setup;
use crate::config::{Axis, Config, InitStep, Role, Signal};
use crate::hw::{Board, BusDevice, DeviceError, Result, Spi};

const INDEX: u8 = 0x70;
const VALUE: u8 = 0x72;

const DRIVER_OUTPUT: u8 = 0x01;
const INPUT_FORMAT: u8 = 0x04;
const CONTRAST_AND_BRIGHTNESS: u8 = 0x0a;
const LINE_LENGTH: u8 = 0x16;
const PORCHES: u8 = 0x17;

const LEFT_TO_RIGHT: u16 = 1 << 14;
const TRUE_COLOURS: u16 = 1 << 13;
const BGR: u16 = 1 << 11;
const TOP_TO_BOTTOM: u16 = 1 << 9;
const CHARGE_PUMP: u16 = 1 << 8;
/// What the input format register holds with every strap low.
const STRAPPED_INPUT: u16 = 0x0440;
/// The SWD field as every driver of a parallel panel sets it. Those of serial ones differ.
const PARALLEL_COLOUR_FILTER: u16 = 0b111;
const USUAL_CONTRAST: u8 = 0x08;
const USUAL_BRIGHTNESS: u8 = 0x40;

pub struct Hx8238<'a> {
    board: &'a dyn Board,
    setup: &'a Setup,
    /// Empty if the register interface is not wired.
    steps: Vec<InitStep>,
    /// Held, so that chip select stays high for as long as the panel is on.
    spi: Option<Box<dyn Spi>>,
}

impl<'a> Hx8238<'a> {
    pub fn open(board: &'a dyn Board, config: &'a Config, setup: &'a Setup) -> Result<Self> {
        let mut steps = Vec::new();
        if config.wiring.spi.is_some() {
            let send =
                |(register, value): (u8, u16)| InitStep::Send(register, value.to_be_bytes().into());
            steps.extend(registers(config.panel.size.width, setup).into_iter().map(send));
            steps.extend(setup.init.iter().cloned());
            steps.iter().try_for_each(check)?;
            // A missing device is found now, so that retries do not pulse the supply.
            board.spi(BusDevice::Panel, setup.spi.mode)?;
        }
        Ok(Self { board, setup, steps, spi: None })
    }
}

impl VideoChip for Hx8238<'_> {
    fn wake(&mut self, lines: &mut Lines) -> Result<()> {
        lines.wait(RESET_MARGIN);
        lines.set_line(Role::Reset, true)?;
        lines.wait(RESET_MARGIN);
        if self.steps.is_empty() {
            return Ok(());
        }
        let hz = self.setup.spi.speed_hz;
        let spi = self.spi.insert(self.board.spi(BusDevice::Panel, self.setup.spi.mode)?);
        for step in &self.steps {
            match step {
                InitStep::Send(register, value) => {
                    spi.transfer(hz, &[INDEX, 0, *register], None)?;
                    spi.transfer(hz, &[&[VALUE], &value[..]].concat(), None)?;
                }
                InitStep::Wait(time) => lines.wait(*time),
            }
        }
        Ok(())
    }

    fn sleep(&mut self) -> Result<()> {
        self.spi = None;
        Ok(())
    }
}

fn check(step: &InitStep) -> Result<()> {
    match step {
        InitStep::Send(register, value) if value.len() != 2 => {
            Err(DeviceError::Misconfigured(format!(
                "panel.init: HX8238 register {register:02x} takes 2 bytes, not {}",
                value.len()
            )))
        }
        _ => Ok(()),
    }
}

/// The voltages and gamma depend on the glass and cannot be read, so they are left alone.
fn registers(width: u32, setup: &Setup) -> Vec<(u8, u16)> {
    let video = &setup.video;
    let bit = |bit, is_set| if is_set { bit } else { 0 };
    let output = CHARGE_PUMP
        | bit(LEFT_TO_RIGHT, !video.flip_x)
        | bit(TOP_TO_BOTTOM, !video.flip_y)
        | bit(TRUE_COLOURS, !setup.invert)
        | bit(BGR, setup.bgr);
    // Not the codes of the module's IF pins.
    let input = match video.signal {
        Signal::Rgb | Signal::Lvds => PARALLEL_COLOUR_FILTER,
        Signal::SerialRgb => 1 << 3,
        Signal::Ccir656Square => 2 << 3,
        Signal::Ccir656 => 3 << 3,
    };
    let tone = u16::from_be_bytes([
        setup.brightness.unwrap_or(USUAL_BRIGHTNESS),
        setup.contrast.unwrap_or(USUAL_CONTRAST),
    ]);
    let mut registers = vec![
        (DRIVER_OUTPUT, output),
        (INPUT_FORMAT, STRAPPED_INPUT | input),
        (CONTRAST_AND_BRIGHTNESS, tone),
    ];
    // CCIR656 carries its own timing.
    if matches!(video.signal, Signal::Rgb | Signal::SerialRgb) {
        let before_data = |axis: &Axis| (axis.sync + axis.back_porch).min(0x7f) as u16;
        registers.extend([
            (LINE_LENGTH, (width as u16 - 1) << 7),
            (PORCHES, before_data(&video.horizontal) << 7 | before_data(&video.vertical)),
        ]);
    }
    registers
}
