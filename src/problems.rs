//! What is wrong with the hardware right now, for the log and for clients.

use std::collections::BTreeMap;
use std::fmt::Display;

use tokio::sync::watch;

use crate::keyword::keywords;

keywords! {
    pub enum Part {
        Panel = "panel",
        Controller = "controller",
        Backlight = "backlight",
        Touch = "touch",
        Input = "input device",
        Buttons = "buttons",
        Trace = "trace",
        Storage = "storage",
    }
}

/// Each part's latest fault. A fault that lasts is logged once.
#[derive(Clone, Debug, Default)]
pub struct Problems(watch::Sender<BTreeMap<Part, String>>);

impl Problems {
    pub fn report(&self, part: Part, fault: impl Display) {
        let fault = fault.to_string();
        self.0.send_if_modified(|faults| {
            let is_new = faults.get(&part) != Some(&fault);
            if is_new {
                log::error!("{part}: {fault}");
                faults.insert(part, fault);
            }
            is_new
        });
    }

    pub fn clear(&self, part: Part) {
        if self.forget(part) {
            log::info!("{part}: works now");
        }
    }

    /// Drops a fault of a part that is no longer in use.
    pub fn forget(&self, part: Part) -> bool {
        self.0.send_if_modified(|faults| faults.remove(&part).is_some())
    }

    pub fn get(&self, part: Part) -> Option<String> {
        self.0.borrow().get(&part).cloned()
    }

    pub fn list(&self) -> Vec<String> {
        self.0.borrow().iter().map(|(part, fault)| format!("{part}: {fault}")).collect()
    }

    pub fn subscribe(&self) -> watch::Receiver<BTreeMap<Part, String>> {
        self.0.subscribe()
    }
}
