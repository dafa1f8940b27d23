//! `doctor`: says what a machine lacks for its panel, and how to fix it.

mod advice;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display};
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::boot_config::Boot;
use crate::config::{self, Config, Purpose};
use crate::ctl::files;
use crate::hw::linux::survey::Machine;
use advice::{Advice, Verdict};
use paneld_client::Address;

#[derive(clap::Args)]
pub struct Doctor {
    /// The configuration [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Doctor {
    pub fn run(self, address: &Address) -> Result<()> {
        let file = self.config.unwrap_or_else(|| config::default_file(address.name.as_deref()));
        let report = Report::of(&Machine::this(), &file);
        files::print(report.to_string())?;
        match report.problems() {
            0 => Ok(()),
            1 => bail!("found 1 problem"),
            count => bail!("found {count} problems"),
        }
    }
}

pub fn findings(config: &Path) -> String {
    Report::of(&Machine::this(), config).to_string()
}

struct Report {
    user: String,
    items: Vec<Advice>,
}

impl Report {
    fn of(machine: &Machine, file: &Path) -> Self {
        let mut survey = machine.survey();
        let mut items = Vec::new();
        match Config::load(Some(file), None, Purpose::Hardware) {
            Ok(config) => {
                items.push(advice::configured(&config));
                items.extend(config.warnings.iter().map(|it| advice::doubtful_setting(it)));
                let boot = Boot::new(&config, machine.host());
                items.extend(advice::about_board(machine.host(), &boot));
                survey.config_file(file);
                survey.devices(&config);
                items.extend(survey.findings.iter().map(|it| advice::about(it, &boot)));
            }
            Err(error) => items.push(match File::open(file).map_err(|error| error.kind()) {
                Err(ErrorKind::NotFound) => advice::no_config(file),
                Err(ErrorKind::PermissionDenied) => advice::closed_config(file),
                _ => advice::bad_config(&error),
            }),
        }
        items.extend(survey.client().map(|client| advice::about_client(&client)));
        Self { user: survey.daemon.name, items }
    }

    fn problems(&self) -> usize {
        self.items.iter().filter(|item| item.verdict == Verdict::Fail).count()
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Checking for paneld run by user {}", self.user)?;
        for Advice { verdict, fact, fix } in &self.items {
            writeln!(f, "{verdict:<5} {fact}")?;
            if let Some(fix) = fix {
                writeln!(f, "      fix: {fix}")?;
            }
        }
        Ok(())
    }
}
