//! Finishes the shutdown of a daemon that died.

use super::paper::PaperDriver;
use super::scanout;
use crate::config::Config;
use crate::hw::{Board, Result};
use crate::problems::Problems;

/// Only for scan-out and e-paper. It fails while a running daemon has the panel.
pub fn power_down(board: &dyn Board, config: &Config, problems: Problems) -> Result<()> {
    let clock = board.clock();
    clock.set_busy(true);
    let result = match config.panel.paper() {
        Some(setup) => PaperDriver::open(board, config, setup).and_then(PaperDriver::stop),
        None => scanout::power_down(board, config, problems),
    };
    clock.set_busy(false);
    result
}
