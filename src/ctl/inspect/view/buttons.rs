//! The page's hold on the emulated buttons.

use std::collections::HashMap;
use std::convert::Infallible;

use paneld_client::SimulatorProxy;
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep};

use super::ABANDONED;

pub struct Buttons {
    simulator: SimulatorProxy<'static>,
    /// When the page last said that each is down.
    held: Mutex<HashMap<String, Instant>>,
}

impl Buttons {
    pub fn new(simulator: SimulatorProxy<'static>) -> Self {
        Self { simulator, held: Mutex::default() }
    }

    pub async fn set(&self, key: String, pressed: bool) -> zbus::Result<()> {
        let mut held = self.held.lock().await;
        self.simulator.button(&key, pressed).await?;
        if pressed {
            held.insert(key, Instant::now());
        } else {
            held.remove(&key);
        }
        Ok(())
    }

    pub async fn release_when_abandoned(&self) -> Infallible {
        loop {
            sleep(ABANDONED / 3).await;
            let mut held = self.held.lock().await;
            for (key, _) in Vec::from_iter(held.extract_if(|_, heard| heard.elapsed() > ABANDONED))
            {
                // If the daemon has gone, so has the button.
                let _ = self.simulator.button(&key, false).await;
            }
        }
    }
}
