//! What every controller's driver does.

use super::dcs::Dcs;
use super::health::Status;
use super::hx8352b::Hx8352b;
use super::oled::Oled;
use super::ra8835::Ra8835;
use super::scanout::ScanoutPanel;
use crate::bus::Pace;
use crate::config::chip::hx8352b;
use crate::config::{Config, InitStep, Setup};
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Result};

pub trait Driver {
    fn cost(&self) -> BusCost;

    /// What an SPI bus really does, as far as that has been learnt.
    fn pace(&self) -> Option<Pace> {
        None
    }

    /// Takes effect at the start of the next `write`. Only a panel that scrolls gets a shift.
    fn set_scroll(&mut self, _scroll: Scroll) {}

    /// Resets and sets up the controller, assuming nothing about it. The glass stays blank.
    fn start(&mut self) -> Result<()>;

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()>;

    /// Puts the first frame, now written, on the glass.
    fn show(&mut self) -> Result<()>;

    /// From 0, which is off, to 100. Only a chip that makes its own light is told, also before `show`.
    fn set_brightness(&mut self, _percent: f64) -> Result<()> {
        Ok(())
    }

    /// Asks a controller whose picture is shown how it is. Only where read-back is wired.
    fn read_status(&mut self) -> Result<Status> {
        Ok(Status::Silent)
    }

    /// The steps of the set-up list that a controller needs after an unnoticed reset, and that do
    /// not disturb one that is well. Frames go on during the longer waits.
    fn steps_to_repeat(&mut self) -> Vec<InitStep> {
        Vec::new()
    }

    /// Sends one of those steps.
    fn send_step(&mut self, _command: u8, _parameters: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Follows those steps with the driver's own settings. Only a panel with frame memory is asked.
    fn refresh(&mut self) -> Result<()> {
        Ok(())
    }

    /// Whether `refresh` brings back a controller that was reset and cannot be read.
    fn repairs_blindly(&self) -> bool {
        true
    }

    /// The controller has lost its state, so `stop` must not take it down as if it were running.
    fn forget_state(&mut self) {}

    /// Brings the bus back to a known state after a failed transfer.
    fn resync(&mut self) -> Result<()>;

    /// Leaves the panel in the state that is safest without us.
    fn stop(self: Box<Self>) -> Result<()>;
}

/// Claims the panel's lines. A panel with frame memory also gets its supply now.
pub fn open<'a>(board: &'a dyn Board, config: &'a Config) -> Result<Box<dyn Driver + 'a>> {
    Ok(match &config.panel.setup {
        Setup::Dcs(setup) => Box::new(Dcs::open(board, config, setup)?),
        Setup::Oled(setup) => Box::new(Oled::open(board, config, setup)?),
        Setup::Ra8835(setup) => Box::new(Ra8835::open(board, config, setup)?),
        Setup::Hx8352b(setup) => match &setup.link {
            hx8352b::Hx8352bLink::Parallel(bus) => {
                Box::new(Hx8352b::open(board, config, setup, *bus)?)
            }
            hx8352b::Hx8352bLink::Rgb(port) => {
                Box::new(ScanoutPanel::hx8352b(board, config, setup, port)?)
            }
        },
        Setup::Hx8238(setup) => Box::new(ScanoutPanel::hx8238(board, config, setup)?),
        Setup::Lvds(setup) => Box::new(ScanoutPanel::lvds(board, config, setup)?),
    })
}
