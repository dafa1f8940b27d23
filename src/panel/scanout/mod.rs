//! Panels that are fed with video: their picture, and the order of supply, reset and signal.

mod hx8238;
mod hx8352b;
mod lvds;

use std::time::Duration;

use super::Light;
use super::driver::Driver;
use crate::bus::Lines;
use crate::config::{Config, Panel, Role};
use crate::frame::{BusCost, PanelImage};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Levels, Result, Scanout};
use crate::problems::Problems;
pub use hx8238::Hx8238;
pub use hx8352b::Hx8352bRgb;
pub use lvds::Lvds;

/// The longest that a supply may take to rise or to fall.
const SUPPLY_RAMP: Duration = Duration::from_millis(10);
const OFF_TIME: Duration = Duration::from_secs(1);
/// The video runs for this long before the light comes on, and after it has gone off.
const DARK_VIDEO: Duration = Duration::from_millis(200);
/// The HX8238's datasheet leaves open which of its steps around reset need this, so all get it.
const RESET_MARGIN: Duration = Duration::from_millis(50);

/// What differs between the modules.
pub trait VideoChip {
    /// From the supply being switched on to being ready for video.
    fn wake(&mut self, lines: &mut Lines) -> Result<()>;

    /// Also lets go of the register interface, which must not feed an unpowered panel.
    fn sleep(&mut self) -> Result<()> {
        Ok(())
    }

    /// With the video running.
    fn show(&mut self) -> Result<()> {
        Ok(())
    }
}

struct ScanoutPanel<'a> {
    port: Port,
    chip: Box<dyn VideoChip + 'a>,
    panel: &'a Panel,
    is_powered: bool,
}

/// Leaves the panel switched off, however it was found. Its light must be off.
pub fn open<'a, C: VideoChip + 'a>(
    board: &'a dyn Board,
    config: &'a Config,
    open_chip: impl FnOnce() -> Result<C>,
) -> Result<Box<dyn Driver + 'a>> {
    let port = Port::take_over(board, config, board.video()?)?;
    let (chip, panel) = (Box::new(open_chip()?), &config.panel);
    Ok(Box::new(ScanoutPanel { port, chip, panel, is_powered: false }))
}

fn is_sequenced_by_kernel(panel: &Panel) -> bool {
    panel.video().is_some_and(|video| video.kernel_sequence)
}

impl Driver for ScanoutPanel<'_> {
    fn cost(&self) -> BusCost {
        // Only a copy in memory, in whole cache lines.
        BusCost { window: 500, row: 20, byte: 1, align: (16, 1) }
    }

    /// Nothing tells how long the panel has been off, so every start allows for no time at all.
    fn start(&mut self) -> Result<()> {
        if self.port.can_switch_off {
            self.port.lines.wait(SUPPLY_RAMP + OFF_TIME);
        }
        Ok(())
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        let widen = image.format().encoding().widen;
        let fill = |area, y, row: &mut [u32]| widen(image.row(area, y), row);
        self.port.video.present(windows, &fill)
    }

    /// The supply comes on only now, because an LVDS panel cannot wait for the first frame.
    fn show(&mut self) -> Result<()> {
        let Port { video, lines, .. } = &mut self.port;
        self.is_powered = true;
        if is_sequenced_by_kernel(self.panel) {
            // The kernel's driver powers the panel when the video starts.
            video.start()?;
            self.chip.wake(lines)?;
        } else {
            lines.set_line(Role::Power, true)?;
            if lines.has(Role::Power) {
                lines.wait(SUPPLY_RAMP);
            }
            self.chip.wake(lines)?;
            video.start()?;
        }
        self.chip.show()?;
        lines.wait(DARK_VIDEO);
        Ok(())
    }

    fn resync(&mut self) -> Result<()> {
        Ok(())
    }

    /// Every step is taken even if an earlier one has failed.
    fn stop(mut self: Box<Self>) -> Result<()> {
        if !self.is_powered {
            return self.port.lines.power_off();
        }
        if !self.port.can_switch_off {
            let Panel { size, format, .. } = *self.panel;
            return self.write(&PanelImage::new(size, format), &[size.bounds()]);
        }
        let Port { mut video, mut lines, .. } = self.port;
        lines.wait(DARK_VIDEO);
        let asleep = self.chip.sleep();
        let stopped = video.stop();
        let reset = hold_in_reset(&mut lines);
        let strapped = lines.set(lvds::STRAPS_LOW);
        asleep.and(stopped).and(reset).and(strapped).and(lines.power_off())
    }
}

fn hold_in_reset(lines: &mut Lines) -> Result<()> {
    if !lines.has(Role::Reset) {
        return Ok(());
    }
    lines.wait(RESET_MARGIN);
    let asserted = lines.set_line(Role::Reset, false);
    lines.wait(RESET_MARGIN);
    asserted
}

/// The video and the slow lines.
struct Port {
    video: Box<dyn Scanout>,
    lines: Lines,
    /// A powered panel that nothing can halt is safer with its video running.
    can_switch_off: bool,
}

impl Port {
    /// Takes the panel down from any state. No line is driven high, as its supply may be off.
    fn take_over(board: &dyn Board, config: &Config, mut video: Box<dyn Scanout>) -> Result<Self> {
        let Config { panel, wiring, .. } = config;
        let can_switch_off = is_sequenced_by_kernel(panel)
            || wiring.has(Role::Power)
            || wiring.has(Role::Reset)
            || panel.controller.chip().needs_registers;
        let clock = board.clock();
        if can_switch_off && video.is_running() {
            clock.wait(DARK_VIDEO);
            video.stop()?;
        }
        if wiring.has(Role::Reset) && wiring.has(Role::Power) {
            // Claiming the supply's line cuts it, so reset has its turn first.
            clock.wait(RESET_MARGIN);
            let _reset = Lines::claim(board, wiring, Levels::of(Role::Reset, false))?;
            clock.wait(RESET_MARGIN);
        }
        let low = lvds::STRAPS_LOW.with(Role::Power, false).with(Role::Reset, false);
        Ok(Self { video, lines: Lines::claim(board, wiring, low)?, can_switch_off })
    }
}

/// A fault of the light goes to `problems`.
pub fn power_down(board: &dyn Board, config: &Config, problems: Problems) -> Result<()> {
    // First, because it fails while a running daemon has the panel.
    let video = board.video()?;
    let light = Light::new(problems);
    light.attach(board, config);
    Port::take_over(board, config, video).and_then(|port| port.lines.power_off())
}
