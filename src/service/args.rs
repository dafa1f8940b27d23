//! The daemon's command line.

use std::path::PathBuf;

use paneld_client::Address;

use crate::config::{self, Config, ConfigError, Purpose};

/// Drives an LCD panel, serves drawing over D-Bus and publishes touch as an input device.
#[derive(Debug, clap::Parser)]
#[command(name = "paneld", version)]
pub struct Args {
    /// The configuration [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// The panel's model, in place of the configuration's
    #[arg(long, value_name = "MODEL")]
    panel: Option<String>,

    /// Validate the configuration and exit; opens no device
    #[arg(long)]
    pub check: bool,

    /// Switch off a scan-out or e-paper panel that a crash has left on, and exit
    #[arg(long, conflicts_with = "check")]
    pub power_down: bool,

    /// Run the drivers against emulated chips; needs no wiring
    #[arg(long)]
    pub simulate: bool,

    #[command(flatten)]
    pub address: Address,

    /// Record all that passes over the pins, for `panelctl replay`
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,

    /// Where settings made at run time are kept [default: $STATE_DIRECTORY, or nowhere]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,

    /// A folder in memory that keeps the picture through a restart [default: $RUNTIME_DIRECTORY, or none]
    #[arg(long, value_name = "DIR")]
    runtime_dir: Option<PathBuf>,
}

impl Args {
    pub fn load_config(&self) -> Result<Config, ConfigError> {
        let purpose = if self.simulate { Purpose::Simulation } else { Purpose::Hardware };
        let config = Config::load(self.config_file().as_deref(), self.panel.as_deref(), purpose)?;
        config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(config)
    }

    pub fn lacks_config(&self) -> bool {
        self.config_file().is_some_and(|file| matches!(file.try_exists(), Ok(false)))
    }

    /// A simulation of a named model does not look at the machine's real panel.
    fn config_file(&self) -> Option<PathBuf> {
        let default = || config::default_file(self.address.name.as_deref());
        self.config.clone().or_else(|| (!self.simulate || self.panel.is_none()).then(default))
    }

    pub(super) fn runtime_dir(&self) -> Option<PathBuf> {
        self.runtime_dir
            .clone()
            .or_else(|| std::env::var_os("RUNTIME_DIRECTORY").map(PathBuf::from))
    }

    pub fn state_dir(&self) -> Option<PathBuf> {
        let from_systemd = || std::env::var_os("STATE_DIRECTORY").map(PathBuf::from);
        self.state_dir.clone().or_else(from_systemd)
    }
}
