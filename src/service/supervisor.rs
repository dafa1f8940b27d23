//! The one owner of the hardware. It starts it, reloads it and stops it, one step at a time.
//!
//! A step that drives a device is always finished. A stop cuts short only the waits between steps.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::args::Args;
use super::hardware::{Hardware, Launcher};
use super::requests::{Requests, Stopping};
use super::restart::Restart;
use super::server::Server;
use super::splash::{LONGEST_LOAD, Splash};
use super::systemd;
use crate::backoff::Backoff;
use crate::config::{Config, ConfigError};
use crate::panel::{Fatal, Progress, State};
use crate::problems::Part;

/// Time for subscribers to be sent the end of a touch, and the release of a key.
const LAST_SIGNALS: Duration = Duration::from_millis(100);

pub struct Supervisor<'a> {
    args: Arc<Args>,
    server: Arc<Server>,
    requests: &'a Requests,
    launcher: Launcher,
    /// What clients see. The hardware has another while that is on trial.
    config: Arc<Config>,
    hardware: Option<Hardware>,
    /// Settings that replaced a panel that did not run, and whose own panel does not run yet.
    on_trial: Option<(Arc<Config>, Option<Splash>)>,
}

/// Why the supervisor cannot go on.
enum End {
    Stopped,
    Failed(anyhow::Error),
}

impl From<Stopping> for End {
    fn from(_: Stopping) -> Self {
        Self::Stopped
    }
}

impl From<anyhow::Error> for End {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(error)
    }
}

impl<'a> Supervisor<'a> {
    pub fn new(
        config: Config,
        args: Arc<Args>,
        server: Arc<Server>,
        requests: &'a Requests,
    ) -> Result<Self> {
        let launcher = Launcher::new(args.clone(), server.clone())?;
        Ok(Self {
            args,
            server,
            requests,
            launcher,
            config: Arc::new(config),
            hardware: None,
            on_trial: None,
        })
    }

    /// Returns with the panel powered down, after a stop or when it cannot go on.
    /// It must be polled to its end.
    pub async fn run(mut self) -> Result<()> {
        let Err(end) = self.serve().await;
        systemd::announce_stop(self.config.panel.paper().is_some());
        if self.server.router().shut() | self.server.buttons().shut() {
            sleep(LAST_SIGNALS).await;
        }
        let stopped = self.stop_hardware().await;
        match end {
            End::Stopped => stopped,
            End::Failed(error) => Err(error),
        }
    }

    async fn serve(&mut self) -> Result<Infallible, End> {
        self.start_hardware(self.config.clone()).await?;
        let (server, requests) = (self.server.clone(), self.requests);
        let mut light_backoff = Backoff::default();
        loop {
            // A branch's body runs once the others have been dropped, so nothing cancels it.
            tokio::select! {
                biased;
                fatal = requests.unless_stopped(panel_end(&server)) => {
                    return Err(explain(fatal?).into());
                }
                _ = server.mailbox().progress_when(is_running), if self.on_trial.is_some() => {
                    if let Some((new, splash)) = self.on_trial.take() {
                        self.commit(new, splash).await?;
                    }
                }
                () = requests.next_reload() => {
                    self.reload().await?;
                    light_backoff.reset();
                }
                () = light_fault(&server, &mut light_backoff) => {
                    if let Some(hardware) = &self.hardware {
                        hardware.attach_light().await?;
                    }
                }
            }
        }
    }

    async fn reload(&mut self) -> Result<(), End> {
        let server = self.server.clone();
        self.requests.unless_stopped(spawn_blocking(move || server.fonts().refresh())).await?.ok();
        let new = match self.requests.unless_stopped(load(self.args.clone())).await? {
            Ok(mut config) => {
                config.succeed(&self.config);
                Arc::new(config)
            }
            Err(error) => {
                log::error!("keeping the old settings: {error}");
                return Ok(());
            }
        };
        let restart = match self.on_trial {
            Some(_) => Some(Restart::Board),
            None => Restart::between(&self.config, &new, self.args.simulate),
        };
        let Some(restart) = restart else {
            // Its file may have appeared or changed.
            self.server.scene().forget_splash();
            self.requests.unless_stopped(self.server.update_splash()).await?;
            log::info!("the configuration has not changed");
            return Ok(());
        };
        let splash = self.load_splash(&new).await?;
        if restart == Restart::Board {
            return self.try_out(new, splash).await;
        }
        if let Some(hardware) = &mut self.hardware {
            hardware.adjust(new.clone());
            if let Restart::Inputs(inputs) = restart {
                hardware.restart(inputs).await?;
            }
        }
        self.commit(new, splash).await
    }

    async fn commit(&mut self, new: Arc<Config>, splash: Option<Splash>) -> Result<(), End> {
        self.server.commit(&self.config, &new, splash.as_ref());
        self.config = new;
        // A client may have turned the screen since the splash was fitted.
        self.requests.unless_stopped(self.server.update_splash()).await?;
        log::info!("applied the new settings: {}", self.server.scene().panel());
        Ok(())
    }

    async fn load_splash(&self, new: &Config) -> Result<Option<Splash>, Stopping> {
        let panel = self.server.panel_after(&self.config, new);
        let Some(settings) = self.server.scene().splash_needed(&panel) else { return Ok(None) };
        self.requests.unless_stopped(Splash::load(settings)).await.map(Some)
    }

    /// Replaces the hardware, and shows it a copy of the picture. The old hardware comes back if
    /// the new is worse.
    async fn try_out(&mut self, new: Arc<Config>, splash: Option<Splash>) -> Result<(), End> {
        // A panel that is still starting may yet prove to work.
        let before = self.panel_outcome().await?;
        self.on_trial = None;
        self.stop_hardware().await?;
        let panel = self.server.panel_after(&self.config, &new);
        self.server.scene().begin_trial(&panel, splash.as_ref());
        self.start_hardware(new.clone()).await?;
        let outcome = self.panel_outcome().await?;
        let fatal = outcome.fatal.map(|fatal| explain(fatal).to_string());
        let cause = match (fatal, self.server.problems().get(Part::Panel)) {
            (None, None) => return self.commit(new, splash).await,
            (None, Some(_)) if !is_running(&before) => {
                log::warn!("the new settings will be applied once their panel runs");
                self.on_trial = Some((new, splash));
                return Ok(());
            }
            (Some(cause), _) | (None, Some(cause)) => cause,
        };
        log::error!("going back to the old settings: {cause}");
        self.stop_hardware().await?;
        self.server.scene().abandon_trial();
        self.start_hardware(self.config.clone()).await
    }

    /// Waits until the panel has started or has failed to.
    async fn panel_outcome(&self) -> Result<Progress, Stopping> {
        let is_known = |now: &Progress| now.state != State::Starting || now.fatal.is_some();
        self.requests.unless_stopped(self.server.mailbox().progress_when(is_known)).await
    }

    async fn start_hardware(&mut self, config: Arc<Config>) -> Result<(), End> {
        if self.requests.is_stopping() {
            return Err(End::Stopped);
        }
        let hardware = self.hardware.insert(self.launcher.build(config));
        Ok(hardware.start().await?)
    }

    async fn stop_hardware(&mut self) -> Result<()> {
        let Some(hardware) = self.hardware.take() else { return Ok(()) };
        hardware.stop().await
    }
}

fn is_running(progress: &Progress) -> bool {
    progress.state == State::Running
}

async fn load(args: Arc<Args>) -> Result<Config> {
    let loaded = timeout(LONGEST_LOAD, spawn_blocking(move || args.load_config())).await;
    Ok(loaded.map_err(|_| anyhow!("the files were not read within {LONGEST_LOAD:?}"))???)
}

/// Waits until the panel thread has ended by itself.
async fn panel_end(server: &Server) -> Fatal {
    let progress = server.mailbox().progress_when(|progress| progress.fatal.is_some()).await;
    progress.fatal.unwrap_or(Fatal::Crashed)
}

fn explain(fatal: Fatal) -> anyhow::Error {
    match fatal {
        Fatal::Misconfigured(cause) => ConfigError(cause).into(),
        Fatal::Crashed => anyhow!("the panel thread met a bug in paneld"),
    }
}

/// Waits until a faulty light is due another try.
async fn light_fault(server: &Server, backoff: &mut Backoff) {
    let mut faults = server.problems().subscribe();
    faults.wait_for(|faults| faults.contains_key(&Part::Backlight)).await.ok();
    sleep(backoff.next_pause()).await;
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::render::Fonts;

    #[tokio::test]
    async fn a_panel_thread_that_dies_ends_the_daemon() {
        let args = |model| Args::parse_from(["paneld", "--simulate", "--panel", model]);
        // Frames that are too small for the panel stand in for a bug.
        let server = Server::without_state(&args("st7735").load_config().unwrap(), Fonts::new());
        let (args, requests) = (Arc::new(args("ili9341")), Requests::default());
        let supervisor = Supervisor::new(args.load_config().unwrap(), args, server, &requests);
        let ended = timeout(Duration::from_secs(60), supervisor.unwrap().run()).await.unwrap();
        assert_eq!(ended.unwrap_err().to_string(), "the panel thread met a bug in paneld");
    }
}
