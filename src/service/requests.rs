//! The messages that the hardware's owner takes.

use tokio::sync::{Notify, watch};

/// Reloads that wait together count as one, and a stop goes before them all.
#[derive(Default)]
pub struct Requests {
    reload: Notify,
    stop: watch::Sender<bool>,
}

/// Why a wait was given up.
pub struct Stopping;

impl Requests {
    pub fn reload(&self) {
        self.reload.notify_one();
    }

    pub fn stop(&self) {
        self.stop.send_replace(true);
    }

    pub fn is_stopping(&self) -> bool {
        *self.stop.borrow()
    }

    pub async fn next_reload(&self) {
        self.reload.notified().await;
    }

    /// A stop drops `wait`, so it must be nothing that drives a device.
    pub async fn unless_stopped<T>(&self, wait: impl Future<Output = T>) -> Result<T, Stopping> {
        let mut stop = self.stop.subscribe();
        tokio::select! {
            biased;
            _ = stop.wait_for(|&stop| stop) => Err(Stopping),
            result = wait => Ok(result),
        }
    }
}
