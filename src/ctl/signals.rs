//! For the commands that hold something, or print signals, until they are stopped.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::task::Poll;

use futures_util::{Stream, StreamExt, stream};
use paneld_client::Client;

/// Makes `request` now, and gives a future that makes it again of each new owner of the daemon's name.
/// That ends when the name has no owner.
pub async fn standing(
    client: &Client,
    request: impl AsyncFn() -> zbus::Result<()>,
) -> zbus::Result<impl Future<Output = ()>> {
    let mut owners = client.display.inner().receive_owner_changed().await?;
    request().await?;
    Ok(
        async move { while matches!(owners.next().await, Some(Some(_))) && request().await.is_ok() {} },
    )
}

/// Subscribes, and ends `signals` when the daemon leaves the bus.
pub async fn while_served<S: Stream + Unpin>(
    client: &Client,
    mut signals: S,
    subscribe: impl AsyncFn() -> zbus::Result<()>,
) -> zbus::Result<impl Stream<Item = S::Item>> {
    let mut served = Box::pin(standing(client, subscribe).await?);
    // A daemon that stops sends its last releases just before it leaves, so they go first.
    Ok(stream::poll_fn(move |context| match signals.poll_next_unpin(context) {
        Poll::Pending => served.as_mut().poll(context).map(|()| None),
        ready => ready,
    }))
}

/// Writes a whole line at once, so that Ctrl-C loses nothing. False once the reader has gone.
pub fn write_line(output: &mut dyn Write, line: impl Display) -> io::Result<bool> {
    match output.write_all(format!("{line}\n").as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        result => result.map(|()| true),
    }
}
