//! `view`: the screen in a browser.
//!
//! The page asks for each frame when it is ready for one. So nothing queues for a slow browser,
//! which simply sees fewer frames.

mod buttons;
mod feed;
mod finger;
mod guard;
mod routes;
mod state;
mod viewer;

use std::convert::Infallible;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use paneld_client::{Address, Bus, Client};
use tokio::net::{TcpListener, TcpStream};

use self::buttons::Buttons;
use self::feed::Feed;
use self::finger::Finger;
use crate::ctl::files::{self, note};

/// The page repeats a held press, so this much silence means that it has gone.
const ABANDONED: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct View {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 8320)]
    port: u16,
}

/// What all requests share.
struct Site {
    client: Client,
    address: Address,
    feed: Feed,
    finger: Finger,
    buttons: Buttons,
}

impl View {
    pub async fn run(self, client: &Client, address: &Address) -> Result<()> {
        let site = Arc::new(Site {
            client: client.clone(),
            address: address.clone(),
            feed: Feed::default(),
            finger: Finger::new(client.simulator.clone()),
            buttons: Buttons::new(client.simulator.clone()),
        });
        let following = site.feed.follow(&client.display).await?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self.port))
            .await
            .with_context(|| format!("cannot listen on port {}; try another --port", self.port))?;
        files::print(format!("http://{}/\n", listener.local_addr()?))?;
        tokio::select! {
            failure = following => Err(failure),
            never = site.finger.lift_when_abandoned() => match never {},
            never = site.buttons.release_when_abandoned() => match never {},
            never = accept(&listener, &site) => match never {},
        }
    }
}

async fn accept(listener: &TcpListener, site: &Arc<Site>) -> Infallible {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) => {
                // One check at a time, so that a stranger's connections cannot cost a thread each.
                let refusal = admit(&stream, peer, site.address.bus.clone()).await.err();
                tokio::spawn(serve(stream, refusal, site.clone()));
            }
            Err(error) => {
                // Usually out of descriptors, which come back as idle connections time out.
                note(&format!("cannot accept a connection: {error}"));
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

async fn admit(stream: &TcpStream, peer: SocketAddr, bus: Bus) -> Result<(), String> {
    let server = stream.local_addr().map_err(|error| error.to_string())?;
    let checked = tokio::task::spawn_blocking(move || viewer::check(peer, server, &bus));
    checked.await.map_err(|error| error.to_string())?
}

async fn serve(stream: TcpStream, refusal: Option<String>, site: Arc<Site>) {
    let (site, refusal) = (&*site, refusal.as_deref());
    let service = service_fn(|request| async move {
        Ok::<_, Infallible>(match refusal {
            Some(reason) => routes::refuse(reason),
            None => routes::answer(site, &request.into_parts().0).await,
        })
    });
    // The timer closes idle connections. A browser that hangs up is nobody's fault.
    let _ = http1::Builder::new()
        .keep_alive(refusal.is_none())
        .timer(TokioTimer::new())
        .serve_connection(TokioIo::new(stream), service)
        .await;
}
