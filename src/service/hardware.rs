//! The devices of one board, real or emulated, and the threads that drive them.
//! Whatever may block is done away from the thread that answers D-Bus.

use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use tokio::task::spawn_blocking;

use super::args::Args;
use super::hardware_view::HardwareView;
use super::restart::Inputs;
use super::server::Server;
use crate::bus::trace::{self, Writer};
use crate::buttons::ButtonThread;
use crate::config::Config;
use crate::hw::Board;
use crate::hw::linux::LinuxBoard;
use crate::panel::PanelThread;
use crate::problems::Part;
use crate::sim::Simulator;
use crate::touch::{self, Touchscreen};

/// What every board of a daemon's life shares.
pub struct Launcher {
    args: Arc<Args>,
    server: Arc<Server>,
    trace: Option<Arc<Mutex<Writer>>>,
    /// The last one, whose chips the next takes over.
    simulator: Option<Arc<Simulator>>,
}

impl Launcher {
    pub fn new(args: Arc<Args>, server: Arc<Server>) -> Result<Self> {
        let create_trace = |path: &Path| {
            let writer = Writer::create(path, server.problems().clone());
            writer.with_context(|| format!("--trace: cannot create {}", path.display()))
        };
        let trace = args.trace.as_deref().map(create_trace).transpose()?;
        Ok(Self { args, server, trace: trace.map(Mutex::new).map(Arc::new), simulator: None })
    }

    /// Opens no device yet. Any earlier hardware must have been stopped.
    pub fn build(&mut self, config: Arc<Config>) -> Hardware {
        let name = self.args.address.service_name();
        let kind = if self.args.simulate { "simulated " } else { "" };
        let converters = crate::frame::kernel_name();
        log::info!("{kind}{}, {converters} converters, as {name}", config.panel);

        let simulator = self.args.simulate.then(|| match &self.simulator {
            Some(last) => Arc::new(last.reloaded(&config)),
            None => Arc::new(Simulator::new(&config)),
        });
        self.simulator.clone_from(&simulator);
        let mut board: Arc<dyn Board> = match &simulator {
            Some(simulator) => simulator.clone(),
            None => Arc::new(LinuxBoard::new(&config)),
        };
        if let Some(trace) = self.trace.clone() {
            board = trace::recorded(board, trace);
        }
        Hardware {
            server: self.server.clone(),
            instance: self.args.address.name.clone(),
            config,
            board,
            simulator,
            touch: None,
            buttons: None,
            panel: None,
        }
    }
}

pub struct Hardware {
    server: Arc<Server>,
    instance: Option<String>,
    config: Arc<Config>,
    board: Arc<dyn Board>,
    simulator: Option<Arc<Simulator>>,
    touch: Option<Arc<Touchscreen>>,
    buttons: Option<ButtonThread>,
    panel: Option<PanelThread>,
}

impl Hardware {
    /// Returns before the panel runs. After a failure, `stop` takes down what has been started.
    pub async fn start(&mut self) -> Result<()> {
        // First, so that a light left on by a crash is off before the panel is reset.
        self.attach_light().await?;
        self.start_touch().await?;
        self.start_buttons().await?;
        self.panel = Some(PanelThread::start(
            self.board.clone(),
            self.config.clone(),
            self.server.mailbox().clone(),
            self.server.brightness().light().clone(),
            self.server.problems().clone(),
        )?);
        self.publish();
        Ok(())
    }

    /// Opens the light's devices unless they are open.
    pub async fn attach_light(&self) -> Result<()> {
        let (board, config) = (self.board.clone(), self.config.clone());
        let light = self.server.brightness().light().clone();
        Ok(spawn_blocking(move || light.attach(&*board, &config)).await?)
    }

    /// Takes a configuration for the same board, without disturbing the panel.
    pub fn adjust(&mut self, config: Arc<Config>) {
        self.server.brightness().light().adjust(&config.backlight);
        self.server.mailbox().set_checks(&config);
        self.config = config;
    }

    /// The buttons are down meanwhile, so that a line is free before its new owner asks for it.
    pub async fn restart(&mut self, Inputs { touch, buttons }: Inputs) -> Result<()> {
        if buttons {
            self.stop_buttons().await?;
        }
        if touch {
            self.stop_touch().await?;
            self.start_touch().await?;
        }
        if buttons {
            self.start_buttons().await?;
        }
        self.publish();
        Ok(())
    }

    /// Releases any touch and key, then turns off the light, then the panel.
    pub async fn stop(mut self) -> Result<()> {
        let inputs_stopped = self.stop_touch().await.and(self.stop_buttons().await);
        let Self { server, simulator, panel, .. } = self;
        let stop_panel = move || {
            drop(panel);
            server.brightness().light().detach();
            for part in [Part::Panel, Part::Controller, Part::Backlight] {
                server.problems().forget(part);
            }
            if let Some(simulator) = simulator {
                simulator.finish();
                for violation in simulator.violations() {
                    log::warn!("violation: {violation}");
                }
            }
        };
        spawn_blocking(stop_panel).await?;
        inputs_stopped
    }

    async fn start_touch(&mut self) -> Result<()> {
        let options = touch::Options {
            router: self.server.router().clone(),
            instance: self.instance.clone(),
            keep_events: self.simulator.is_some(),
        };
        let (board, config) = (self.board.clone(), self.config.clone());
        let problems = self.server.problems().clone();
        let start = move || Touchscreen::start(board, &config, options, problems);
        self.touch = spawn_blocking(start).await?.map(Arc::new);
        Ok(())
    }

    async fn stop_touch(&mut self) -> Result<()> {
        // Views borrow it only on this thread and never across an await, so it is ours alone.
        let touch = self.touch.take().and_then(Arc::into_inner);
        spawn_blocking(|| drop(touch)).await?;
        for part in [Part::Touch, Part::Input] {
            self.server.problems().forget(part);
        }
        Ok(())
    }

    async fn start_buttons(&mut self) -> Result<()> {
        let (board, config) = (self.board.clone(), self.config.clone());
        let (instance, router) = (self.instance.clone(), self.server.buttons().clone());
        let problems = self.server.problems().clone();
        let start = move || {
            ButtonThread::start(board, &config.buttons, instance.as_deref(), router, problems)
        };
        self.buttons = spawn_blocking(start).await?;
        Ok(())
    }

    async fn stop_buttons(&mut self) -> Result<()> {
        let buttons = self.buttons.take();
        spawn_blocking(|| drop(buttons)).await?;
        self.server.problems().forget(Part::Buttons);
        Ok(())
    }

    fn publish(&self) {
        self.server.publish_hardware(HardwareView {
            config: self.config.clone(),
            simulator: self.simulator.clone(),
            buttons: self.buttons.as_ref().map(ButtonThread::monitor),
            touch: self.touch.as_ref().map(Arc::downgrade).unwrap_or_default(),
            panel: self.panel.as_ref().map(|panel| panel.heartbeat.clone()).unwrap_or_default(),
        });
    }
}
