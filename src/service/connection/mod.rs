//! Our place on the bus. The panel and touch carry on while the bus is away.

mod endpoint;
mod name;
mod stall;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::time::{sleep, timeout};
use zbus::fdo;

use self::endpoint::Endpoint;
use super::api;
use super::args::Args;
use super::server::Server;
use crate::backoff::Backoff;

/// How long the panel stays dark for a bus that accepts and does not answer.
const FIRST_PATIENCE: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(25);

pub type Attempt = Result<Endpoint, String>;

/// Takes the name. The inner error says why the bus cannot be reached for now.
pub async fn connect(args: &Args, server: &Arc<Server>) -> Result<Attempt> {
    attempt(args, FIRST_PATIENCE, Endpoint::open_and_name(args, server)).await
}

async fn attempt(
    args: &Args,
    patience: Duration,
    named: impl Future<Output = zbus::Result<Endpoint>>,
) -> Result<Attempt> {
    let (bus, name) = (&args.address.bus, args.address.service_name());
    let Ok(named) = timeout(patience, named).await else {
        return Ok(Err("it does not answer".into()));
    };
    match named {
        Ok(endpoint) => Ok(Ok(endpoint)),
        Err(zbus::Error::NameTaken) => Err(anyhow!(
            "another paneld already owns {name} on {bus}; for a second panel, use --name"
        )),
        Err(zbus::Error::Connection(cause, _) | zbus::Error::InputOutput(cause)) => {
            Ok(Err(cause.to_string()))
        }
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
pub async fn stay_connected(mut last: Attempt, args: &Args, server: &Arc<Server>) -> Result<()> {
    let bus = &args.address.bus;
    if let Err(cause) = &last {
        log::warn!("cannot reach {bus}: {cause}; waiting for it");
    }
    let mut backoff = Backoff::default();
    loop {
        last = match last {
            Ok(endpoint) => {
                backoff.reset();
                let next = serve_and_replace(endpoint, args, server).await?;
                if next.is_err() {
                    log::warn!("lost {bus}; waiting for it");
                }
                next
            }
            Err(_) => {
                server.clients().forget_all();
                sleep(backoff.next_pause()).await;
                let next = attempt(args, PATIENCE, Endpoint::open_and_name(args, server)).await?;
                next.inspect(|_| log::info!("serving on {bus}"))
            }
        };
    }
}

/// Serves until the connection is lost or stuck, and then tries once for another.
async fn serve_and_replace(old: Endpoint, args: &Args, server: &Arc<Server>) -> Result<Attempt> {
    let name = args.address.service_name();
    let spare = tokio::select! {
        _ = old.bus.closed() => None,
        Ok(()) = old.lost(&name) => None,
        Err(error) = api::announce_changes(&old.bus, server) => {
            log::debug!("{error}");
            None
        }
        spare = stall::replacement(&old, args, server) => Some(spare),
    };
    let named = async {
        let Some(new) = spare else {
            // If descriptors have run out, the calls that hold them are being refused just now.
            sleep(Duration::from_millis(50)).await;
            let new = Endpoint::open_and_name(args, server).await?;
            log::warn!("lost the connection to {}, and made another", args.address.bus);
            return Ok(new);
        };
        stall::explain(&new, server).await;
        new.take_name(args, server).await
    };
    // The old one is closed only after this, so that the name always has an owner.
    let next = attempt(args, PATIENCE, named).await;
    server.set_bus_stuck(false);
    next
}
