//! Remembers what later calls have done, so that one that waited does not undo it.

use std::sync::{Mutex, OnceLock};

use tokio::time::Instant;

use crate::frame::Damage;
use crate::geometry::{Rect, Screen};
use crate::service::clients::Presence;
use crate::sync::lock;

/// What others have done while a client's calls waited.
#[derive(Default)]
pub struct Overtaking {
    pub presence: OnceLock<Presence>,
    pub later: Mutex<Option<Later>>,
}

pub struct Later {
    pub first: Instant,
    pub last: Instant,
    drawn: Damage<Screen>,
}

impl Overtaking {
    pub fn has_left(&self) -> bool {
        self.presence.get().is_some_and(Presence::has_left)
    }

    /// Returns when the client was first overtaken.
    pub fn note(&self, drawn: &[Rect<Screen>]) -> Instant {
        let (now, mut later) = (Instant::now(), lock(&self.later));
        let later = later.get_or_insert(Later { first: now, last: now, drawn: Damage::default() });
        later.last = now;
        drawn.iter().for_each(|&area| later.drawn.add(area));
        later.first
    }

    pub fn spared(&self) -> Vec<Rect<Screen>> {
        let later = lock(&self.later);
        later.iter().filter(|_| self.has_left()).flat_map(|it| it.drawn.rects().to_vec()).collect()
    }
}

/// A setting that all clients share. A call that waited long does not undo one that came after it.
#[derive(Default)]
pub struct Setting(Mutex<Option<Instant>>);

impl Setting {
    pub fn takes_call_from(&self, arrival: Instant) -> bool {
        let mut latest = lock(&self.0);
        *latest = (*latest).max(Some(arrival));
        *latest == Some(arrival)
    }
}

#[derive(Default)]
pub struct Settings {
    pub rotation: Setting,
    pub brightness: Setting,
    /// Waking and blanking.
    pub idle: Setting,
}
