//! Waiting for a frame to be on the glass.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use zbus::fdo;

use crate::panel::{Hurry, State};
use crate::problems::Part;
use crate::service::server::Server;

/// Leaves time for the reply within the 5 s that `Sync` promises.
const DEADLINE: Duration = Duration::from_millis(4500);
/// The same for e-paper, within the 25 s that D-Bus libraries allow.
const PAPER_DEADLINE: Duration = Duration::from_secs(24);
/// A caller that is told to come back does not spin.
const BEFORE_TELLING: Duration = Duration::from_secs(1);

/// Waits until that frame or a later one is on the glass. The deadline counts from `start`.
pub async fn until_shown(
    server: &Server,
    serial: u64,
    hurry: Hurry,
    start: Instant,
) -> fdo::Result<()> {
    let mut progress = server.mailbox().progress();
    server.mailbox().hurry(serial, hurry);
    loop {
        let now = progress.borrow_and_update().clone();
        if now.shown >= serial || hurry == Hurry::Frame && server.mailbox().has_passed(serial) {
            return Ok(());
        }
        let outlook = now.outlook.filter(|_| now.state == State::Running);
        let expected = outlook.map(|it| Instant::from(it.of(serial)));
        let patience = match expected {
            Some(time) if time <= start + PAPER_DEADLINE => PAPER_DEADLINE,
            Some(_) => BEFORE_TELLING,
            None => DEADLINE,
        };
        if timeout_at(start + patience, progress.changed()).await.is_ok() {
            continue;
        }
        return Err(match expected {
            Some(time) => fdo::Error::TimedOut(format!(
                "the drawing is kept, and will show in about {} s, since e-paper {}",
                time.saturating_duration_since(Instant::now()).as_secs().max(1),
                if patience == BEFORE_TELLING { "must rest between refreshes" } else { "is slow" }
            )),
            None => {
                let cause =
                    server.problems().get(Part::Panel).unwrap_or("its bus is still busy".into());
                fdo::Error::Failed(format!(
                    "the drawing is kept, but not on the panel yet: {cause}"
                ))
            }
        });
    }
}
