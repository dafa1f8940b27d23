//! Starts the hardware, and replaces it when the configuration changes.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use tokio::task::spawn_blocking;

use super::args::Args;
use super::hardware::Hardware;
use super::server::Server;
use super::signals::Signal;
use super::splash;
use crate::bus::trace::Writer;
use crate::config::{Config, ConfigError};
use crate::panel::{Fatal, Progress, State};
use crate::problems::Part;
use crate::sync::lock;

pub struct Supervisor<'a> {
    args: &'a Args,
    server: &'a Server,
    trace: Option<Arc<Mutex<Writer>>>,
    config: Config,
}

impl<'a> Supervisor<'a> {
    pub fn start(config: Config, args: &'a Args, server: &'a Server) -> Result<Self> {
        let create_trace = |path: &std::path::Path| {
            let writer = Writer::create(path, server.problems.clone());
            writer.with_context(|| format!("--trace: cannot create {}", path.display()))
        };
        let trace = args.trace.as_deref().map(create_trace).transpose()?;
        let supervisor = Self { args, server, trace: trace.map(Mutex::new).map(Arc::new), config };
        supervisor.start_hardware()?;
        Ok(supervisor)
    }

    /// Returns only if the panel cannot go on.
    pub async fn run(mut self, mut reload: Signal) -> Result<()> {
        let mut progress = self.server.mailbox.progress();
        loop {
            let ended = async {
                let ended = progress.wait_for(|progress| progress.fatal.is_some()).await;
                ended.ok().and_then(|progress| progress.fatal.clone())
            };
            tokio::select! {
                fatal = ended => match fatal {
                    Some(Fatal::Misconfigured(cause)) => return Err(ConfigError(cause).into()),
                    _ => bail!("the panel thread met a bug in paneld"),
                },
                arrived = reload.arrived() => arrived?,
            }
            self.reload().await?;
        }
    }

    async fn reload(&mut self) -> Result<()> {
        let config = match self.args.load_config() {
            Ok(config) => config,
            Err(error) => {
                log::error!("keeping the old settings: {error}");
                return Ok(());
            }
        };
        if config == self.config {
            log::info!("the configuration has not changed");
            return Ok(());
        }
        let mut progress = self.server.mailbox.progress();
        let was_running = progress.borrow().state == State::Running;
        let old = self.switch_to(config).await?;
        let is_settled = |now: &Progress| now.state != State::Starting || now.fatal.is_some();
        let cause = match progress.wait_for(is_settled).await?.clone() {
            Progress { fatal: Some(Fatal::Misconfigured(cause)), .. } => Some(cause),
            _ if was_running => self.server.problems.get(Part::Panel),
            _ => None,
        };
        if let Some(cause) = cause {
            log::error!("going back to the old settings: {cause}");
            self.switch_to(old).await?;
        }
        Ok(())
    }

    /// Returns the configuration that was in use.
    async fn switch_to(&mut self, config: Config) -> Result<Config> {
        let hardware = lock(&self.server.hardware).take();
        spawn_blocking(|| hardware.map(Hardware::stop)).await?;
        for part in [Part::Panel, Part::Controller, Part::Backlight, Part::Touch, Part::Input] {
            self.server.problems.forget(part);
        }
        self.server.router.configure(&config);
        lock(&self.server.scene).refit(&config.panel);
        splash::show(&config.panel, &self.server.scene);
        if config.backlight.brightness != self.config.backlight.brightness {
            self.server.brightness.fade_to(config.backlight.brightness, Default::default());
        }
        let old = std::mem::replace(&mut self.config, config);
        self.start_hardware()?;
        Ok(old)
    }

    fn start_hardware(&self) -> Result<()> {
        let name = self.args.address.service_name();
        let kind = if self.args.simulate { "simulated " } else { "" };
        let converters = crate::frame::kernel_name();
        log::info!("{kind}{}, {converters} converters, as {name}", self.config.panel);
        let hardware =
            Hardware::start(self.config.clone(), self.args, self.server, self.trace.clone())?;
        *lock(&self.server.hardware) = Some(hardware);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use clap::Parser;

    use super::*;

    #[tokio::test]
    async fn a_panel_thread_that_dies_ends_the_daemon() {
        let args = |model| Args::parse_from(["paneld", "--simulate", "--panel", model]);
        // Frames that are too small for the panel stand in for a bug.
        let server = Server::new(&args("st7735").load_config().unwrap(), None);
        let args = args("ili9341");
        let supervisor = Supervisor::start(args.load_config().unwrap(), &args, &server).unwrap();
        let run = supervisor.run(Signal::catch(&[signal_hook::consts::SIGUSR2]).unwrap());
        let ended = tokio::time::timeout(Duration::from_secs(60), run).await.unwrap();
        assert_eq!(ended.unwrap_err().to_string(), "the panel thread met a bug in paneld");
    }
}
