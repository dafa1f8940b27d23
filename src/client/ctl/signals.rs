//! For the commands that print signals until they are stopped.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::task::Poll;

use futures_util::{Stream, StreamExt, stream};

use crate::client::Client;

/// Ends `signals` when the daemon leaves the bus, because a subscription does not outlive it.
pub async fn while_served<S: Stream + Unpin>(
    client: &Client,
    mut signals: S,
) -> zbus::Result<impl Stream<Item = S::Item>> {
    let mut owners = client.display.inner().receive_owner_changed().await?;
    // A daemon that stops sends its last releases just before it leaves, so they go first.
    Ok(stream::poll_fn(move |context| match signals.poll_next_unpin(context) {
        Poll::Pending => owners.poll_next_unpin(context).map(|_| None),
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
