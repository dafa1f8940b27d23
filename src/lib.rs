//! A userspace display server for GPIO and SPI LCD panels.

mod backoff;
mod bus;
mod buttons;
mod config;
#[doc(hidden)]
pub mod ctl;
mod format;
mod frame;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzz;
mod geometry;
mod heartbeat;
mod hw;
mod keyword;
mod panel;
mod problems;
mod render;
#[doc(hidden)]
pub mod service;
mod sim;
mod state;
mod sync;
mod throttle;
mod touch;
