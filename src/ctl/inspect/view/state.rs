//! All that the page shows but the picture, as JSON. `State` in `page/status.js` is its type.

use paneld_client::Client;
use serde_json::{Value, json};
use zbus::fdo;
use zbus::message::Message;

use super::feed::Window;
use crate::ctl::control::simulator::if_simulated;
use crate::ctl::explain;
use crate::ctl::inspect::layers;

pub async fn describe(client: &Client, serial: u64, windows: &[Window]) -> zbus::Result<Value> {
    let display = &client.display;
    // A call to the daemon would have the bus start one that was stopped on purpose.
    ask_bus(client, "GetNameOwner", display.inner().destination()).await?;
    let totals = display.stats().await?;
    let (width, height) = client.size().await?;
    let violations = if_simulated(client.simulator.violations().await)?;
    let simulated = violations.is_some();
    let problems = [display.problems().await?, violations.unwrap_or_default()].concat();
    let keys = if simulated { client.buttons.keys().await? } else { Vec::new() };
    Ok(json!({
        "serial": serial,
        "model": display.model().await?,
        "format": display.format().await?,
        "state": display.state().await?,
        "width": width,
        "height": height,
        "rotation": display.rotation().await?,
        "brightness": client.backlight.brightness().await?,
        "idle": client.backlight.idle().await?,
        "simulated": simulated,
        "touchable": simulated && has_touch(client).await?,
        "buttons": keys,
        "problems": problems,
        "layers": layers(client).await?,
        "windows": windows,
        "totals": totals,
    }))
}

/// No property says so, but only a panel with touch takes a subscription.
async fn has_touch(client: &Client) -> zbus::Result<bool> {
    match client.touch.subscribe().await {
        Ok(()) => client.touch.unsubscribe().await.map(|()| true),
        Err(error) if matches!(explain::classify(&error), fdo::Error::NotSupported(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

async fn layers(client: &Client) -> zbus::Result<Vec<Value>> {
    let described = |layer: &layers::Layer| {
        let mut fields = json!(layer);
        fields["owner"] = layer.whose().into();
        fields
    };
    Ok(layers::read(client).await?.iter().map(described).collect())
}

async fn ask_bus(client: &Client, method: &str, name: &str) -> zbus::Result<Message> {
    let bus = Some("org.freedesktop.DBus");
    client.connection().call_method(bus, "/org/freedesktop/DBus", bus, method, &name).await
}
