//! `org.paneld.Display1`: the screen as a whole.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use zbus::message::Header;
use zbus::{fdo, interface};

use super::in_background;
use crate::geometry::Rotation;
use crate::problems::Part;
use crate::render;
use crate::service::server::Server;
use crate::service::splash;
use crate::sync::lock;

/// Leaves time for the reply within the 5 s that `Sync` promises.
const SYNC_DEADLINE: Duration = Duration::from_millis(4500);

pub struct Display(pub Arc<Server>);

#[interface(name = "org.paneld.Display1", introspection_docs = false)]
impl Display {
    #[zbus(property)]
    fn width(&self) -> u32 {
        lock(&self.0.scene).target().size.width
    }

    #[zbus(property)]
    fn height(&self) -> u32 {
        lock(&self.0.scene).target().size.height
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

    #[zbus(out_args("png"))]
    async fn screenshot(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<Vec<u8>> {
        let _turn = self.0.turns.take(&call).await?;
        let screen = lock(&self.0.scene).screenshot();
        in_background(move || render::png(&screen)).await
    }
}
