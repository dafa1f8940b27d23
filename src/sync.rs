//! Locking that survives a panic in another thread.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// One failed job must not take the display down, so a poisoned lock is used as it stands.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sleeps while `asleep` holds, but not beyond `deadline`.
pub fn wait_while<'a, T>(
    changed: &Condvar,
    guard: MutexGuard<'a, T>,
    deadline: Option<Instant>,
    asleep: impl FnMut(&mut T) -> bool,
) -> MutexGuard<'a, T> {
    let Some(left) = deadline.map(|it| it.saturating_duration_since(Instant::now())) else {
        return changed.wait_while(guard, asleep).unwrap_or_else(PoisonError::into_inner);
    };
    changed.wait_timeout_while(guard, left, asleep).unwrap_or_else(PoisonError::into_inner).0
}
