//! The thread that owns the panel's bus.

mod frames;
mod paper;

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::check_schedule::{CheckSchedule, CheckSettings};
use super::driver::Driver;
use super::health::{Health, Remedy};
use super::light::Light;
use super::mailbox::{Fatal, Mailbox, Order, State};
use super::open::{Opened, open_driver};
use crate::backoff::Backoff;
use crate::config::{Config, InitStep};
use crate::frame::Shadow;
use crate::heartbeat::Heartbeat;
use crate::hw::{Board, Clock, DeviceError, Result};
use crate::problems::{Part, Problems};
use crate::throttle::Throttle;

/// After a step of its set-up, a controller may take no command at all for this long.
const DEAF_TIME: Duration = Duration::from_millis(10);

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
        mailbox.set_checks(&config);
        light.serve(&mailbox, &config);
        mailbox.report(|progress| {
            (progress.state, progress.outlook, progress.fatal) = (State::Starting, None, None)
        });
        let (clock, heartbeat) = (board.clock(), Heartbeat::default());
        let worker = Worker {
            board,
            clock,
            checks: CheckSettings::of(&config),
            config,
            mailbox: mailbox.clone(),
            light: light.clone(),
            problems,
            backoff: Backoff::default(),
            heartbeat: heartbeat.clone(),
            health: Health::default(),
            logged_as_readable: None,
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
    /// As at the start. What a reload changes in place comes through the mailbox.
    config: Arc<Config>,
    checks: CheckSettings,
    mailbox: Arc<Mailbox>,
    light: Arc<Light>,
    problems: Problems,
    backoff: Backoff,
    heartbeat: Heartbeat,
    health: Health,
    /// What the log last said about read-back.
    logged_as_readable: Option<bool>,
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
                    self.publish_answers(self.config.panel.paper().is_none().then_some(false));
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
        let mut opened = self.on_the_bus(|| open_driver(&*board, &config))?;
        let served = match &mut opened {
            Opened::Live(driver) => self.serve(&mut **driver),
            Opened::Paper(driver) => self.serve_paper(driver),
        };
        self.on_the_bus(|| self.light.stop(&*self.clock, &self.config));
        let stopped = self.on_the_bus(|| match opened {
            Opened::Live(driver) => driver.stop(),
            Opened::Paper(driver) => driver.stop(),
        });
        if let (Ok(_), Err(error)) = (&served, stopped) {
            log::error!("panel: could not shut down in order: {error}");
        }
        served
    }

    fn serve(&mut self, driver: &mut dyn Driver) -> Result<Order> {
        let config = self.config.clone();
        let mut shadow = Shadow::new(
            config.panel.size,
            config.panel.format,
            driver.cost(),
            config.panel.scrolling,
        );
        self.on_the_bus(|| driver.start())?;
        if self.mailbox.is_stopping() {
            return Ok(Order::Stop);
        }
        let mut shown = self.send_frame(driver, &mut shadow, 0)?;
        self.on_the_bus(|| driver.show())?;
        self.take_check_settings();
        self.try_read_back(driver)?;
        let is_wanted = || !self.mailbox.is_stopping();
        self.on_the_bus(|| self.light.start(&*self.board, &config, is_wanted));
        self.problems.clear(Part::Panel);
        self.backoff.reset();
        let mut schedule = CheckSchedule::new(self.checks.every, config.panel.size);
        loop {
            self.mailbox.report(|progress| {
                (progress.state, progress.shown) = (State::Running, shown);
            });
            if let Some(order) = self.mailbox.wait(shown, self.checks, schedule.due) {
                return Ok(order);
            }
            if self.mailbox.checks() != self.checks {
                if self.take_check_settings() {
                    self.try_read_back(driver)?;
                }
                schedule = CheckSchedule::new(self.checks.every, config.panel.size);
            }
            if let Some(slice) = schedule.take_due(Instant::now()) {
                match self.check(driver, &mut shadow, shown) {
                    Ok(Some(order)) => return Ok(order),
                    Ok(None) => shadow.forget(slice),
                    Err(error) => self.recover(driver, &mut shadow, &error)?,
                }
            }
            shown = self.send_frame(driver, &mut shadow, shown)?;
        }
    }

    /// Returns whether checks or reads were switched on or off, which voids what they had found.
    fn take_check_settings(&mut self) -> bool {
        let switches = |checks: CheckSettings| (checks.every.is_some(), checks.read_back);
        let before = std::mem::replace(&mut self.checks, self.mailbox.checks());
        let is_switched = switches(before) != switches(self.checks);
        if is_switched {
            (self.health, self.logged_as_readable) = (Health::default(), None);
            self.problems.forget(Part::Controller);
        }
        is_switched
    }

    /// `None` for a controller that has never been read.
    fn publish_answers(&self, answers: Option<bool>) {
        let mut totals = self.mailbox.stats.edit();
        totals.is_readable = self.checks.every.map(|_| answers == Some(true));
        totals.has_fallen_silent = answers == Some(false);
    }

    fn try_read_back(&mut self, driver: &mut dyn Driver) -> Result<()> {
        let CheckSettings { every: Some(_), read_back: is_wired } = self.checks else {
            self.publish_answers(None);
            return Ok(());
        };
        let read = || on_the_bus(&*self.clock, &self.heartbeat, || driver.read_status());
        let can_be_read = is_wired && self.health.try_out(read)?;
        self.publish_answers(self.health.answers());
        // A controller that stops answering is a problem, which its checks report.
        let has_begun_to_answer = can_be_read && self.logged_as_readable == Some(false);
        if self.logged_as_readable.is_none() || has_begun_to_answer {
            self.logged_as_readable = Some(can_be_read);
            let blind = if !driver.repairs_blindly() {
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

    fn check(
        &mut self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        shown: u64,
    ) -> Result<Option<Order>> {
        let read = || on_the_bus(&*self.clock, &self.heartbeat, || driver.read_status());
        let remedy = self.health.check(read)?;
        self.publish_answers(self.health.answers());
        match self.health.complaint() {
            Some(complaint) => self.problems.report(Part::Controller, complaint),
            None => self.problems.clear(Part::Controller),
        }
        match remedy {
            // The window that the controller holds cannot be read either.
            Remedy::None => self.on_the_bus(|| driver.resync()).map(|()| None),
            Remedy::Refresh => self.refresh(driver, shadow, shown),
            Remedy::Restart(cause) => {
                self.restart_warnings.warn(format_args!("panel: {cause}; starting it again"));
                self.mailbox.stats.edit().repairs += 1;
                driver.forget_state();
                self.mailbox.restart();
                Ok(self.mailbox.wait(shown, self.checks, Some(Instant::now())))
            }
        }
    }

    /// Sends the set-up again. Its waits can last half a second, so frames go on during them.
    fn refresh(
        &mut self,
        driver: &mut dyn Driver,
        shadow: &mut Shadow,
        mut shown: u64,
    ) -> Result<Option<Order>> {
        self.on_the_bus(|| driver.resync())?;
        for step in driver.steps_to_repeat() {
            let time = match step {
                InitStep::Send(command, parameters) => {
                    self.on_the_bus(|| driver.send_step(command, &parameters))?;
                    continue;
                }
                InitStep::Wait(time) => time,
            };
            self.on_the_bus(|| self.clock.wait(time.min(DEAF_TIME)));
            let Some(rest) = time.checked_sub(DEAF_TIME) else { continue };
            let end = Duration::from_nanos(self.clock.now()) + rest;
            let real_end = Instant::now() + self.clock.real_length(rest);
            let order = loop {
                let order = self.mailbox.wait(shown, self.mailbox.checks(), Some(real_end));
                if order.is_some() {
                    break order;
                }
                shown = self.send_frame(driver, shadow, shown)?;
                self.mailbox.report(|progress| progress.shown = shown);
                if Instant::now() >= real_end {
                    break None;
                }
            };
            let left = end.saturating_sub(Duration::from_nanos(self.clock.now()));
            self.on_the_bus(|| self.clock.wait(left));
            if order.is_some() {
                return Ok(order);
            }
        }
        self.on_the_bus(|| driver.resync().and_then(|()| driver.refresh())).map(|()| None)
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
