//! `--power-down`: what the service runs after the daemon has ended.

use std::env;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

use super::args::Args;
use crate::bus::trace::{self, Writer};
use crate::hw::Board;
use crate::hw::linux::LinuxBoard;
use crate::panel;
use crate::problems::Problems;
use crate::sim::Simulator;

pub fn run(args: &Args) -> Result<()> {
    if ended_in_order() || args.lacks_config() {
        return Ok(());
    }
    let config = args.load_config()?;
    if config.panel.video().is_none() && config.panel.paper().is_none() {
        return Ok(());
    }
    let problems = Problems::default();
    let mut board: Arc<dyn Board> = if args.simulate {
        Arc::new(Simulator::new(&config))
    } else {
        Arc::new(LinuxBoard::new(&config))
    };
    if let Some(path) = &args.trace {
        let writer = Writer::create(path, problems.clone())
            .with_context(|| format!("--trace: cannot create {}", path.display()))?;
        board = trace::recorded(board, Arc::new(Mutex::new(writer)));
    }
    panel::power_down(&*board, &config, problems).context("cannot power the panel down")?;
    log::info!("powered the panel down");
    Ok(())
}

/// systemd says how the daemon ended: stopped, or refusing its command line or configuration.
fn ended_in_order() -> bool {
    env::var("EXIT_CODE").is_ok_and(|how| how == "exited")
        && env::var("EXIT_STATUS").is_ok_and(|status| matches!(&*status, "0" | "2" | "78"))
}
