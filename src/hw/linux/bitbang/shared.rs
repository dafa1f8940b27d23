//! Lines that two ports use in turn. The kernel gives a line to one holder only.

use std::sync::{Arc, Mutex, MutexGuard, Weak};

use crate::config::Line;
use crate::hw::{DeviceError, Result};
use crate::sync::lock;

pub struct Shared<T> {
    next_in_line: Mutex<()>,
    pin: Mutex<T>,
}

impl<T> Shared<T> {
    /// With one mutex, a port that sends a frame could take it back before the other woke.
    pub fn take_turn(&self) -> MutexGuard<'_, T> {
        let _next = lock(&self.next_in_line);
        lock(&self.pin)
    }
}

/// A line is released with the last port that uses it.
pub struct Registry<T>(Mutex<Vec<(Line, Weak<Shared<T>>)>>);

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Registry<T> {
    pub fn get_or_claim(
        &self,
        line: &Line,
        claim: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<Shared<T>>> {
        let mut claimed = lock(&self.0);
        claimed.retain(|(_, shared)| shared.strong_count() > 0);
        let known = claimed.iter().find(|(it, _)| it.chip == line.chip && it.offset == line.offset);
        if known.is_some_and(|(known, _)| known.invert != line.invert) {
            return Err(DeviceError::Misconfigured(format!(
                "wiring.spi and touch.spi share line {}, but only one of them inverts it",
                line.offset
            )));
        }
        if let Some(shared) = known.and_then(|(_, shared)| shared.upgrade()) {
            return Ok(shared);
        }
        let shared = Arc::new(Shared { next_in_line: Mutex::new(()), pin: Mutex::new(claim()?) });
        claimed.push((line.clone(), Arc::downgrade(&shared)));
        Ok(shared)
    }
}
