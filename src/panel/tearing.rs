//! Starts large updates as the controller's scan leaves the glass, where its TE line is wired.

use std::sync::Arc;
use std::time::Duration;

use crate::config::{Config, Role};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, Clock, Result, Tearing};

/// Fewer pixels are written so soon that the scan seldom meets them, and are not worth the wait.
const LARGE_UPDATE: usize = 32 * 32;
/// Longer than one scan at 20 Hz.
const DEADLINE: Duration = Duration::from_millis(60);
/// How long a silent line is left alone, so that it does not cost every frame the deadline.
const RETRY_NANOS: u64 = 2_000_000_000;

pub struct ScanSync {
    line: Option<Box<dyn Tearing>>,
    clock: Arc<dyn Clock>,
    /// When to wait for the line again. `None` if it has never failed.
    retry_at: Option<u64>,
}

impl ScanSync {
    pub fn claim(board: &dyn Board, config: &Config) -> Result<Self> {
        let line = config.wiring.has(Role::Te).then(|| board.tearing()).transpose()?;
        Ok(Self { line, clock: board.clock(), retry_at: None })
    }

    /// Whether the controller's output needs to be enabled.
    pub fn is_wired(&self) -> bool {
        self.line.is_some()
    }

    /// Returns when `windows` should be written. A torn picture beats none, so this cannot fail.
    pub fn wait(&mut self, windows: &[Rect<Glass>], scrolls: bool) {
        let Some(line) = &mut self.line else { return };
        let pixels: usize = windows.iter().map(|window| window.area()).sum();
        let is_small = pixels < LARGE_UPDATE && !scrolls;
        if is_small || self.retry_at.is_some_and(|time| self.clock.now() < time) {
            return;
        }
        let cause = match line.wait(DEADLINE) {
            Ok(true) => return,
            Ok(false) => format!("no pulse came within {DEADLINE:?}; check the wire"),
            Err(error) => error.to_string(),
        };
        if self.retry_at.replace(self.clock.now() + RETRY_NANOS).is_none() {
            log::warn!("panel: wiring.te has stopped, so updates may tear: {cause}");
        }
    }
}
