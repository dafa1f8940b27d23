//! `report`: what a maintainer needs to see, in one archive.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use paneld_client::{Address, Client};

use super::info::Info;
use super::{health, json, layers, stats};
use crate::config;
use crate::ctl::explain;
use crate::ctl::files::{self, note};
use crate::ctl::setup::doctor;

const FOLDER: &str = "paneld-report";
const LOG_LINES: &str = "1000";

#[derive(clap::Args)]
pub struct Report {
    /// Where to save it; - is standard output
    #[arg(value_name = "FILE.tar.gz")]
    output: PathBuf,

    /// Also include a picture of the screen
    #[arg(long)]
    screenshot: bool,

    /// The configuration [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

type Part = (&'static str, Result<Vec<u8>>);

impl Report {
    /// A part that cannot be had is named in `missing.txt`, since a report is wanted when things fail.
    pub async fn run(self, address: &Address) -> Result<()> {
        let config =
            self.config.clone().unwrap_or_else(|| config::default_file(address.name.as_deref()));
        let text = fs::read(&config).with_context(|| format!("cannot read {}", config.display()));
        let mut parts: Vec<Part> = vec![
            ("versions.txt", Ok(versions().into())),
            ("paneld.toml", text),
            ("doctor.txt", Ok(doctor::findings(&config).into())),
            ("log.txt", log(address)),
        ];
        let answers = health::ask(address, async |client| Ok(self.ask_daemon(client).await)).await;
        let verdict = match &answers {
            Ok(_) => health::ask(address, health::verdict).await,
            Err(error) => Ok(explain::failure(error, address) + "\n"),
        };
        let verdict = verdict.unwrap_or_else(|error| explain::failure(&error, address) + "\n");
        parts.push(("health.txt", Ok(verdict.into())));
        parts.extend(answers.unwrap_or_else(|error| vec![("the daemon's state", Err(error))]));

        let (mut found, mut missing) = (Vec::new(), String::new());
        for (name, content) in parts {
            match content {
                Ok(content) => found.push((name, content)),
                Err(error) => {
                    let cause =
                        format!("{name} is left out: {}", explain::failure(&error, address));
                    note(&cause);
                    missing += &(cause + "\n");
                }
            }
        }
        found.extend((!missing.is_empty()).then(|| ("missing.txt", missing.into())));
        files::write_binary(&self.output, &archive(&found)?)
    }

    async fn ask_daemon(&self, client: &Client) -> Vec<Part> {
        let mut parts = vec![
            ("info.json", Info::read(client).await.and_then(|it| json::line(&it))),
            ("stats.json", stats::by_name(client).await.and_then(|it| json::line(&it))),
            (
                "layers.json",
                layers::read(client).await.map_err(Into::into).and_then(|it| json::line(&it)),
            ),
        ]
        .into_iter()
        .map(|(name, text)| (name, text.map(Vec::from)))
        .collect::<Vec<_>>();
        if self.screenshot {
            parts.push(("screen.png", client.display.screenshot().await.map_err(Into::into)));
        }
        parts
    }
}

fn versions() -> String {
    let sources = [
        ("Board", "/proc/device-tree/model"),
        ("Kernel", "/proc/sys/kernel/osrelease"),
        ("System", "/etc/os-release"),
    ];
    let line = |(label, path)| {
        let text = fs::read_to_string(path).ok()?;
        let value =
            text.lines().find_map(|line| line.strip_prefix("PRETTY_NAME=")).unwrap_or(&text);
        Some(format!("{label}: {}\n", value.trim_matches(['"', '\n', '\0'])))
    };
    let own = format!("panelctl: {} on {}\n", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH);
    own + &sources.into_iter().filter_map(line).collect::<String>()
}

fn log(address: &Address) -> Result<Vec<u8>> {
    let unit = address.name.as_ref().map_or("paneld".into(), |name| format!("paneld@{name}"));
    let output = Command::new("journalctl")
        .args(["--quiet", "--no-pager", "--no-hostname", "--output", "short-iso"])
        .args(["--lines", LOG_LINES, "--unit", &unit])
        .output()
        .context("cannot run journalctl")?;
    ensure!(!output.stdout.is_empty(), "the journal has nothing of {unit} that this user may read");
    Ok(output.stdout)
}

fn archive(files: &[(&str, Vec<u8>)]) -> Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(0o644);
        header.set_mtime(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs());
        archive.append_data(&mut header, format!("{FOLDER}/{name}"), &content[..])?;
    }
    Ok(archive.into_inner()?.finish()?)
}
