//! The devices of one configuration, real or emulated, and the threads that drive them.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::task::{AbortHandle, spawn_blocking};
use tokio::time::sleep;

use super::args::Args;
use super::server::Server;
use crate::backoff::Backoff;
use crate::bus::trace::{self, Writer};
use crate::config::Config;
use crate::hw::Board;
use crate::hw::linux::LinuxBoard;
use crate::panel::{Light, PanelThread};
use crate::problems::{Part, Problems};
use crate::sim::Simulator;
use crate::touch::{self, Touchscreen};

pub struct Hardware {
    pub config: Arc<Config>,
    pub simulator: Option<Arc<Simulator>>,
    pub touch: Option<Touchscreen>,
    panel: PanelThread,
    light: Arc<Light>,
    light_repair: AbortHandle,
}

impl Hardware {
    pub fn start(
        config: Config,
        args: &Args,
        server: &Server,
        trace: Option<Arc<Mutex<Writer>>>,
    ) -> io::Result<Self> {
        let config = Arc::new(config);
        let simulator = args.simulate.then(|| Arc::new(Simulator::new(&config)));
        let mut board: Arc<dyn Board> = match &simulator {
            Some(simulator) => simulator.clone(),
            None => Arc::new(LinuxBoard::new(&config)),
        };
        if let Some(trace) = trace {
            board = trace::recorded(board, trace);
        }
        let (light, problems) = (server.light.clone(), server.problems.clone());

        server.brightness.configure(&config.backlight);

        // First, so that a light left on by a crash is off before the panel is reset.
        light.attach(&*board, &config);
        let repair = repair_light(light.clone(), board.clone(), config.clone(), problems.clone());
        let light_repair = tokio::spawn(repair).abort_handle();

        let options = touch::Options {
            router: server.router.clone(),
            instance: args.address.name.clone(),
            keep_events: args.simulate,
        };
        let touch = Touchscreen::start(board.clone(), &config, options, problems.clone());
        let mailbox = server.mailbox.clone();
        let panel = PanelThread::start(board, config.clone(), mailbox, light.clone(), problems)?;
        Ok(Self { config, simulator, touch, panel, light, light_repair })
    }

    pub fn stuck_thread(&self) -> Option<Part> {
        let now = Instant::now();
        let touch = self.touch.as_ref().filter(|touch| touch.is_stuck(now)).map(|_| Part::Touch);
        self.panel.heartbeat.is_stuck(now).then_some(Part::Panel).or(touch)
    }

    /// Releases any touch, then turns off the light, then the panel.
    pub fn stop(self) {
        self.light_repair.abort();
        drop(self.touch);
        drop(self.panel);
        self.light.detach();
        if let Some(simulator) = self.simulator {
            simulator.finish();
            for violation in simulator.violations() {
                log::warn!("violation: {violation}");
            }
        }
    }
}

async fn repair_light(
    light: Arc<Light>,
    board: Arc<dyn Board>,
    config: Arc<Config>,
    problems: Problems,
) {
    let mut faults = problems.subscribe();
    let mut backoff = Backoff::default();
    while faults.wait_for(|faults| faults.contains_key(&Part::Backlight)).await.is_ok() {
        sleep(backoff.next_pause()).await;
        let (light, board, config) = (light.clone(), board.clone(), config.clone());
        if spawn_blocking(move || light.attach(&*board, &config)).await.is_err() {
            return;
        }
    }
}
