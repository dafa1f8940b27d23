//! The daemon's life, from its arguments to its exit status.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use clap::Parser;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::args::Args;
use super::server::Server;
use super::signals::Signal;
use super::supervisor::Supervisor;
use super::{connection, logging, power_down, splash, systemd};
use crate::config::{Config, ConfigError};
use crate::sync::lock;

/// sysexits' `EX_CONFIG`: starting again will not help.
const EXIT_CONFIGURATION: u8 = 78;
/// Time for subscribers to be sent the end of a touch.
const LAST_SIGNALS: Duration = Duration::from_millis(100);

pub fn main() -> ExitCode {
    let args = Args::parse();
    logging::init();
    match run(&args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::error!("{error:#}");
            if error.is::<ConfigError>() { EXIT_CONFIGURATION.into() } else { ExitCode::FAILURE }
        }
    }
}

fn run(args: &Args) -> Result<()> {
    if args.power_down {
        return power_down::run(args);
    }
    let config = args.load_config()?;
    if args.check {
        splash::prepare(&config.panel)?;
        return Ok(writeln!(io::stdout(), "The configuration is valid: {}.", config.panel)?);
    }
    let server = Arc::new(Server::new(&config, args.state_dir()));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let served = runtime.block_on(serve(config, args, &server));
    systemd::announce_stop();
    let hardware = lock(&server.hardware).take();
    if let Some(hardware) = hardware {
        hardware.stop();
    }
    server.brightness.save().ok();
    server.state.retry();
    // A client's half-decoded picture is not worth waiting for.
    runtime.shutdown_background();
    served
}

async fn serve(config: Config, args: &Args, server: &Arc<Server>) -> Result<()> {
    let mut stop = Signal::catch(&[SIGTERM, SIGINT])?;
    let reload = Signal::catch(&[SIGHUP])?;
    splash::show(&config.panel, &server.scene);
    let connection = tokio::select! {
        connection = connection::connect(args, server) => connection?,
        arrived = stop.arrived() => return Ok(arrived?),
    };
    let supervisor = Supervisor::start(config, args, server)?;
    tokio::spawn(server.state.clone().keep_retrying());
    tokio::spawn(server.brightness.clone().keep_saved());
    tokio::spawn(server.brightness.clone().keep_following_idle());
    tokio::spawn(server.idle.clone().run_timer());
    tokio::spawn(systemd::report_status(server.clone()));
    tokio::spawn(systemd::feed_watchdog(server.clone()));
    let stopped = async {
        stop.arrived().await?;
        if server.router.shut() {
            tokio::time::sleep(LAST_SIGNALS).await;
        }
        Ok(())
    };
    tokio::select! {
        stopped = stopped => stopped,
        refused = connection::stay_connected(connection, args, server) => refused,
        failed = supervisor.run(reload) => failed,
    }
}
