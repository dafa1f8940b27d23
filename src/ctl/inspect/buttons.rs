//! `buttons`: prints presses and releases.

use std::io;
use std::num::NonZeroUsize;

use anyhow::{Context, Result, bail};
use futures_util::StreamExt;
use paneld_client::Client;

use crate::ctl::files::{self, note};
use crate::ctl::signals::{while_served, write_line};

#[derive(clap::Args)]
pub struct Buttons {
    /// Print the keys that the buttons have, and end
    #[arg(long, conflicts_with = "count")]
    list: bool,

    /// Stop after this many releases
    #[arg(long, value_name = "N")]
    count: Option<NonZeroUsize>,
}

impl Buttons {
    pub async fn run(self, client: &Client) -> Result<()> {
        let buttons = &client.buttons;
        let keys = buttons.keys().await?;
        if self.list {
            return files::print(String::from_iter(keys.iter().map(|key| format!("{key}\n"))));
        }
        let subscribe = async || buttons.subscribe().await;
        let mut signals = while_served(client, buttons.receive_button().await?, subscribe).await?;
        note(&format!("waiting for {}; Ctrl-C stops", keys.join(", ")));
        let mut releases_left = self.count.map_or(usize::MAX, NonZeroUsize::get);
        while let Some(signal) = signals.next().await {
            let button = signal.args()?;
            let change = if button.pressed { "pressed" } else { "released" };
            let line = format!("{} {change}", button.key);
            let is_read = write_line(&mut io::stdout(), line).context("cannot print")?;
            releases_left -= usize::from(!button.pressed);
            if releases_left == 0 || !is_read {
                return Ok(());
            }
        }
        bail!("paneld has stopped")
    }
}
