//! `org.paneld.Frames1`: frames through shared memory.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};
use zbus::message::Header;
use zbus::{Connection, fdo, interface};

use super::gate::arrival;
use super::operations::pixel_format;
use super::pool::DRAWING;
use super::shown::until_shown;
use super::turn::Turn;
use super::{caller, surface};
use crate::geometry::Size;
use crate::panel::Hurry;
use crate::service::buffers::{Area, Buffer};
use crate::service::clients::Lease;
use crate::service::server::Server;

/// The panel cannot pace a hidden or covered surface, whose client would otherwise spin.
const UNSEEN_FRAME: Duration = Duration::from_millis(16);

pub struct Frames(pub Arc<Server>);

#[expect(clippy::too_many_arguments, reason = "the D-Bus signatures decide")]
#[interface(name = "org.paneld.Frames1", introspection_docs = false)]
impl Frames {
    async fn attach(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(connection)] bus: &Connection,
        memory: zbus::OwnedFd,
        width: u32,
        height: u32,
        stride: u32,
        format: &str,
    ) -> fdo::Result<()> {
        let server = &self.0;
        let surface = surface(server, &call)?;
        let format = pixel_format(format)?;
        let (file, size) = (OwnedFd::from(memory).into(), Size::new(width, height));
        let buffer = DRAWING.run(move || Buffer::new(file, size, stride, format)).await??;
        // A layer may have timed out meanwhile.
        server.scene().target(surface)?;
        let attached = server.buffers().attach(caller(&call), surface, buffer)?;
        server.clients().grant(bus, caller(&call), Lease::Buffers, attached);
        Ok(())
    }

    #[zbus(out_args("serial"))]
    async fn present(
        &self,
        #[zbus(header)] call: Header<'_>,
        damage: Vec<Area>,
    ) -> fdo::Result<u64> {
        let server = &self.0;
        let Some(turn) = Turn::take(server, &call, arrival()).await? else { return Ok(0) };
        let (surface, target) = (turn.surface, turn.target);
        let missing = || fdo::Error::InvalidArgs("no buffer is attached here; call Attach".into());
        let buffer = server.buffers().find(caller(&call), surface).ok_or_else(missing)?;
        let source = buffer.clone();
        let drawings = DRAWING.run(move || source.copy(target, &damage)).await??;
        let before = server.mailbox().serial();
        turn.draw(&drawings, None).await?;
        buffer.recycle(drawings);
        if server.mailbox().serial() == before {
            sleep(UNSEEN_FRAME).await;
        }
        Ok(server.mailbox().serial())
    }

    /// Takes no turn, so that the caller can present the next frame meanwhile.
    async fn wait_shown(&self, serial: u64) -> fdo::Result<()> {
        if serial > self.0.mailbox().serial() {
            return Err(fdo::Error::InvalidArgs(format!("no frame has the serial {serial} yet")));
        }
        until_shown(&self.0, serial, Hurry::Frame, Instant::now()).await
    }

    fn detach(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.0.buffers().detach(caller(&call), surface(&self.0, &call)?);
        Ok(())
    }
}
