//! The touch thread. It keeps real time, even when the panel's bus runs on a virtual clock.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::Route;
use super::filter::SAMPLE_INTERVAL;
use super::open;
use super::publisher::Publisher;
use super::source::{Report, Slots, TouchSource};
use super::wakeup::Wakeup;
use crate::backoff::Backoff;
use crate::config::{Touch, Wiring};
use crate::heartbeat::Heartbeat;
use crate::hw::{Board, Result};
use crate::problems::{Part, Problems};

/// Between looks for a touch that no edge will announce. It leaves time to catch a 60 ms tap.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct Worker {
    pub board: Arc<dyn Board>,
    pub touch: Touch,
    pub wiring: Wiring,
    pub router: Arc<dyn Route>,
    pub publisher: Publisher,
    pub wakeup: Arc<Wakeup>,
    pub backoff: Backoff,
    pub problems: Problems,
    pub heartbeat: Heartbeat,
    /// Whether a touch is being followed.
    pub is_following: watch::Sender<bool>,
}

impl Worker {
    pub fn run(mut self, after_first_try: impl FnOnce()) {
        let mut after_first_try = Some(after_first_try);
        while !self.wakeup.is_stopped() {
            let source = self.heartbeat.during(|| {
                self.publisher.connect_if_due(Instant::now());
                open::source(&*self.board, &self.touch, &self.wiring, &self.wakeup)
            });
            if let Some(fault) = source.as_ref().map_or_else(Some, |source| source.fault()) {
                self.problems.report(Part::Touch, fault);
            }
            if let Some(announce) = after_first_try.take() {
                announce();
            }
            let served = source.map_or(Ok(()), |mut source| self.serve(&mut *source));
            // Whatever ended the sampling ends the touch.
            self.heartbeat.during(|| self.publisher.publish(self.router.route(&Slots::new())));
            self.is_following.send_replace(false);
            if let Err(error) = served {
                self.problems.report(Part::Touch, error);
            }
            self.wakeup.sleep_until(Instant::now() + self.backoff.next_pause());
        }
    }

    /// Returns when the thread is stopped or the source fails.
    fn serve(&mut self, source: &mut dyn TouchSource) -> Result<()> {
        // A pen line that opens but cannot be read must not pass for a recovery.
        self.heartbeat.during(|| source.is_armed())?;
        self.note_health(source);
        self.backoff.reset();
        self.router.set_scale(source.scale());
        while !self.wakeup.is_stopped() {
            self.follow_touch(source)?;
            self.heartbeat.during(|| self.publisher.connect_if_due(Instant::now()));

            // Conversions make edges of their own. Forgetting them before the source is asked
            // cannot lose a real one.
            self.wakeup.forget_edges();
            if self.heartbeat.during(|| source.is_armed())? {
                self.wakeup.sleep_until_edge(self.publisher.retry_at);
            } else {
                self.wakeup.sleep_until(Instant::now() + POLL_INTERVAL);
            }
        }
        Ok(())
    }

    /// Samples until the last finger has gone, which may be at once.
    fn follow_touch(&mut self, source: &mut dyn TouchSource) -> Result<()> {
        loop {
            let next_sample = Instant::now() + SAMPLE_INTERVAL;
            let reports = self.heartbeat.during(|| source.read())?;
            self.note_health(source);
            self.heartbeat.during(|| {
                for Report { raw, fingers } in reports {
                    self.router.note(raw);
                    self.publisher.publish(self.router.route(&fingers));
                }
            });
            self.is_following.send_replace(!source.is_idle());
            if source.is_idle() || self.wakeup.is_stopped() {
                return Ok(());
            }
            self.wakeup.sleep_until(next_sample);
        }
    }

    fn note_health(&self, source: &dyn TouchSource) {
        match source.fault() {
            Some(fault) => self.problems.report(Part::Touch, fault),
            None => self.problems.clear(Part::Touch),
        }
    }
}
