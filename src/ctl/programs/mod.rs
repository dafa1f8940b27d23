//! Showing other programs' output on the panel.

pub mod console;
pub(crate) mod grid;
pub mod kiosk;
pub mod mirror;
pub mod monitor;
pub mod terminal;
