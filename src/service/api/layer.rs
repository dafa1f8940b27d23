//! `org.paneld.Layer1`, and the life of a layer. One object serves every layer's path.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{broadcast, watch};
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedObjectPath, fdo, interface};

use super::options::Options;
use super::recipient::Recipient;
use super::touch::Phases;
use super::values::Entries;
use super::{LAYERS_PATH, caller, surface};
use crate::geometry::{Screen, Size};
use crate::service::clients::{Lease, Task};
use crate::service::layers::{Finger, LayerId, Placement};
use crate::service::router::BACKLOG;
use crate::service::scene::{Gone, Scene, Surface};
use crate::service::server::Server;

pub struct Layer(pub Arc<Server>);

/// Removes the layer when it is dropped.
struct Ownership {
    server: Arc<Server>,
    owner: String,
    id: LayerId,
    _expiry: Option<Task>,
    /// Whether the layer has timed out. Dropping it ends the layer's signals.
    _has_expired: watch::Sender<bool>,
}

impl Drop for Ownership {
    fn drop(&mut self) {
        self.server.scene().remove_layer(self.id);
        self.server.buffers().detach(&self.owner, Surface::Layer(self.id));
    }
}

pub fn create(
    server: &Arc<Server>,
    bus: &Connection,
    call: &Header<'_>,
    (x, y): (i32, i32),
    size: Size<Screen>,
    options: &Entries<'_>,
) -> fdo::Result<OwnedObjectPath> {
    let given = Options::new(options, &["z", "opacity", "visible", "timeout_ms", "input"])?;
    let placement = Placement {
        x,
        y,
        z: given.signed("z")?.unwrap_or(0),
        opacity: opacity_level(given.number("opacity")?.unwrap_or(1.0))?,
        is_visible: given.flag("visible")?.unwrap_or(true),
    };
    let timeout = given.count("timeout_ms")?.filter(|&ms| ms > 0);
    let takes_input = given.flag("input")?.unwrap_or(false);
    let (fingers, touches) = broadcast::channel(if takes_input { BACKLOG } else { 1 });
    let fingers = takes_input.then_some(fingers);

    let id = server.scene().add_layer(caller(call), size, placement, fingers)?;
    let (owner, (has_expired, end)) = (caller(call).to_owned(), watch::channel(false));
    let expiry = timeout.map(|ms| {
        let (server, owner, has_expired) = (server.clone(), owner.clone(), has_expired.clone());
        Task::spawn(async move {
            tokio::time::sleep(Duration::from_millis(ms.into())).await;
            has_expired.send_replace(true);
            server.clients().revoke(&owner, Lease::Layer(id));
        })
    });
    let ownership =
        Ownership { server: server.clone(), owner, id, _expiry: expiry, _has_expired: has_expired };
    let path = path_of(id)?;
    let recipient = Recipient::of(server, &SignalEmitter::new(bus, path.clone())?, call)?;
    tokio::spawn(tell_owner(Phases::of(touches), end, recipient));
    server.clients().grant(bus, caller(call), Lease::Layer(id), ownership);
    Ok(path)
}

fn path_of(id: LayerId) -> fdo::Result<OwnedObjectPath> {
    Ok(OwnedObjectPath::try_from(format!("{LAYERS_PATH}/{id}"))?)
}

/// Sends the layer's touches. If it ends under a finger, that touch ends first.
async fn tell_owner(mut phases: Phases, mut end: watch::Receiver<bool>, owner: Recipient) {
    let tell = async |(phase, Finger { x, y, pressure })| {
        let emit = |to| async move { Layer::touch(&to, phase, x, y, pressure.into()).await };
        owner.send(phase != "move", emit).await;
    };
    loop {
        tokio::select! {
            biased;
            _ = end.changed() => break,
            Some(touch) = phases.next() => tell(touch).await,
        }
    }
    if let Some(up) = phases.lift() {
        tell(up).await;
    }
    let has_expired = *end.borrow();
    if has_expired {
        owner.send(true, |to| async move { Layer::closed(&to).await }).await;
    }
}

/// As `Display1.ListLayers` describes it.
pub type Listing = (OwnedObjectPath, i32, i32, u32, u32, i32, f64, bool, bool, bool, String);

pub fn list(scene: &Scene) -> fdo::Result<Vec<Listing>> {
    let listings = scene.layers().top_down().map(|layer| {
        let Placement { x, y, z, opacity, is_visible } = layer.placement;
        let (size, opacity) = (layer.canvas.size(), f64::from(opacity) / 255.0);
        let (takes_input, covers) = (layer.fingers.is_some(), layer.covers(scene.size()));
        let (path, owner) = (path_of(layer.id)?, layer.owner.clone());
        Ok((
            path,
            x,
            y,
            size.width,
            size.height,
            z,
            opacity,
            is_visible,
            takes_input,
            covers,
            owner,
        ))
    });
    listings.collect()
}

fn opacity_level(opacity: f64) -> fdo::Result<u8> {
    if !(0.0..=1.0).contains(&opacity) {
        return Err(fdo::Error::InvalidArgs(format!("opacity is 0 to 1, not {opacity}")));
    }
    Ok((opacity * 255.0).round() as u8)
}

impl Layer {
    fn id(&self, call: &Header<'_>) -> fdo::Result<LayerId> {
        match surface(&self.0, call)? {
            Surface::Layer(id) => Ok(id),
            Surface::Root => Err(Gone.into()),
        }
    }

    fn place(&self, call: &Header<'_>, change: impl FnOnce(&mut Placement)) -> fdo::Result<()> {
        let id = self.id(call)?;
        Ok(self.0.scene().place(id, change)?)
    }
}

#[interface(name = "org.paneld.Layer1", introspection_docs = false)]
impl Layer {
    #[zbus(name = "Move")]
    fn move_to(&self, #[zbus(header)] call: Header<'_>, x: i32, y: i32) -> fdo::Result<()> {
        self.place(&call, |placement| (placement.x, placement.y) = (x, y))
    }

    fn set_z(&self, #[zbus(header)] call: Header<'_>, z: i32) -> fdo::Result<()> {
        self.place(&call, |placement| placement.z = z)
    }

    fn set_opacity(&self, #[zbus(header)] call: Header<'_>, opacity: f64) -> fdo::Result<()> {
        let opacity = opacity_level(opacity)?;
        self.place(&call, |placement| placement.opacity = opacity)
    }

    fn set_visible(&self, #[zbus(header)] call: Header<'_>, visible: bool) -> fdo::Result<()> {
        self.place(&call, |placement| placement.is_visible = visible)
    }

    fn destroy(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.0.clients().revoke(caller(&call), Lease::Layer(self.id(&call)?));
        Ok(())
    }

    #[zbus(signal)]
    async fn touch(
        emitter: &SignalEmitter<'_>,
        phase: &str,
        x: i32,
        y: i32,
        pressure: u32,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    async fn closed(emitter: &SignalEmitter<'_>) -> zbus::Result<()>;
}
