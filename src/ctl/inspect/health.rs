//! `health`: one answer for a monitoring script.

use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use paneld_client::{Address, Client};
use tokio::time::timeout;

use super::info::Info;
use super::layers;
use crate::ctl::explain;
use crate::ctl::session::is_paper;
use crate::keyword::one_line;

/// Longer than `Sync` may take.
const PATIENCE: Duration = Duration::from_secs(8);

/// Asks the daemon that runs now. It starts none that is stopped, and gives up on one that hangs.
pub async fn ask<T>(
    address: &Address,
    question: impl AsyncFnOnce(&Client) -> Result<T>,
) -> Result<T> {
    let answer = async {
        let client = Client::connect_to_running(address).await.map_err(|error| match error {
            zbus::Error::Connection(..) => explain::connection_failure(&error, &address.bus),
            error => error.into(),
        })?;
        question(&client).await
    };
    let late = |_| anyhow!("paneld has not answered for {PATIENCE:?}; its log may say why");
    timeout(PATIENCE, answer).await.map_err(late)?
}

/// Fails unless the panel is well. The text also says why a well panel may look wrong.
pub async fn verdict(client: &Client) -> Result<String> {
    let Info { state, problems, brightness, idle, .. } = Info::read(client).await?;
    let causes = [vec![format!("the panel is {state}")], problems].concat();
    ensure!(state == "running" && causes.len() == 1, "not well: {}", one_line(causes.join("; ")));
    // A check must not spend one of e-paper's refreshes.
    if !is_paper(client).await? {
        client.display.sync().await?;
    }
    let mut text = "The panel is well.\n".to_owned();
    if idle == "off" {
        text += "The screen is off until it is woken.\n";
    } else if brightness == 0 {
        text += "The brightness is 0.\n";
    }
    if let Some(layer) = layers::read(client).await?.iter().find(|layer| layer.covers_screen) {
        text += &format!("A layer of {} covers the whole screen.\n", layer.whose());
    }
    Ok(text)
}
