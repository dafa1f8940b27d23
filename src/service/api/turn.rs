//! Puts a call's drawing on its canvas, so that a client that has left never draws over a later call.
//!
//! Living clients draw side by side. A call waits a moment for what a departed client sent before it.
//! Whatever of that is still left then goes only where nobody has drawn since.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use zbus::fdo;
use zbus::message::{Flags, Header};

use super::{caller, surface};
use crate::render::{Colour, Drawing, Target};
use crate::service::calls::{Backlog, Overtaking};
use crate::service::scene::Surface;
use crate::service::server::Server;
use crate::sync::lock;

/// How long a departed client's calls may hold up others, in all.
const GRACE: Duration = Duration::from_secs(1);
/// The bus reads all that a client has sent before it tells of its leaving, and a later call can
/// overtake both by this much.
const BUS_LAG: Duration = Duration::from_millis(200);

pub struct Turn<'a> {
    server: &'a Server,
    pub surface: Surface,
    pub target: Target,
    expects_reply: bool,
    /// These two are empty on a layer, which ends with its owner.
    own: Option<Arc<Backlog>>,
    earlier: Vec<Arc<Backlog>>,
}

impl<'a> Turn<'a> {
    /// `None` if the drawing would leave no trace.
    pub async fn take(
        server: &'a Server,
        call: &Header<'_>,
        arrival: Instant,
    ) -> fdo::Result<Option<Self>> {
        let surface = surface(server, call)?;
        let (mut own, mut earlier) = (None, Vec::new());
        if surface == Surface::Root {
            earlier = server.calls().backlogs_since_before(arrival);
            own = earlier.extract_if(.., |it| it.caller == caller(call)).last();
        }
        let own_since = own.as_ref().filter(|it| it.overtaking.has_left()).map(|it| it.since);
        for Backlog { caller, since, order, overtaking } in earlier.iter().map(Arc::as_ref) {
            let first = overtaking.note(&[]);
            overtaking.presence.get_or_init(|| server.clients().presence(caller)).known().await;
            // Of two that have left, the earlier goes first.
            if overtaking.has_left() && own_since.is_none_or(|own| *since < own) {
                timeout_at(first + GRACE, order.lock()).await.ok();
            }
        }
        let target = server.scene().target(surface)?;
        if let Some(own) = &own {
            lock(&own.overtaking.later).take_if(|later| later.last + GRACE < arrival);
            if own.overtaking.spared().contains(&target.size.bounds()) {
                return Ok(None);
            }
        }
        let expects_reply = !call.primary().flags().contains(Flags::NO_REPLY_EXPECTED);
        Ok(Some(Self { server, surface, target, expects_reply, own, earlier }))
    }

    /// `clear` is the colour of the last `Clear` among the drawings.
    pub async fn draw(self, drawings: &[Drawing], clear: Option<Colour>) -> fdo::Result<()> {
        if let Surface::Layer(id) = self.surface {
            return Ok(self.server.scene().draw_on_layer(id, drawings)?);
        }
        let own = self.own.as_ref().map(|own| &own.overtaking);
        let first = own.and_then(|own| lock(&own.later).as_ref().map(|later| later.first));
        // One that waits for replies is not about to leave.
        if let Some((first, presence)) = first.zip(own.and_then(|own| own.presence.get()))
            && !self.expects_reply
        {
            timeout_at(first + BUS_LAG, presence.left()).await.ok();
        }
        let mut scene = self.server.scene();
        if let Some(colour) = clear {
            scene.clear_hidden(colour);
        }
        let drawn = scene.draw_on_root(drawings, &own.map(Overtaking::spared).unwrap_or_default());
        for other in &self.earlier {
            other.overtaking.note(&drawn);
        }
        Ok(())
    }
}
