//! `org.paneld.Layer1`, and the life of a layer. One object serves every layer's path.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedObjectPath, fdo, interface};

use super::options::Options;
use super::touch::{Phases, addressed};
use super::values::Entries;
use super::{LAYERS_PATH, caller, surface};
use crate::geometry::{Screen, Size};
use crate::service::clients::{Lease, Task};
use crate::service::layers::{LayerId, Placement};
use crate::service::router::{BACKLOG, Finger};
use crate::service::scene::{Gone, Surface};
use crate::service::server::Server;
use crate::sync::lock;

pub struct Layer(pub Arc<Server>);

/// Removes the layer when it is dropped.
struct Ownership {
    server: Arc<Server>,
    owner: String,
    id: LayerId,
    _tasks: [Option<Task>; 2],
}

impl Drop for Ownership {
    fn drop(&mut self) {
        lock(&self.server.scene).remove_layer(self.id);
        self.server.buffers.detach(&self.owner, Surface::Layer(self.id));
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
    let (fingers, touches) = takes_input.then(|| broadcast::channel(BACKLOG)).unzip();

    let id = lock(&server.scene).add_layer(caller(call), size, placement, fingers)?;
    let mut ownership =
        Ownership { server: server.clone(), owner: caller(call).into(), id, _tasks: [None, None] };
    let path = OwnedObjectPath::try_from(format!("{LAYERS_PATH}/{id}"))?;
    let to_owner = addressed(&SignalEmitter::new(bus, path.clone())?, call)?;
    let expiry = timeout.map(|ms| {
        let after = Duration::from_millis(ms.into());
        Task::spawn(expire(server.clone(), caller(call).into(), id, after, to_owner.clone()))
    });
    ownership._tasks =
        [expiry, touches.map(|touches| Task::spawn(send_touches(touches, to_owner)))];
    server.clients.grant(bus, caller(call), Lease::Layer(id), ownership);
    Ok(path)
}

async fn expire(
    server: Arc<Server>,
    owner: String,
    id: LayerId,
    after: Duration,
    to_owner: SignalEmitter<'static>,
) {
    tokio::time::sleep(after).await;
    lock(&server.scene).remove_layer(id);
    // An owner that cannot be told has left, or the bus has.
    Layer::closed(&to_owner).await.ok();
    server.clients.revoke(&owner, Lease::Layer(id));
}

async fn send_touches(
    fingers: broadcast::Receiver<Option<Finger>>,
    to_owner: SignalEmitter<'static>,
) {
    let mut phases = Phases::of(fingers);
    while let Some((phase, Finger { x, y, pressure })) = phases.next().await
        && Layer::touch(&to_owner, phase, x, y, pressure.into()).await.is_ok()
    {}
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
        Ok(lock(&self.0.scene).place(id, change)?)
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
        self.0.clients.revoke(caller(&call), Lease::Layer(self.id(&call)?));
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
