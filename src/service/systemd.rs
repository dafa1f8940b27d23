//! What the service manager hears: readiness, status and the watchdog.

use std::sync::Arc;
use std::time::Duration;

use sd_notify::NotifyState;
use tokio::time::sleep;

use super::hardware_view::HardwareView;
use super::server::Server;
use crate::panel::State;

/// How much more time a start that is waiting for a device asks for, again and again.
const START_EXTENSION: Duration = Duration::from_secs(30);
/// E-paper finishes a refresh before it stops.
const LAST_REFRESH: Duration = Duration::from_secs(70);

fn notify(state: NotifyState) {
    if let Err(error) = sd_notify::notify(&[state]) {
        log::debug!("cannot notify systemd: {error}");
    }
}

pub fn announce_stop(is_paper: bool) {
    notify(NotifyState::Stopping);
    if is_paper {
        notify(NotifyState::ExtendTimeoutUsec(LAST_REFRESH.as_micros() as u32));
    }
}

/// Says "ready" at the first frame, and keeps `systemctl status` up to date.
pub async fn report_status(server: Arc<Server>) {
    let (mut progress, mut problems) = (server.mailbox().progress(), server.problems().subscribe());
    let mut is_ready = false;
    loop {
        let state = progress.borrow().state;
        let status = [vec![state.to_string()], server.problems().list()].concat().join("; ");
        notify(NotifyState::Status(&status.replace('\n', " ")));
        if !is_ready && state == State::Running {
            is_ready = true;
            notify(NotifyState::Ready);
        } else if !is_ready && state == State::Degraded {
            notify(NotifyState::ExtendTimeoutUsec(START_EXTENSION.as_micros() as u32));
        }
        tokio::select! {
            _ = progress.wait_for(|progress| progress.state != state) => {}
            _ = problems.changed() => {}
            () = sleep(START_EXTENSION / 3), if !is_ready => {}
        }
    }
}

/// An absent panel or bus is not a hang, so it does not starve the watchdog.
pub async fn feed_watchdog(server: Arc<Server>) {
    let Some(limit) = sd_notify::watchdog_enabled() else { return };
    let mut was_stuck = false;
    loop {
        let thread = server.with_hardware(HardwareView::stuck_thread).flatten();
        let bus = || server.is_bus_stuck().then(|| "connection to the bus".to_owned());
        let stuck = thread.map(|part| format!("{part} thread")).or_else(bus);
        match &stuck {
            None => notify(NotifyState::Watchdog),
            Some(_) if was_stuck => {}
            Some(part) => log::error!("the {part} hangs; if that lasts, systemd restarts paneld"),
        }
        was_stuck = stuck.is_some();
        sleep(limit / 3).await;
    }
}
