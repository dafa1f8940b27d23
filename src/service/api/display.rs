//! `org.paneld.Display1`: the screen as a whole.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use tokio::time::Instant;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedObjectPath, fdo, interface};

use super::pool::PICTURES;
use super::recipient::Recipient;
use super::shown::until_shown;
use super::values::Dictionary;
use super::{caller, gate, layer};
use crate::geometry::{Glass, Rect, Rotation, Size};
use crate::panel::Hurry;
use crate::problems::Part;
use crate::render;
use crate::service::clients::{Lease, Task};
use crate::service::server::Server;

const BETWEEN_SENT_SIGNALS: Duration = Duration::from_millis(33);
/// What a stalled watcher leaves unread fills the bus's memory.
/// So a watch runs out, and a watcher renews it as it reads.
const SIGNALS_IN_A_WATCH: usize = 10_000;
const WINDOWS_IN_A_SIGNAL: usize = 256;

pub struct Display(pub Arc<Server>);

#[interface(name = "org.paneld.Display1", introspection_docs = false)]
impl Display {
    #[zbus(property)]
    fn width(&self) -> u32 {
        self.0.scene().size().width
    }

    #[zbus(property)]
    fn height(&self) -> u32 {
        self.0.scene().size().height
    }

    #[zbus(property)]
    fn model(&self) -> String {
        self.0.scene().panel().model.clone()
    }

    #[zbus(property)]
    fn rotation(&self) -> u32 {
        self.0.scene().panel().rotation.degrees()
    }

    #[zbus(property)]
    fn format(&self) -> String {
        self.0.scene().panel().format.to_string()
    }

    #[zbus(property)]
    fn state(&self) -> String {
        self.0.mailbox().progress().borrow().state.to_string()
    }

    #[zbus(property)]
    fn problems(&self) -> Vec<String> {
        self.0.problems().list()
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn version(&self) -> &str {
        env!("CARGO_PKG_VERSION")
    }

    async fn sync(&self) -> fdo::Result<()> {
        // Time spent on the caller's own slow drawing counts only against a panel that is down.
        let is_down = self.0.problems().get(Part::Panel).is_some();
        let start = if is_down { gate::arrival() } else { Instant::now() };
        until_shown(&self.0, self.0.mailbox().serial(), Hurry::Sync, start).await
    }

    async fn set_rotation(&self, degrees: u32) -> fdo::Result<()> {
        let rotation = Rotation::ALL.into_iter().find(|each| each.degrees() == degrees);
        let wrong =
            || fdo::Error::InvalidArgs(format!("rotation is 0, 90, 180 or 270, not {degrees}"));
        let rotation = rotation.ok_or_else(wrong)?;
        if self.0.settings().rotation.takes_call_from(gate::arrival()) {
            self.0.rotate(rotation);
            self.0.update_splash().await;
        }
        Ok(())
    }

    #[expect(clippy::too_many_arguments, reason = "the D-Bus signature decides")]
    #[zbus(out_args("layer"))]
    fn create_layer(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        options: Dictionary<'_>,
    ) -> fdo::Result<OwnedObjectPath> {
        layer::create(&self.0, bus, &call, (x, y), Size::new(width, height), options.entries()?)
    }

    #[zbus(out_args("width", "height"))]
    fn millimetres(&self) -> (f64, f64) {
        let scene = self.0.scene();
        let (across, down) = scene.panel().size_mm.unwrap_or_default();
        if scene.panel().rotation.swaps_axes() { (down, across) } else { (across, down) }
    }

    #[zbus(out_args("layers"))]
    fn list_layers(&self) -> fdo::Result<Vec<layer::Listing>> {
        layer::list(&self.0.scene())
    }

    #[zbus(out_args("totals"))]
    fn stats(&self) -> BTreeMap<&'static str, u64> {
        let stats = &self.0.mailbox().stats;
        let totals = stats.totals();
        let mut all = BTreeMap::from([
            ("scrolls", totals.scrolls),
            ("frames", totals.frames),
            ("skipped", totals.skipped),
            ("windows", totals.windows),
            ("bytes", totals.bytes),
            ("repairs", totals.repairs),
            ("refused", self.0.calls().refused()),
            ("busy_us", totals.busy.as_micros() as u64),
            ("uptime_us", stats.since.elapsed().as_micros() as u64),
        ]);
        all.extend(totals.is_readable.map(|is_readable| ("readable", is_readable.into())));
        all.extend(totals.has_fallen_silent.then_some(("silent", 1)));
        if let Some(pace) = totals.pace {
            all.extend([("spi_hz", pace.hz.into()), ("spi_message_ns", pace.message.into())]);
        }
        if self.0.scene().panel().paper().is_some() {
            let (serial, outlook) =
                (self.0.mailbox().serial(), self.0.mailbox().progress().borrow().outlook);
            let left =
                outlook.map(|it| it.of(serial).saturating_duration_since(Instant::now().into()));
            all.extend([
                ("full_refreshes", totals.frames - totals.partial_refreshes),
                ("partial_refreshes", totals.partial_refreshes),
                ("awake_us", totals.awake.as_micros() as u64),
                ("refreshing", outlook.is_some_and(|it| it.refreshing.is_some()).into()),
                ("shown_in_ms", left.map_or(0, |it| it.as_millis().max(1) as u64)),
            ]);
        }
        all
    }

    fn watch(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(signal_emitter)] emitter: SignalEmitter<'_>,
    ) -> fdo::Result<()> {
        let recipient = Recipient::of(&self.0, &emitter, &call)?;
        let task = Task::spawn(send_windows(self.0.mailbox().stats.watch(), recipient));
        self.0.clients().grant(emitter.connection(), caller(&call), Lease::Sent, task);
        Ok(())
    }

    #[zbus(signal)]
    async fn sent(
        emitter: &SignalEmitter<'_>,
        windows: &[(u32, u32, u32, u32)],
    ) -> zbus::Result<()>;

    fn reset(&self) {
        log::info!("a client asked for a reset of the panel");
        self.0.mailbox().restart();
    }

    #[zbus(out_args("png"))]
    async fn screenshot(&self, #[zbus(connection)] bus: &Connection) -> fdo::Result<Vec<u8>> {
        let place = PICTURES.place().await;
        // Replies that the bus is slow to take must not pile up here.
        bus.flush().await?;
        let screen = self.0.scene().screenshot();
        place.run(move || render::png(&screen)).await
    }
}

async fn send_windows(frames: Receiver<Vec<Rect<Glass>>>, recipient: Recipient) {
    let mut signals = pin!(watch(frames));
    while let Some(windows) = signals.next().await {
        let windows = &Vec::from_iter(windows.iter().map(|it| (it.x, it.y, it.width, it.height)));
        recipient.send(false, |to| async move { Display::sent(&to, windows).await }).await;
        tokio::time::sleep(BETWEEN_SENT_SIGNALS).await;
    }
}

/// The windows of each signal. Frames that follow closely share one.
fn watch(frames: Receiver<Vec<Rect<Glass>>>) -> impl Stream<Item = Vec<Rect<Glass>>> {
    let next = |mut frames: Receiver<Vec<Rect<Glass>>>| async move {
        let mut windows = loop {
            match frames.recv().await {
                Ok(windows) => break windows,
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return None,
            }
        };
        windows.extend(std::iter::from_fn(|| frames.try_recv().ok()).flatten());
        if windows.len() > WINDOWS_IN_A_SIGNAL {
            windows = windows.into_iter().reduce(Rect::union).into_iter().collect();
        }
        Some((windows, frames))
    };
    stream::unfold(frames, next).take(SIGNALS_IN_A_WATCH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_watch_is_bounded_in_signals_and_in_windows() {
        let (panel, frames) = tokio::sync::broadcast::channel(4);
        let mut signals = pin!(watch(frames));
        let dots = |y| Vec::from_iter((0..200).map(|x| Rect::new(x, y, 1, 1)));
        for y in [5, 7] {
            panel.send(dots(y)).unwrap();
        }
        assert_eq!(signals.next().await, Some(vec![Rect::new(0, 5, 200, 3)]));
        for sent in 1..=10_000 {
            panel.send(dots(0)).unwrap();
            assert_eq!(signals.next().await, (sent < 10_000).then(|| dots(0)));
        }
    }
}
