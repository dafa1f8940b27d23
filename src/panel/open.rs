//! Chooses the driver for a panel.

use super::dcs::Dcs;
use super::driver::Driver;
use super::hx8352b::Hx8352b;
use super::oled::Oled;
use super::paper::PaperDriver;
use super::ra8835::Ra8835;
use super::scanout::{self, Hx8238, Hx8352bRgb, Lvds};
use crate::config::chip::hx8352b::Hx8352bLink;
use crate::config::{Config, Setup};
use crate::hw::{Board, Result};

/// How a panel shows a frame.
pub enum Opened<'a> {
    /// As it is written.
    Live(Box<dyn Driver + 'a>),
    /// When it is refreshed.
    Paper(PaperDriver<'a>),
}

#[cfg(test)]
impl<'a> Opened<'a> {
    pub fn live(self) -> Box<dyn Driver + 'a> {
        let Self::Live(driver) = self else { panic!("it is e-paper") };
        driver
    }
}

/// Claims the panel's lines. A panel with frame memory also gets its supply now.
pub fn open_driver<'a>(board: &'a dyn Board, config: &'a Config) -> Result<Opened<'a>> {
    Ok(Opened::Live(match &config.panel.setup {
        Setup::Paper(setup) => return PaperDriver::open(board, config, setup).map(Opened::Paper),
        Setup::Dcs(setup) => Box::new(Dcs::open(board, config, setup)?),
        Setup::Oled(setup) => Box::new(Oled::open(board, config, setup)?),
        Setup::Ra8835(setup) => Box::new(Ra8835::open(board, config, setup)?),
        Setup::Hx8352b(setup) => match &setup.link {
            Hx8352bLink::Parallel(bus) => Box::new(Hx8352b::open(board, config, setup, *bus)?),
            Hx8352bLink::Rgb(port) => {
                scanout::open(board, config, || Hx8352bRgb::open(board, setup, port))?
            }
        },
        Setup::Hx8238(setup) => {
            scanout::open(board, config, || Hx8238::open(board, config, setup))?
        }
        Setup::Lvds(setup) => {
            scanout::open(board, config, || Ok(Lvds::new(config.panel.format, setup)))?
        }
    }))
}
