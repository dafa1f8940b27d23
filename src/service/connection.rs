//! Our place on the bus. The panel and touch carry on while the bus is away.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use tokio::time::sleep;
use zbus::{Connection, fdo};

use super::api;
use super::args::Args;
use super::server::Server;
use crate::backoff::Backoff;

/// Takes the name. `None` means that the bus cannot be reached for now.
pub async fn connect(args: &Args, server: &Arc<Server>) -> Result<Option<Connection>> {
    let (bus, name) = (&args.address.bus, args.address.service_name());
    let builder = api::serve(args.address.builder()?, server, args.simulate)
        .name(name.clone())
        .allow_name_replacements(false)
        .replace_existing_names(false);
    match builder.build().await {
        Ok(connection) => Ok(Some(connection)),
        Err(zbus::Error::NameTaken) => Err(anyhow!(
            "another paneld already owns {name} on {bus}; for a second panel, use --name"
        )),
        Err(error) => match fdo::Error::from(error) {
            fdo::Error::AccessDenied(_) => Err(anyhow!(
                "{bus} does not let this user own {name}; run paneld as its service, or \
                 use --bus session"
            )),
            error => {
                log::debug!("cannot reach {bus}: {error}");
                Ok(None)
            }
        },
    }
}

/// Serves on `connection` and on those that replace it. Returns only if the name is refused.
pub async fn stay_connected(
    mut connection: Option<Connection>,
    args: &Args,
    server: &Arc<Server>,
) -> Result<()> {
    let bus = &args.address.bus;
    loop {
        if let Some(connection) = connection.take() {
            tokio::select! {
                _ = connection.closed() => {}
                Err(error) = api::announce_changes(&connection, server) => log::debug!("{error}"),
            }
            connection.close().await.ok();
        }
        log::warn!("{bus} cannot be reached; waiting for it");
        let mut backoff = Backoff::default();
        while connection.is_none() {
            sleep(backoff.next_pause()).await;
            connection = connect(args, server).await?;
        }
        log::info!("serving on {bus}");
    }
}
