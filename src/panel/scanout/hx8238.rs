//! The HX8238's write-only registers. It runs without them, from its straps.

use super::{Chip, RESET_MARGIN};
use crate::bus::Lines;
use crate::config::{Axis, Config, InitStep, Panel, Role, Signal, Video};
use crate::hw::{Board, DeviceError, Result, Spi, SpiDevice};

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
const PARALLEL_INPUT: u16 = 0x0440;
const USUAL_CONTRAST: u8 = 0x08;
const USUAL_BRIGHTNESS: u8 = 0x40;

pub struct Hx8238<'a> {
    board: &'a dyn Board,
    panel: &'a Panel,
    /// Empty if the register interface is not wired.
    steps: Vec<InitStep>,
    /// Held, so that chip select stays high for as long as the panel is on.
    spi: Option<Box<dyn Spi>>,
}

impl<'a> Hx8238<'a> {
    pub fn open(board: &'a dyn Board, config: &'a Config, video: &Video) -> Result<Self> {
        let panel = &config.panel;
        let mut steps = Vec::new();
        if config.wiring.spi.is_some() {
            let send =
                |(register, value): (u8, u16)| InitStep::Send(register, value.to_be_bytes().into());
            steps.extend(registers(panel, video).into_iter().map(send));
            steps.extend(panel.init.iter().cloned());
            steps.iter().try_for_each(check)?;
            // A missing device is found now, so that retries do not pulse the supply.
            board.spi(SpiDevice::Panel, panel.spi.mode)?;
        }
        Ok(Self { board, panel, steps, spi: None })
    }
}

impl Chip for Hx8238<'_> {
    fn wake(&mut self, lines: &mut Lines) -> Result<()> {
        lines.wait(RESET_MARGIN);
        lines.set_line(Role::Reset, true)?;
        lines.wait(RESET_MARGIN);
        if self.steps.is_empty() {
            return Ok(());
        }
        let hz = self.panel.spi.speed_hz;
        let spi = self.spi.insert(self.board.spi(SpiDevice::Panel, self.panel.spi.mode)?);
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

    fn sleep(&mut self, _lines: &mut Lines) -> Result<()> {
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
fn registers(panel: &Panel, video: &Video) -> Vec<(u8, u16)> {
    let bit = |bit, is_set| if is_set { bit } else { 0 };
    let output = CHARGE_PUMP
        | bit(LEFT_TO_RIGHT, !video.flip_x)
        | bit(TOP_TO_BOTTOM, !video.flip_y)
        | bit(TRUE_COLOURS, !panel.invert)
        | bit(BGR, panel.bgr);
    // Not the codes of the module's IF pins.
    let input = match video.signal {
        Signal::Rgb | Signal::Lvds => 0,
        Signal::SerialRgb => 1,
        Signal::Ccir656Square => 2,
        Signal::Ccir656 => 3,
    };
    let tone = u16::from_be_bytes([
        video.brightness.unwrap_or(USUAL_BRIGHTNESS),
        video.contrast.unwrap_or(USUAL_CONTRAST),
    ]);
    let mut registers = vec![
        (DRIVER_OUTPUT, output),
        (INPUT_FORMAT, PARALLEL_INPUT | input << 3),
        (CONTRAST_AND_BRIGHTNESS, tone),
    ];
    // CCIR656 carries its own timing.
    if matches!(video.signal, Signal::Rgb | Signal::SerialRgb) {
        let before_data = |axis: &Axis| (axis.sync + axis.back_porch).min(0x7f) as u16;
        registers.extend([
            (LINE_LENGTH, (panel.size.width as u16 - 1) << 7),
            (PORCHES, before_data(&video.horizontal) << 7 | before_data(&video.vertical)),
        ]);
    }
    registers
}
