//! What every controller's driver does.

use super::health::Status;

use crate::bus::Pace;
use crate::config::InitStep;
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::Result;

pub type MustPause<'a> = &'a mut dyn FnMut(u32) -> bool;

pub trait Driver {
    fn cost(&self) -> BusCost;

    /// What an SPI bus really does, as far as that has been learnt.
    fn pace(&self) -> Option<Pace> {
        None
    }

    /// Takes effect at the start of the next `write`. Only a panel that scrolls gets a shift.
    fn set_scroll(&mut self, _scroll: Scroll) {}

    /// Resets and sets up the controller, assuming nothing about it. The glass stays blank.
    fn start(&mut self) -> Result<()>;

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()>;

    /// Writes until `must_pause`, which is told each row's pixels, and returns what is left. Only the
    /// first write of a frame waits for the controller's scan.
    fn write_until(
        &mut self,
        image: &PanelImage,
        windows: &[Rect<Glass>],
        _is_first: bool,
        _must_pause: MustPause,
    ) -> Result<Vec<Rect<Glass>>> {
        self.write(image, windows).map(|()| Vec::new())
    }

    /// Whether `write_until` is its own, so that a part of a frame may be written by itself.
    fn can_pause(&self) -> bool {
        false
    }

    /// Puts the first frame, now written, on the glass.
    fn show(&mut self) -> Result<()>;

    /// From 0, which is off, to 100. Only a chip that takes it as its contrast is told, also before `show`.
    fn set_brightness(&mut self, _percent: f64) -> Result<()> {
        Ok(())
    }

    /// Asks a controller whose picture is shown how it is. Only where read-back is wired.
    fn read_status(&mut self) -> Result<Status> {
        Ok(Status::Silent)
    }

    /// The steps of the set-up list that a controller needs after an unnoticed reset, and that do
    /// not disturb one that is well. Frames go on during the longer waits.
    fn steps_to_repeat(&mut self) -> Vec<InitStep> {
        Vec::new()
    }

    /// Sends one of those steps.
    fn send_step(&mut self, _command: u8, _parameters: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Follows those steps with the driver's own settings. Only a panel with frame memory is asked.
    fn refresh(&mut self) -> Result<()> {
        Ok(())
    }

    /// Whether `refresh` brings back a controller that was reset and cannot be read.
    fn repairs_blindly(&self) -> bool {
        true
    }

    /// The controller has lost its state, so `stop` must not take it down as if it were running.
    fn forget_state(&mut self) {}

    /// Brings the bus back to a known state after a failed transfer.
    fn resync(&mut self) -> Result<()>;

    /// Leaves the panel in the state that is safest without us.
    fn stop(self: Box<Self>) -> Result<()>;
}

/// For a controller that lets a window be left half full. Each that is opened gets a row at least.
pub fn fill_until(
    image: &PanelImage,
    windows: &[Rect<Glass>],
    must_pause: MustPause,
    mut fill: impl FnMut(Rect<Glass>, &mut dyn Iterator<Item = &[u8]>) -> Result<()>,
) -> Result<Vec<Rect<Glass>>> {
    for (index, &window) in windows.iter().enumerate() {
        let (mut rows, mut is_paused) = (window.rows(), false);
        let mut next_row = || {
            let y = if is_paused { None } else { rows.next() }?;
            is_paused = must_pause(window.width);
            Some(image.row(window, y))
        };
        fill(window, &mut std::iter::from_fn(&mut next_row))?;
        if is_paused {
            let left = Rect::spanning(window.x..window.right(), rows);
            return Ok(left.into_iter().chain(windows[index + 1..].iter().copied()).collect());
        }
    }
    Ok(Vec::new())
}
