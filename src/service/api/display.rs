//! `org.paneld.Display1`: the screen as a whole.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use tokio::time::{Instant, timeout_at};
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedObjectPath, fdo, interface};

use super::options::Dictionary;
use super::touch::addressed;
use super::{caller, in_background, layer};
use crate::geometry::{Glass, Rect, Rotation, Size};
use crate::problems::Part;
use crate::render;
use crate::service::clients::{Lease, Task};
use crate::service::server::Server;
use crate::service::splash;
use crate::sync::lock;

/// Leaves time for the reply within the 5 s that `Sync` promises.
pub const SYNC_DEADLINE: Duration = Duration::from_millis(4500);
const BETWEEN_SENT_SIGNALS: Duration = Duration::from_millis(33);

pub struct Display(pub Arc<Server>);

#[interface(name = "org.paneld.Display1", introspection_docs = false)]
impl Display {
    #[zbus(property)]
    fn width(&self) -> u32 {
        lock(&self.0.scene).size().width
    }

    #[zbus(property)]
    fn height(&self) -> u32 {
        lock(&self.0.scene).size().height
    }

    #[zbus(property)]
    fn model(&self) -> String {
        lock(&self.0.scene).panel().model.clone()
    }

    #[zbus(property)]
    fn rotation(&self) -> u32 {
        lock(&self.0.scene).panel().rotation.degrees()
    }

    #[zbus(property)]
    fn format(&self) -> String {
        lock(&self.0.scene).panel().format.to_string()
    }

    #[zbus(property)]
    fn state(&self) -> String {
        self.0.mailbox.progress().borrow().state.to_string()
    }

    #[zbus(property)]
    fn problems(&self) -> Vec<String> {
        self.0.problems.list()
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn version(&self) -> &str {
        env!("CARGO_PKG_VERSION")
    }

    async fn sync(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        let arrival = Instant::now();
        let _turn = self.0.turns.take(&call).await?;
        // Time spent on the caller's own slow drawing counts only against a panel that is down.
        let start =
            if self.0.problems.get(Part::Panel).is_some() { arrival } else { Instant::now() };
        let (serial, mut progress) = (self.0.mailbox.serial(), self.0.mailbox.progress());
        let shown = progress.wait_for(|progress| progress.shown >= serial);
        if timeout_at(start + SYNC_DEADLINE, shown).await.is_ok() {
            return Ok(());
        }
        let cause = self.0.problems.get(Part::Panel).unwrap_or("its bus is still busy".into());
        Err(fdo::Error::Failed(format!("the drawing is kept, but not on the panel yet: {cause}")))
    }

    async fn set_rotation(
        &self,
        #[zbus(header)] call: Header<'_>,
        degrees: u32,
    ) -> fdo::Result<()> {
        let rotation = Rotation::ALL.into_iter().find(|each| each.degrees() == degrees);
        let wrong =
            || fdo::Error::InvalidArgs(format!("rotation is 0, 90, 180 or 270, not {degrees}"));
        let rotation = rotation.ok_or_else(wrong)?;
        let _turn = self.0.turns.take(&call).await?;
        let panel = {
            let mut scene = lock(&self.0.scene);
            if scene.panel().rotation == rotation {
                return Ok(());
            }
            self.0.router.rotate(rotation);
            scene.rotate(rotation);
            scene.panel().clone()
        };
        let server = self.0.clone();
        in_background(move || splash::show(&panel, &server.scene)).await
    }

    #[expect(clippy::too_many_arguments, reason = "the D-Bus signature decides")]
    #[zbus(out_args("layer"))]
    async fn create_layer(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        options: Dictionary<'_>,
    ) -> fdo::Result<OwnedObjectPath> {
        let _turn = self.0.turns.take(&call).await?;
        layer::create(&self.0, bus, &call, (x, y), Size::new(width, height), &options)
    }

    #[zbus(out_args("totals"))]
    fn stats(&self) -> BTreeMap<&'static str, u64> {
        let stats = &self.0.mailbox.stats;
        let totals = stats.totals();
        BTreeMap::from([
            ("frames", totals.frames),
            ("skipped", totals.skipped),
            ("windows", totals.windows),
            ("bytes", totals.bytes),
            ("repairs", totals.repairs),
            ("busy_us", totals.busy.as_micros() as u64),
            ("uptime_us", stats.since.elapsed().as_micros() as u64),
        ])
    }

    async fn watch(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(signal_emitter)] emitter: SignalEmitter<'_>,
    ) -> fdo::Result<()> {
        let _turn = self.0.turns.take(&call).await?;
        let task =
            Task::spawn(send_windows(self.0.mailbox.stats.watch(), addressed(&emitter, &call)?));
        self.0.clients.grant(emitter.connection(), caller(&call), Lease::Sent, task);
        Ok(())
    }

    #[zbus(signal)]
    async fn sent(
        emitter: &SignalEmitter<'_>,
        windows: &[(u32, u32, u32, u32)],
    ) -> zbus::Result<()>;

    async fn reset(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        let _turn = self.0.turns.take(&call).await?;
        log::info!("a client asked for a reset of the panel");
        self.0.mailbox.restart();
        Ok(())
    }

    #[zbus(out_args("png"))]
    async fn screenshot(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<Vec<u8>> {
        let _turn = self.0.turns.take(&call).await?;
        let screen = lock(&self.0.scene).screenshot();
        in_background(move || render::png(&screen)).await
    }
}

/// Frames that follow closely share a signal.
async fn send_windows(mut frames: Receiver<Vec<Rect<Glass>>>, emitter: SignalEmitter<'static>) {
    loop {
        let mut windows = match frames.recv().await {
            Ok(windows) => windows,
            Err(RecvError::Lagged(_)) => continue,
            Err(RecvError::Closed) => return,
        };
        windows.extend(std::iter::from_fn(|| frames.try_recv().ok()).flatten());
        let windows: Vec<_> = windows.iter().map(|it| (it.x, it.y, it.width, it.height)).collect();
        if Display::sent(&emitter, &windows).await.is_err() {
            return;
        }
        tokio::time::sleep(BETWEEN_SENT_SIGNALS).await;
    }
}
