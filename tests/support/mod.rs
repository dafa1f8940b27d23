//! Runs the real programs on a private D-Bus.

mod background;
mod bus;
mod daemon;
mod finger;
pub mod panel;
mod run;
pub mod spi;
pub mod trace;

use std::time::{Duration, Instant};

pub use background::Background;
pub use bus::PrivateBus;
pub use daemon::Daemon;
pub use finger::{Finger, Inbox};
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
