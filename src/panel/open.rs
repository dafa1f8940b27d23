//! Chooses the driver for a panel.

use super::dcs::Dcs;
use super::driver::Driver;
use super::hx8352b::Hx8352b;
use super::oled::Oled;
use super::ra8835::Ra8835;
use super::scanout::{self, Hx8238, Hx8352bRgb, Lvds};
use crate::config::chip::hx8352b::Hx8352bLink;
use crate::config::{Config, Setup};
use crate::hw::{Board, Result};

/// Claims the panel's lines. A panel with frame memory also gets its supply now.
pub fn open_driver<'a>(board: &'a dyn Board, config: &'a Config) -> Result<Box<dyn Driver + 'a>> {
    Ok(match &config.panel.setup {
        Setup::Dcs(setup) => Box::new(Dcs::open(board, config, setup)?),
        Setup::Oled(setup) => Box::new(Oled::open(board, config, setup)?),
        Setup::Paper(_) => return Err(crate::hw::DeviceError::unfit(&config.panel)),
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
    })
}
