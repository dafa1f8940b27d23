//! Notices that the bus has stopped reading from us.
//!
//! dbus-daemon counts what a client leaves unread against its sender, and stops reading from a
//! connection whose count has reached `max_incoming_bytes`. A new connection starts from nothing.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::link::Link;
use crate::service::args::Args;
use crate::service::clients::{bus_daemon, is_answered};
use crate::service::server::Server;

const BETWEEN_QUESTIONS: Duration = Duration::from_secs(1);
const SLOWEST_ANSWER: Duration = Duration::from_secs(3);

/// Returns a new connection once the bus answers that one and not `link`. While nothing passes over
/// `link`, nothing is asked.
pub async fn replacement(link: &Link, args: &Args, server: &Arc<Server>) -> Link {
    loop {
        if server.calls().is_empty() {
            link.bus.monitor_activity().await;
        }
        sleep(BETWEEN_QUESTIONS).await;
        let mut answer = pin!(is_answered(&link.bus));
        if timeout(SLOWEST_ANSWER, &mut answer).await.is_ok() {
            continue;
        }
        log::warn!("{} has not answered for {SLOWEST_ANSWER:?}", args.address.bus);
        server.set_bus_stuck(true);
        tokio::select! {
            biased;
            _ = answer => log::info!("{} answers again", args.address.bus),
            spare = spare(link, args, server) => return spare,
        }
        server.set_bus_stuck(false);
    }
}

async fn spare(link: &Link, args: &Args, server: &Arc<Server>) -> Link {
    loop {
        let spare = Link::open(args, server).await;
        // The answer may only be late, or stand behind a flood of calls.
        sleep(BETWEEN_QUESTIONS).await;
        if let Some(spare) = spare.ok().filter(|_| !link.has_unread_input()) {
            return spare;
        }
    }
}

pub async fn explain(new: &Link, server: &Server) {
    let mut suspect = String::new();
    if let Some((name, bytes)) = server.clients().take_largest_recipient() {
        let process = async {
            bus_daemon(&new.bus)
                .await?
                .get_connection_unix_process_id(name.as_str().try_into()?)
                .await
        };
        let process = process.await.map_or("unknown".into(), |id| id.to_string());
        suspect = format!(" (the most, {} KiB, went to {name}, process {process})", bytes >> 10);
    }
    log::warn!(
        "the bus has stopped reading from paneld, because a client does not read its replies or \
         signals{suspect}; connecting again"
    );
}
