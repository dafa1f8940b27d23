//! The touch thread. It keeps real time, even when the panel's bus runs on a virtual clock.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Route;
use super::filter::{Filter, SAMPLE_INTERVAL};
use super::publisher::Publisher;
use super::sensor::Sensor;
use super::wakeup::Wakeup;
use crate::backoff::Backoff;
use crate::config::{Config, Line, Role, Touch};
use crate::heartbeat::Heartbeat;
use crate::hw::{Board, Result};
use crate::problems::{Part, Problems};

/// Between looks for a touch that no edge will announce. It leaves time to catch a 60 ms tap.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct Worker {
    board: Arc<dyn Board>,
    touch: Touch,
    pen: Option<Line>,
    router: Arc<dyn Route>,
    publisher: Publisher,
    wakeup: Arc<Wakeup>,
    backoff: Backoff,
    problems: Problems,
    pub heartbeat: Heartbeat,
}

impl Worker {
    pub fn new(
        board: Arc<dyn Board>,
        config: &Config,
        touch: &Touch,
        router: Arc<dyn Route>,
        publisher: Publisher,
        wakeup: Arc<Wakeup>,
        problems: Problems,
    ) -> Self {
        Self {
            board,
            touch: touch.clone(),
            pen: config.wiring.lines.get(&Role::Pen).cloned(),
            router,
            publisher,
            wakeup,
            backoff: Backoff::default(),
            problems,
            heartbeat: Heartbeat::default(),
        }
    }

    pub fn run(mut self, after_first_try: impl FnOnce()) {
        let mut after_first_try = Some(after_first_try);
        while !self.wakeup.is_stopped() {
            let sensor = self.heartbeat.during(|| {
                self.publisher.connect_if_due(Instant::now());
                Sensor::open(&*self.board, &self.touch, self.pen.as_ref(), &self.wakeup)
            });
            let sensor = sensor.inspect_err(|error| self.problems.report(Part::Touch, error));
            if let Some(announce) = after_first_try.take() {
                announce();
            }
            let served = sensor.map_or(Ok(()), |sensor| self.serve(sensor));
            // Whatever ended the sampling ends the touch.
            self.heartbeat.during(|| self.publisher.publish(self.router.route(None)));
            if let Err(error) = served {
                self.problems.report(Part::Touch, error);
            }
            self.wakeup.sleep_until(Instant::now() + self.backoff.next_pause());
        }
    }

    /// Returns when the thread is stopped or the sensor fails.
    fn serve(&mut self, mut sensor: Sensor) -> Result<()> {
        // A pen line that opens but cannot be read must not pass for a recovery.
        self.heartbeat.during(|| sensor.is_armed())?;
        self.problems.clear(Part::Touch);
        self.backoff.reset();
        while !self.wakeup.is_stopped() {
            self.follow_touch(&mut sensor)?;
            self.heartbeat.during(|| self.publisher.connect_if_due(Instant::now()));

            // Conversions make edges of their own. Forgetting them before the level is read
            // cannot lose a real one.
            self.wakeup.forget_edges();
            if self.heartbeat.during(|| sensor.is_armed())? {
                self.wakeup.sleep_until_edge(self.publisher.retry_at());
            } else {
                self.wakeup.sleep_until(Instant::now() + POLL_INTERVAL);
            }
        }
        Ok(())
    }

    /// Samples until the plate is clear, which may be at once.
    fn follow_touch(&mut self, sensor: &mut Sensor) -> Result<()> {
        let mut filter = Filter::default();
        loop {
            let next_sample = Instant::now() + SAMPLE_INTERVAL;
            let raw = self.heartbeat.during(|| sensor.sample())?;
            self.heartbeat.during(|| {
                self.router.note(raw);
                self.publisher.publish(self.router.route(filter.push(raw)));
            });
            if filter.is_idle() || self.wakeup.is_stopped() {
                return Ok(());
            }
            self.wakeup.sleep_until(next_sample);
        }
    }
}
