//! Runs the real programs on a private D-Bus.

mod background;
mod bus;
mod daemon;
pub mod film;
mod finger;
mod memory;
pub mod panel;
mod pipe;
mod run;
pub mod spi;
pub mod trace;
pub mod wire;

use std::task::Poll;
use std::time::{Duration, Instant};

use futures_util::future::maybe_done;

pub use background::Background;
pub use bus::PrivateBus;
pub use daemon::Daemon;
pub use finger::{Finger, Inbox};
pub use pipe::TracePipe;
pub use run::{Outcome, run};

/// A 400x400 JPEG, which covers every screen in every rotation.
pub const PHOTO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/astronaut.jpg");

/// Polls until `probe` has an answer. The deadline only ends a test that hangs.
pub async fn eventually<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(answer) = probe().await {
            return answer;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

/// Runs futures side by side. The one in futures-util would need a feature that paneld does not.
pub async fn join_all<F: Future>(futures: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    let mut all: Vec<_> = futures.into_iter().map(|it| Box::pin(maybe_done(it))).collect();
    std::future::poll_fn(|context| {
        let pending = all.iter_mut().map(|it| it.as_mut().poll(context)).filter(Poll::is_pending);
        if pending.count() == 0 { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    all.iter_mut().map(|it| it.as_mut().take_output().unwrap()).collect()
}
