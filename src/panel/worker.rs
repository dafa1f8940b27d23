//! The thread that owns the panel's bus.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::driver::{self, Driver};
use super::light::Light;
use super::mailbox::{Fatal, Mailbox, Order, State};
use super::upkeep::Upkeep;
use crate::backoff::Backoff;
use crate::config::Config;
use crate::frame::Shadow;
use crate::geometry::{Glass, Rect};
use crate::heartbeat::Heartbeat;
use crate::hw::{Board, Clock, DeviceError, Result};
use crate::problems::{Part, Problems};

/// Dropping it turns the light off, then the panel.
pub struct PanelThread {
    mailbox: Arc<Mailbox>,
    light: Arc<Light>,
    thread: Option<JoinHandle<()>>,
    pub heartbeat: Heartbeat,
}

impl PanelThread {
    pub fn start(
        board: Arc<dyn Board>,
        config: Arc<Config>,
        mailbox: Arc<Mailbox>,
        light: Arc<Light>,
        problems: Problems,
    ) -> io::Result<Self> {
        mailbox.set_stop(false);
        mailbox.report(|progress| (progress.state, progress.fatal) = (State::Starting, None));
        let (clock, heartbeat) = (board.clock(), Heartbeat::default());
        let worker = Worker {
            board,
            clock,
            config,
            mailbox: mailbox.clone(),
            light: light.clone(),
            problems,
            backoff: Backoff::default(),
            heartbeat: heartbeat.clone(),
        };
        let thread = thread::Builder::new().name("panel".into()).spawn(|| worker.run())?;
        Ok(Self { mailbox, light, thread: Some(thread), heartbeat })
    }
}

impl Drop for PanelThread {
    fn drop(&mut self) {
        self.mailbox.set_stop(true);
        // The thread may be a slow frame away from noticing.
        self.light.darken();
        // A crash has been reported through the mailbox.
        self.thread.take().map(JoinHandle::join);
    }
}

struct Worker {
    board: Arc<dyn Board>,
    clock: Arc<dyn Clock>,
    config: Arc<Config>,
    mailbox: Arc<Mailbox>,
    light: Arc<Light>,
    problems: Problems,
    backoff: Backoff,
    heartbeat: Heartbeat,
}

impl Drop for Worker {
    fn drop(&mut self) {
        if thread::panicking() {
            self.mailbox.report(|progress| progress.fatal = Some(Fatal::Crashed));
        }
    }
}

impl Worker {
    fn run(mut self) {
        loop {
            match self.drive() {
                Ok(Order::Stop) => return,
                Ok(Order::Restart) => {}
                Err(DeviceError::Misconfigured(cause)) => {
                    return self
                        .mailbox
                        .report(|progress| progress.fatal = Some(Fatal::Misconfigured(cause)));
                }
                Err(error) => {
                    self.problems.report(Part::Panel, error);
                    self.mailbox.report(|progress| progress.state = State::Degraded);
                }
            }
            if !self.mailbox.pause(self.backoff.next_pause()) {
                return;
            }
        }
    }

    /// One life of the panel, from claiming its lines to letting them go.
    fn drive(&mut self) -> Result<Order> {
        let (board, config) = (self.board.clone(), self.config.clone());
        let mut driver = self.on_the_bus(|| driver::open(&*board, &config))?;
        let served = self.serve(&mut *driver);
        self.on_the_bus(|| self.light.stop(&*self.clock, &self.config));
        let stopped = self.on_the_bus(|| driver.stop());
        if let (Ok(_), Err(error)) = (&served, stopped) {
            log::error!("panel: could not shut down in order: {error}");
        }
        served
    }

    fn serve(&mut self, driver: &mut dyn Driver) -> Result<Order> {
        let panel = &self.config.panel;
        let mut shadow = Shadow::new(panel.size, panel.format, driver.cost());
        self.on_the_bus(|| driver.start())?;
        if self.mailbox.is_stopping() {
            return Ok(Order::Stop);
        }
        let mut shown = self.send_frame(driver, &mut shadow, None)?;
        self.on_the_bus(|| driver.show())?;
        let is_wanted = || !self.mailbox.is_stopping();
        self.on_the_bus(|| self.light.start(&*self.clock, &self.config, is_wanted));
        self.problems.clear(Part::Panel);
        self.backoff.reset();
        let mut upkeep = Upkeep::new(panel);
        loop {
            self.mailbox.report(|progress| {
                (progress.state, progress.shown) = (State::Running, shown);
            });
            if let Some(order) = self.mailbox.wait(shown, upkeep.due) {
                return Ok(order);
            }
            let slice = upkeep.take_due(Instant::now());
            shown = self.send_frame(driver, &mut shadow, slice)?;
        }
    }

    /// Sends the newest frame, after any `check`, and returns its serial.
    /// One failed transfer costs only a resend.
    fn send_frame(
        &self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        check: Option<Rect<Glass>>,
    ) -> Result<u64> {
        let refreshed = check.map_or(Ok(()), |slice| {
            shadow.forget(slice);
            self.on_the_bus(|| driver.refresh())
        });
        refreshed.and_then(|()| self.send_changes(driver, shadow)).or_else(|error| {
            log::warn!("panel: {error}; sending the frame again");
            self.on_the_bus(|| driver.resync())?;
            // The broken word may have landed anywhere.
            shadow.forget(self.config.panel.size.bounds());
            self.send_changes(driver, shadow)
        })
    }

    fn send_changes(&self, driver: &mut dyn Driver, shadow: &mut Shadow) -> Result<u64> {
        let update = self.mailbox.take(shadow);
        if !update.windows.is_empty() {
            let took = self.on_the_bus(|| {
                let start = self.clock.now();
                driver.write(shadow.image(), &update.windows).map(|()| self.clock.now() - start)
            })?;
            self.mailbox.stats.count_frame(
                shadow.image(),
                update.windows,
                Duration::from_nanos(took),
            );
        }
        Ok(update.serial)
    }

    fn on_the_bus<T>(&self, work: impl FnOnce() -> T) -> T {
        self.clock.set_busy(true);
        let result = self.heartbeat.during(work);
        self.clock.set_busy(false);
        result
    }
}
