//! Counts the panel's updates, and remembers the windows of the last few.

use std::collections::VecDeque;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Error, Result, anyhow};
use futures_util::StreamExt;
use paneld_client::DisplayProxy;
use tokio::sync::watch;

/// x, y, width and height on the unrotated glass.
pub type Window = (u32, u32, u32, u32);

/// A browser that is further behind than this misses the older windows.
const UPDATES_KEPT: usize = 8;

/// Half of what the daemon sends for one `Watch`.
const UPDATES_BETWEEN_RENEWALS: u64 = 5000;

/// The backlight and the figures change without a frame, so a browser is answered this often.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

#[derive(Default)]
struct History {
    serial: u64,
    newest_first: VecDeque<Vec<Window>>,
}

impl History {
    fn add(&mut self, windows: Vec<Window>) {
        self.serial += 1;
        self.newest_first.push_front(windows);
        self.newest_first.truncate(UPDATES_KEPT);
    }

    fn windows_since(&self, seen: u64) -> Vec<Window> {
        let missed = self.serial.saturating_sub(seen).min(UPDATES_KEPT as u64);
        self.newest_first.iter().take(missed as usize).flatten().copied().collect()
    }
}

#[derive(Default)]
pub struct Feed(watch::Sender<History>);

impl Feed {
    /// Subscribes. The future that it returns follows the daemon through restarts, and ends only
    /// with the bus.
    pub async fn follow(
        &self,
        display: &DisplayProxy<'static>,
    ) -> Result<impl Future<Output = Error>> {
        let owners = display.inner().receive_owner_changed().await?;
        let updates = display.receive_sent().await?;
        display.watch().await?;
        Ok(async move {
            let (mut owners, mut updates) = (pin!(owners), pin!(updates));
            loop {
                let windows = tokio::select! {
                    Some(update) = updates.next() => {
                        update.args().map(|sent| sent.windows).unwrap_or_default()
                    }
                    Some(owner) = owners.next() => {
                        if owner.is_some() {
                            // This fails if the daemon has gone again, and the next one is asked.
                            let _ = display.watch().await;
                        }
                        Vec::new()
                    }
                    else => return anyhow!("lost the connection to the bus"),
                };
                self.0.send_modify(|history| history.add(windows));
                if self.0.borrow().serial.is_multiple_of(UPDATES_BETWEEN_RENEWALS) {
                    // Waiting for a reply would leave the signals unread.
                    let _ = display.inner().call_noreply("Watch", &()).await;
                }
            }
        })
    }

    /// Waits a little for an update after `seen`. Gives the newest serial and the windows since.
    pub async fn after(&self, seen: Option<u64>) -> (u64, Vec<Window>) {
        let mut receiver = self.0.subscribe();
        let news = receiver.wait_for(|history| Some(history.serial) != seen);
        drop(tokio::time::timeout(LONGEST_WAIT, news).await);
        let history = self.0.borrow();
        (history.serial, history.windows_since(seen.unwrap_or(history.serial)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_browser_gets_what_it_missed_up_to_a_limit() {
        let mut history = History::default();
        (1..=100).for_each(|x| history.add(vec![(x, 0, 1, 1)]));
        assert_eq!(history.windows_since(98), [(100, 0, 1, 1), (99, 0, 1, 1)]);
        assert_eq!(history.windows_since(0).len(), UPDATES_KEPT);
        assert_eq!(history.newest_first.len(), UPDATES_KEPT);
        // A page that outlived an earlier server may be ahead.
        assert_eq!(history.windows_since(5000), []);
    }
}
