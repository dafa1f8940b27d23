//! Showing other programs' output on the panel.

pub mod console;
mod grid;
pub mod kiosk;
pub mod mirror;
pub mod terminal;
