//! The daemon's life, from its arguments to its exit status.

use std::io::{self, Write};
use std::pin::pin;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use clap::Parser;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::args::Args;
use super::greeting::Greeting;
use super::recovery::{self, RecoveryFile};
use super::requests::Requests;
use super::server::Server;
use super::signals::Signal;
use super::supervisor::Supervisor;
use super::{connection, logging, power_down, splash, systemd};
use crate::config::{Config, ConfigError};
use crate::hw::linux::since_boot;
use crate::panel::PaperMemory;
use crate::problems::Problems;
use crate::render::Fonts;
use crate::state::StateDir;
use crate::sync::lock;

/// sysexits' `EX_CONFIG`: starting again will not help.
const EXIT_CONFIGURATION: u8 = 78;

pub fn main() -> ExitCode {
    let args = Args::parse();
    logging::init();
    match run(Arc::new(args)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::error!("{error:#}");
            if error.is::<ConfigError>() { EXIT_CONFIGURATION.into() } else { ExitCode::FAILURE }
        }
    }
}

fn run(args: Arc<Args>) -> Result<()> {
    if args.power_down {
        return power_down::run(&args);
    }
    let config = args.load_config()?;
    if args.check {
        splash::check(&config.panel)?;
        return Ok(writeln!(io::stdout(), "The configuration is valid: {}.", config.panel)?);
    }
    make_room_for_descriptors();
    let problems = Problems::default();
    let state = StateDir::new(args.state_dir(), problems.clone());
    let server = Arc::new(Server::new(&config, &state, problems, Fonts::new()));
    server.scene().set_greeting(Greeting::if_requested(&state, args.address.name.as_deref()));
    if let Some(left) = args.runtime_dir().and_then(|it| recovery::load(&it, &config.panel)) {
        log::info!("a daemon has run before; taking over its picture and rotation");
        server.rotate(left.rotation);
        left.root.into_iter().for_each(|root| server.scene().restore(root));
        if left.is_rotation_edited {
            server.rotate(config.panel.rotation);
        }
    }
    if let Some(directory) = args.runtime_dir() {
        *lock(&server.mailbox().paper) = PaperMemory::kept_in(&directory, since_boot());
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.spawn(state.clone().keep_retrying());
    let served = runtime.block_on(serve(config, args, &server));
    server.brightness().save().ok();
    state.retry();
    // A client's half-decoded picture is not worth waiting for, nor is a file that never ends.
    runtime.shutdown_background();
    served
}

/// zbus reads 64 calls ahead of any refusal, and each may carry 16 descriptors.
fn make_room_for_descriptors() {
    let limit = getrlimit(Resource::Nofile);
    let current = limit.current.map(|now| now.max(4096).min(limit.maximum.unwrap_or(u64::MAX)));
    setrlimit(Resource::Nofile, Rlimit { current, ..limit }).ok();
}

async fn serve(config: Config, args: Arc<Args>, server: &Arc<Server>) -> Result<()> {
    let mut stop = Signal::catch(&[SIGTERM, SIGINT])?;
    let mut reload = Signal::catch(&[SIGHUP])?;
    let connect = async {
        server.update_splash().await;
        connection::connect(&args, server).await
    };
    let connection = tokio::select! {
        connection = connect => connection?,
        arrived = stop.arrived() => return Ok(arrived?),
    };
    // Only now, so that a second daemon leaves the first one's file alone.
    if let Some(directory) = args.runtime_dir() {
        match RecoveryFile::open(&directory, &config.panel) {
            Ok(file) => server.scene().set_recovery(file),
            Err(error) => log::warn!(
                "cannot write to {}, so a restart loses the picture: {error}",
                directory.display()
            ),
        }
    }
    let requests = Requests::default();
    let supervisor = Supervisor::new(config, args.clone(), server.clone(), &requests)?;
    server.brightness().spawn_tasks();
    tokio::spawn(systemd::report_status(server.clone()));
    tokio::spawn(systemd::feed_watchdog(server.clone()));

    let pass_on_signals = async {
        loop {
            tokio::select! {
                arrived = stop.arrived() => arrived.map(|()| requests.stop())?,
                arrived = reload.arrived() => arrived.map(|()| requests.reload())?,
            }
        }
    };
    // Only borrowed by the select, so that whatever fails, the supervisor still powers down.
    let mut supervised = pin!(supervisor.run());
    let failed = tokio::select! {
        ended = &mut supervised => return ended,
        failed = pass_on_signals => failed,
        refused = connection::stay_connected(connection, &args, server) => refused,
    };
    requests.stop();
    failed.and(supervised.await)
}
