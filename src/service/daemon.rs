//! The daemon's life, from its arguments to its exit status.

use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use clap::Parser;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::args::Args;
use super::hardware::Hardware;
use super::server::Server;
use super::signals::Signal;
use super::{connection, logging};
use crate::bus::trace::Writer;
use crate::config::{Config, ConfigError};
use crate::frame::kernel_name;
use crate::panel::Fatal;
use crate::sync::lock;

/// sysexits' `EX_CONFIG`: starting again will not help.
const EXIT_CONFIGURATION: u8 = 78;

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
    let config = args.load_config()?;
    let server = Arc::new(Server::new(&config, args.state_dir()));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let served = runtime.block_on(serve(config, args, &server));
    let hardware = lock(&server.hardware).take();
    if let Some(hardware) = hardware {
        hardware.stop();
    }
    server.brightness.save();
    // A client's half-decoded picture is not worth waiting for.
    runtime.shutdown_background();
    served
}

async fn serve(config: Config, args: &Args, server: &Arc<Server>) -> Result<()> {
    let mut stop = Signal::catch(&[SIGTERM, SIGINT, SIGHUP])?;
    let connection = tokio::select! {
        connection = connection::connect(args, server) => connection?,
        arrived = stop.arrived() => return Ok(arrived?),
    };

    let create_trace = |path: &std::path::Path| {
        let writer = Writer::create(path, server.problems.clone());
        writer.with_context(|| format!("--trace: cannot create {}", path.display()))
    };
    let trace = args.trace.as_deref().map(create_trace).transpose()?.map(Mutex::new).map(Arc::new);
    log::info!("{}", describe(&config, args));
    *lock(&server.hardware) = Some(Hardware::start(config, args, server, trace)?);
    tokio::spawn(server.brightness.clone().keep_saved());

    let mut progress = server.mailbox.progress();
    tokio::select! {
        arrived = stop.arrived() => Ok(arrived?),
        refused = connection::stay_connected(connection, args, server) => refused,
        progress = progress.wait_for(|progress| progress.fatal.is_some()) => {
            match progress?.fatal.clone() {
                Some(Fatal::Misconfigured(cause)) => Err(ConfigError(cause).into()),
                _ => bail!("the panel thread met a bug in paneld"),
            }
        }
    }
}

fn describe(config: &Config, args: &Args) -> String {
    let panel = &config.panel;
    format!(
        "{}{} on {}, {} {}, {} converters, as {}",
        if args.simulate { "simulated " } else { "" },
        panel.model,
        panel.interface,
        panel.rotation.screen_size(panel.size),
        panel.format,
        kernel_name(),
        args.address.service_name(),
    )
}
