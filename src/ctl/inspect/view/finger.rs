//! Turns a mouse into a finger on the emulated plate.

use std::convert::Infallible;
use std::time::Duration;

use paneld_client::SimulatorProxy;
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, sleep_until};

use super::ABANDONED;

/// The touch filter takes a shorter press, or a shorter gap between two, for contact bounce.
const SETTLE: Duration = Duration::from_millis(100);

struct Contact {
    began: Instant,
    last_heard: Instant,
}

pub struct Finger {
    simulator: SimulatorProxy<'static>,
    contact: Mutex<Option<Contact>>,
}

impl Finger {
    pub fn new(simulator: SimulatorProxy<'static>) -> Self {
        Self { simulator, contact: Mutex::new(None) }
    }

    /// Puts the finger on a pixel of the unrotated glass, or moves it there.
    pub async fn press(&self, x: u32, y: u32) -> zbus::Result<()> {
        let mut contact = self.contact.lock().await;
        self.simulator.press(x, y).await?;
        let now = Instant::now();
        let began = contact.as_ref().map_or(now, |contact| contact.began);
        *contact = Some(Contact { began, last_heard: now });
        Ok(())
    }

    pub async fn release(&self) -> zbus::Result<()> {
        let mut contact = self.contact.lock().await;
        if let Some(contact) = &*contact {
            sleep_until(contact.began + SETTLE).await;
        }
        let released = self.simulator.release().await;
        *contact = None;
        sleep(SETTLE).await;
        released
    }

    pub async fn lift_when_abandoned(&self) -> Infallible {
        loop {
            sleep(ABANDONED / 3).await;
            let mut contact = self.contact.lock().await;
            if contact.take_if(|contact| contact.last_heard.elapsed() > ABANDONED).is_some() {
                // If the daemon has gone, so has the finger.
                let _ = self.simulator.release().await;
            }
        }
    }
}
