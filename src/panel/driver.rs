//! What every controller's driver does.

use super::dcs::Dcs;
use super::health::Status;
use super::hx8352b::Hx8352b;
use super::ra8835::Ra8835;
use super::scanout::ScanoutPanel;
use super::ssd1306::Ssd1306;
use crate::config::{Config, Controller};
use crate::frame::{BusCost, PanelImage};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Result};

pub trait Driver {
    fn cost(&self) -> BusCost;

    /// Resets and sets up the controller, assuming nothing about it. The glass stays blank.
    fn start(&mut self) -> Result<()>;

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()>;

    /// Puts the first frame, now written, on the glass.
    fn show(&mut self) -> Result<()>;

    /// Asks a controller whose picture is shown how it is. Only where read-back is wired.
    fn read_status(&mut self) -> Result<Status> {
        Ok(Status::Silent)
    }

    /// Sends again what a controller needs after an unnoticed reset, without disturbing one that
    /// is well. Only a panel with frame memory is asked.
    fn refresh(&mut self) -> Result<()> {
        Ok(())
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
    Ok(match config.panel.controller {
        _ if config.panel.video.is_some() => Box::new(ScanoutPanel::open(board, config)?),
        Controller::Ra8835 => Box::new(Ra8835::open(board, config)?),
        Controller::Hx8352b => Box::new(Hx8352b::open(board, config)?),
        Controller::Ssd1306 | Controller::Sh1106 => Box::new(Ssd1306::open(board, config)?),
        _ => Box::new(Dcs::open(board, config)?),
    })
}
