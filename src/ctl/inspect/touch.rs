//! `touch`: prints touches, and records and replays raw samples.

use std::fs::File;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use futures_util::StreamExt;
use paneld_client::Client;

use crate::ctl::files::{self, note};
use crate::ctl::signals::{while_served, write_line};
use crate::touch::Sample;
use crate::touch::recording::{self, Entry, Player};

#[derive(clap::Args)]
pub struct Touch {
    /// Save the unfiltered samples instead; - is standard output
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    /// Print what the filter makes of a recording, in the converter's counts; needs no daemon
    #[arg(long, value_name = "FILE", conflicts_with_all = ["record", "count"])]
    pub replay: Option<PathBuf>,

    /// Stop after this many touches
    #[arg(long, value_name = "N")]
    count: Option<NonZeroUsize>,
}

impl Touch {
    pub async fn run(self, client: &Client) -> Result<()> {
        let touches = self.count.map_or(usize::MAX, NonZeroUsize::get);
        match &self.record {
            Some(path) => record(client, path, touches).await,
            None => watch(client, touches).await,
        }
    }
}

async fn watch(client: &Client, mut touches_left: usize) -> Result<()> {
    let subscribe = async || client.touch.subscribe().await;
    let mut signals = while_served(client, client.touch.receive_touch().await?, subscribe).await?;
    note("waiting for touches; Ctrl-C stops");
    while let Some(signal) = signals.next().await {
        let touch = signal.args()?;
        let line = format!("{} {} {} {}", touch.phase, touch.x, touch.y, touch.pressure);
        let is_read = write_line(&mut io::stdout(), line).context("cannot print")?;
        touches_left -= usize::from(touch.phase == "up");
        if touches_left == 0 || !is_read {
            return Ok(());
        }
    }
    bail!("paneld has stopped")
}

async fn record(client: &Client, path: &Path, mut touches_left: usize) -> Result<()> {
    // Subscribing first keeps an older recording if there is no daemon.
    let subscribe = async || client.touch.subscribe_raw(false).await;
    let mut signals = while_served(client, client.touch.receive_sample().await?, subscribe).await?;
    let failure = || format!("cannot write {}", path.display());
    let mut output: Box<dyn Write> = if files::is_standard_stream(path) {
        Box::new(io::stdout())
    } else {
        Box::new(File::create(path).with_context(failure)?)
    };
    write_line(&mut output, recording::HEADER).with_context(failure)?;
    note("recording; Ctrl-C stops");

    let (mut player, mut start) = (Player::default(), None);
    while let Some(signal) = signals.next().await {
        let raw = signal.args()?;
        let sample = raw.contact.then_some(Sample { x: raw.x, y: raw.y, pressure: raw.pressure });
        let microseconds = raw.microseconds.saturating_sub(*start.get_or_insert(raw.microseconds));
        let is_read =
            write_line(&mut output, Entry { microseconds, sample }).with_context(failure)?;
        touches_left -= usize::from(matches!(player.play(sample), Some(("up", _))));
        if touches_left == 0 || !is_read {
            return Ok(());
        }
    }
    bail!("paneld has stopped; the recording so far is saved")
}

pub fn replay(path: &Path) -> Result<()> {
    let entries = recording::read(files::open(path)?).with_context(|| files::input_name(path))?;
    let mut player = Player::default();
    let lines = entries.iter().filter_map(|entry| {
        let (phase, Sample { x, y, pressure }) = player.play(entry.sample)?;
        Some(format!("{phase} {x} {y} {pressure} at {} ms\n", entry.microseconds / 1000))
    });
    files::print(String::from_iter(lines))?;
    if player.is_down() {
        note("the recording ends during a touch");
    }
    Ok(())
}
