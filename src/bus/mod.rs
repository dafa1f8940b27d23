//! How words get onto the pins. Buses know lines and timing, and nothing of any controller.

mod lines;
mod parallel;
mod spi;
#[cfg(test)]
mod spi_tests;
pub mod trace;

pub use lines::Lines;
pub use parallel::{ParallelBus, Timing};
pub use spi::SpiBus;
