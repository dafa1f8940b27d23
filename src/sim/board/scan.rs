//! The simulated scan-out and tearing line.

use std::time::Duration;

use super::Simulator;
use crate::bus::trace::Event;
use crate::config::Role;
use crate::geometry::{Glass, Rect};
use crate::hw::{Clock, DeviceError, FillRow, Result, Scanout, Tearing};
use crate::sim::clock::SECOND;

const REFRESH_PERIOD: u64 = SECOND / 60;

pub struct TearingLine(pub Simulator);

impl Tearing for TearingLine {
    fn wait(&mut self, deadline: Duration) -> Result<bool> {
        let board = &self.0;
        let until_edge = Duration::from_nanos(REFRESH_PERIOD - board.now() % REFRESH_PERIOD);
        let comes = until_edge <= deadline && board.state().module.signals_tearing();
        board.0.clock.wait(if comes { until_edge } else { deadline });
        Ok(comes)
    }
}

impl Drop for TearingLine {
    fn drop(&mut self) {
        self.0.state().claimed.set(Role::Te, false);
    }
}

pub struct VideoOutput(pub Simulator);

impl VideoOutput {
    fn switch(&self, on: bool) {
        self.0.state().module.feed(self.0.now(), &Event::Video(on));
    }
}

impl Scanout for VideoOutput {
    fn present(&mut self, windows: &[Rect<Glass>], fill: FillRow) -> Result<()> {
        // Held throughout, so that the glass never shows half a frame.
        let mut state = self.0.state();
        state.admit_transfer("simulated video")?;
        let video = &mut state.module.video;
        let screen = video.size.bounds();
        if windows.iter().any(|&window| screen.union(window) != screen) {
            return Err(DeviceError::using("simulated video", "a window lies outside the mode"));
        }
        for &window in windows {
            let mut row = vec![0; window.width as usize];
            for y in window.rows() {
                fill(window, y, &mut row);
                video.set_row(window.x, y, &row);
            }
        }
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        self.switch(true);
        Ok(())
    }

    fn stop(&mut self) -> Result<()> {
        self.switch(false);
        Ok(())
    }
}

/// Closing a card takes its buffers off the screen.
impl Drop for VideoOutput {
    fn drop(&mut self) {
        self.switch(false);
        self.0.state().video_is_claimed = false;
    }
}
