//! Sends a frame in order of worth: small changes first, and in a film what the eye would miss last.

use std::time::Duration;

use super::Worker;
use crate::frame::Shadow;
use crate::geometry::{Glass, Rect};
use crate::hw::{DeviceError, Result};
use crate::panel::driver::Driver;
use crate::problems::Part;

/// In nanoseconds. With less than this still to send, a small change waits its turn.
const WORTH_A_PAUSE: u64 = 8_000_000;
/// Small changes may take one part in so many of a large one's time, and as much of half a frame's.
const SHARE_OF_SMALL_CHANGES: u64 = 8;

impl Worker {
    /// Sends the newest frame, and returns the serial of the newest that is now exact, which was
    /// `shown`. One failed transfer costs only a resend.
    pub(super) fn send_frame(
        &mut self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        shown: u64,
    ) -> Result<u64> {
        let sent = self.send_changes(driver, shadow).or_else(|error| {
            self.recover(driver, shadow, &error)?;
            self.send_changes(driver, shadow)
        });
        Ok(sent?.unwrap_or(shown))
    }

    pub(super) fn recover(
        &mut self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        error: &DeviceError,
    ) -> Result<()> {
        // A lasting fault has been logged already.
        if self.problems.get(Part::Panel).is_none() {
            self.resend_warnings.warn(format_args!("panel: {error}; sending the frame again"));
        }
        // The broken word may have landed anywhere.
        shadow.forget(self.config.panel.size.bounds());
        self.on_the_bus(|| driver.resync())
    }

    /// Returns the frame's serial if nothing of it is left to send.
    fn send_changes(&self, driver: &mut dyn Driver, shadow: &mut Shadow) -> Result<Option<u64>> {
        shadow.set_cost(driver.cost());
        let before = shadow.scroll();
        let update = self.mailbox.take(shadow);
        let (has_moved, mut is_complete) = (shadow.scroll() != before, true);
        if has_moved || !update.windows.is_empty() {
            driver.set_scroll(shadow.scroll());
            let (sent, took) = self.on_the_bus(|| {
                let start = self.clock.now();
                let sent =
                    self.send_windows(driver, shadow, update.windows, !update.is_band, has_moved)?;
                Ok((sent, Duration::from_nanos(self.clock.now() - start)))
            })?;
            is_complete = sent.is_complete;
            self.mailbox.stats.count_windows(shadow, &sent.windows, took, driver.pace());
            if !update.is_band {
                self.mailbox.stats.count_frame(has_moved);
            }
        }
        if let Some(percent) = update.brightness {
            self.on_the_bus(|| driver.set_brightness(percent))?;
        }
        if is_complete {
            self.mailbox.report_frame(update.serial);
        }
        Ok(Some(update.serial).filter(|_| is_complete && !shadow.is_holding_back()))
    }

    fn send_windows(
        &self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        windows: Vec<Rect<Glass>>,
        is_frame: bool,
        has_moved: bool,
    ) -> Result<Sent> {
        let glass = self.config.panel.size;
        let (whole, total) = (shadow.cost(&[glass.bounds()]), shadow.cost(&windows));
        let may_pause =
            driver.can_pause() && (shadow.is_large(&windows) || shadow.is_holding_back());
        let (mut sent, mut unsent) =
            (Sent { windows: windows.clone(), is_complete: true }, windows);
        let (mut done, mut on_small, mut is_first) = (0, 0, is_frame);
        let is_turn_of_small = |done: u64, on_small: u64| {
            on_small * SHARE_OF_SMALL_CHANGES <= done + whole / 2
                && (done + WORTH_A_PAUSE < total || !is_frame)
        };
        loop {
            // The first write sends the scroll, and only the frame's own waits for the scan before it.
            if may_pause && !(is_first && has_moved) && is_turn_of_small(done, on_small) {
                let small = self.mailbox.take_small(shadow, &unsent);
                if !small.is_empty() {
                    driver.write_until(shadow.image(), &small, false, &mut |_| false)?;
                    on_small += shadow.cost(&small);
                    sent.windows.extend(small);
                }
            }
            let mut has_film_ended = false;
            let mut must_pause = |pixels: u32| {
                done += whole * u64::from(pixels) / glass.area() as u64;
                may_pause && {
                    let news = self.mailbox.glance(shadow);
                    has_film_ended = news.has_film_ended;
                    has_film_ended || news.has_small && is_turn_of_small(done, on_small)
                }
            };
            unsent = driver.write_until(
                shadow.image(),
                &unsent,
                std::mem::take(&mut is_first),
                &mut must_pause,
            )?;
            if unsent.is_empty() {
                return Ok(sent);
            }
            if has_film_ended {
                // The exact picture is sooner there without the rest of this one.
                unsent.iter().for_each(|&window| shadow.forget(window));
                return Ok(Sent { is_complete: false, ..sent });
            }
        }
    }
}

struct Sent {
    windows: Vec<Rect<Glass>>,
    is_complete: bool,
}
