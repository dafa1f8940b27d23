//! The thread that owns the panel's bus.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::driver::{self, Driver};
use super::health::{Health, Remedy};
use super::light::Light;
use super::mailbox::{Fatal, Mailbox, Order, State};
use super::upkeep::Upkeep;
use crate::backoff::Backoff;
use crate::config::{Config, Controller, Panel};
use crate::frame::Shadow;
use crate::heartbeat::Heartbeat;
use crate::hw::{Board, Clock, DeviceError, Result};
use crate::problems::{Part, Problems};
use crate::throttle::Throttle;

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
            health: Health::default(),
            could_be_read: None,
            restart_warnings: Throttle::default(),
            resend_warnings: Throttle::default(),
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
    health: Health,
    /// What the log last said about read-back.
    could_be_read: Option<bool>,
    restart_warnings: Throttle,
    resend_warnings: Throttle,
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
        let config = self.config.clone();
        let mut shadow = Shadow::new(config.panel.size, config.panel.format, driver.cost());
        self.on_the_bus(|| driver.start())?;
        if self.mailbox.is_stopping() {
            return Ok(Order::Stop);
        }
        let mut shown = self.send_frame(driver, &mut shadow)?;
        self.on_the_bus(|| driver.show())?;
        if config.panel.check_every.is_some() {
            self.try_read_back(driver)?;
        }
        let is_wanted = || !self.mailbox.is_stopping();
        self.on_the_bus(|| self.light.start(&*self.clock, &config, is_wanted));
        self.problems.clear(Part::Panel);
        self.backoff.reset();
        let mut upkeep = Upkeep::new(&config.panel);
        loop {
            self.mailbox.report(|progress| {
                (progress.state, progress.shown) = (State::Running, shown);
            });
            if let Some(order) = self.mailbox.wait(shown, upkeep.due) {
                return Ok(order);
            }
            if let Some(slice) = upkeep.take_due(Instant::now()) {
                shadow.forget(slice);
                match self.check(driver) {
                    // The order is in the mailbox.
                    Ok(Remedy::Restart(_)) => continue,
                    Ok(_) => {}
                    Err(error) => self.recover(driver, &mut shadow, &error)?,
                }
            }
            shown = self.send_frame(driver, &mut shadow)?;
        }
    }

    fn try_read_back(&mut self, driver: &mut dyn Driver) -> Result<()> {
        let is_wired = self.config.wiring.read_back;
        let read = || on_the_bus(&*self.clock, &self.heartbeat, || driver.read_status());
        let can_be_read = is_wired && self.health.try_out(read)?;
        // A controller that stops answering is a problem, which its checks report.
        if self.could_be_read < Some(can_be_read) {
            self.could_be_read = Some(can_be_read);
            let Panel { controller, blind_init, .. } = self.config.panel;
            let blind = if controller == Controller::Ra8835 && !blind_init {
                "so a fault cannot be detected, and a reset is repaired only with panel.blind_init"
            } else {
                "so a fault cannot be detected; each check sends its settings again"
            };
            match (can_be_read, is_wired) {
                (true, _) => log::info!("panel: the controller answers, so each check reads it"),
                (false, true) => log::info!("panel: the controller does not answer, {blind}"),
                (false, false) => log::info!("panel: the controller is not read, {blind}"),
            }
        }
        Ok(())
    }

    fn check(&mut self, driver: &mut dyn Driver) -> Result<Remedy> {
        let read = || on_the_bus(&*self.clock, &self.heartbeat, || driver.read_status());
        let remedy = self.health.check(read)?;
        match self.health.complaint() {
            Some(complaint) => self.problems.report(Part::Controller, complaint),
            None => self.problems.clear(Part::Controller),
        }
        match remedy {
            // The window that the controller holds cannot be read either.
            Remedy::None => self.on_the_bus(|| driver.resync())?,
            Remedy::Refresh => self.on_the_bus(|| driver.refresh())?,
            Remedy::Restart(cause) => {
                self.restart_warnings.warn(format_args!("panel: {cause}; starting it again"));
                self.mailbox.stats.count_repair();
                driver.forget_state();
                self.mailbox.restart();
            }
        }
        Ok(remedy)
    }

    /// Sends the newest frame, and returns its serial. One failed transfer costs only a resend.
    fn send_frame(&mut self, driver: &mut dyn Driver, shadow: &mut Shadow) -> Result<u64> {
        self.send_changes(driver, shadow).or_else(|error| {
            self.recover(driver, shadow, &error)?;
            self.send_changes(driver, shadow)
        })
    }

    fn recover(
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
        on_the_bus(&*self.clock, &self.heartbeat, work)
    }
}

fn on_the_bus<T>(clock: &dyn Clock, heartbeat: &Heartbeat, work: impl FnOnce() -> T) -> T {
    clock.set_busy(true);
    let result = heartbeat.during(work);
    clock.set_busy(false);
    result
}
