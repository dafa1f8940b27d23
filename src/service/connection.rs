//! Our place on the bus. The panel and touch carry on while the bus is away.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use tokio::time::sleep;
use zbus::fdo::RequestNameFlags;
use zbus::{Connection, fdo};

use super::api;
use super::args::Args;
use super::server::Server;
use crate::backoff::Backoff;

pub type Attempt = Result<Connection, String>;

/// Takes the name. The inner error says why the bus cannot be reached for now.
pub async fn connect(args: &Args, server: &Arc<Server>) -> Result<Attempt> {
    let (bus, name) = (&args.address.bus, args.address.service_name());
    let builder = args.address.builder()?;
    let named = async {
        let connection = api::serve(builder, server, args.simulate).await?;
        connection.request_name_with_flags(name.as_str(), RequestNameFlags::DO_NOT_QUEUE).await?;
        Ok(connection)
    };
    match named.await {
        Ok(connection) => Ok(Ok(connection)),
        Err(zbus::Error::NameTaken) => Err(anyhow!(
            "another paneld already owns {name} on {bus}; for a second panel, use --name"
        )),
        Err(zbus::Error::Connection(cause, _)) => Ok(Err(cause.to_string())),
        Err(error) => match fdo::Error::from(error) {
            fdo::Error::AccessDenied(_) => Err(anyhow!(
                "{bus} does not let this user own {name}; run paneld as its service, or \
                 use --bus session"
            )),
            error => Ok(Err(error.to_string())),
        },
    }
}

/// Serves on the first connection and on those that replace it. Returns only if the name is refused.
pub async fn stay_connected(mut attempt: Attempt, args: &Args, server: &Arc<Server>) -> Result<()> {
    let bus = &args.address.bus;
    loop {
        match attempt {
            Ok(connection) => {
                tokio::select! {
                    _ = connection.closed() => {}
                    Err(error) = api::announce_changes(&connection, server) => log::debug!("{error}"),
                }
                server.clients.forget_all();
                connection.close().await.ok();
                log::warn!("lost {bus}; waiting for it");
            }
            Err(cause) => log::warn!("cannot reach {bus}: {cause}; waiting for it"),
        }
        let mut backoff = Backoff::default();
        attempt = loop {
            sleep(backoff.next_pause()).await;
            if let Ok(connection) = connect(args, server).await? {
                break Ok(connection);
            }
        };
        log::info!("serving on {bus}");
    }
}
