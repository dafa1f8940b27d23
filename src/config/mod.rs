//! The configuration file, merged with the panel's profile and checked.

mod panel;
mod wiring;

pub use panel::{Controller, Dither, Format, InitStep, Interface, Panel};
pub use wiring::{Line, Role, Wiring};

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub panel: Panel,
    pub wiring: Wiring,
}
