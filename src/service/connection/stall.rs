//! Notices that the bus has stopped reading from us.
//!
//! dbus-daemon counts what a client leaves unread against its sender, and stops reading from a
//! connection whose count has reached `max_incoming_bytes`. A new connection starts from nothing.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::endpoint::Endpoint;
use crate::service::args::Args;
use crate::service::clients::{bus_daemon, is_answered};
use crate::service::server::Server;

const BETWEEN_QUESTIONS: Duration = Duration::from_secs(1);
const SLOWEST_ANSWER: Duration = Duration::from_secs(3);

/// Returns a new connection once the bus answers that one and not `endpoint`. While nothing passes over
/// `endpoint`, nothing is asked.
pub async fn replacement(endpoint: &Endpoint, args: &Args, server: &Arc<Server>) -> Endpoint {
    loop {
        if server.calls().is_empty() {
            endpoint.bus.monitor_activity().await;
        }
        sleep(BETWEEN_QUESTIONS).await;
        let mut answer = pin!(is_answered(&endpoint.bus));
        if timeout(SLOWEST_ANSWER, &mut answer).await.is_ok() {
            continue;
        }
        log::warn!("{} has not answered for {SLOWEST_ANSWER:?}", args.address.bus);
        server.set_bus_stuck(true);
        tokio::select! {
            biased;
            _ = answer => log::info!("{} answers again", args.address.bus),
            spare = spare(endpoint, args, server) => return spare,
        }
        server.set_bus_stuck(false);
    }
}

async fn spare(endpoint: &Endpoint, args: &Args, server: &Arc<Server>) -> Endpoint {
    loop {
        let spare = Endpoint::open(args, server).await;
        // The answer may only be late, or stand behind a flood of calls.
        sleep(BETWEEN_QUESTIONS).await;
        if let Some(spare) = spare.ok().filter(|_| !endpoint.has_unread_input()) {
            return spare;
        }
    }
}

pub async fn explain(new: &Endpoint, server: &Server) {
    let mut suspect = String::new();
    // A client that reads its replies is left with one call waiting.
    if let Some((calls @ 2.., name)) = server.calls().busiest() {
        let process = async {
            bus_daemon(&new.bus)
                .await?
                .get_connection_unix_process_id(name.as_str().try_into()?)
                .await
        };
        let process = process.await.map_or("unknown".into(), |id| id.to_string());
        suspect = format!(" ({name}, process {process}, has {calls} calls waiting)");
    }
    log::warn!(
        "the bus has stopped reading from paneld, because a client does not read its replies or \
         signals{suspect}; connecting again"
    );
}
