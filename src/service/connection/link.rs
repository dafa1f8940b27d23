//! One connection to the bus, and how it gets our name.

use std::ffi::OsStr;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;
use zbus::address::transport::{Transport, UnixSocket};
use zbus::connection::Builder;
use zbus::fdo::RequestNameFlags;
use zbus::{Address, Connection};

use crate::client::{Bus, OBJECT_PATH};
use crate::service::api;
use crate::service::args::Args;
use crate::service::clients::bus_daemon;
use crate::service::server::Server;

/// Every daemon queues for this name, so that one rule of the bus policy covers all named panels.
/// dbus-broker has no rule for a prefix, and both brokers match a name's queue as well as its owner.
const SHARED_NAME: &str = "org.paneld.AnyDisplay";

pub struct Link {
    pub bus: Connection,
    /// zbus cannot close a connection while a write on it is blocked. Absent on other transports.
    socket: Option<UnixStream>,
}

impl Link {
    /// Connects, with every interface in place.
    pub async fn open(args: &Args, server: &Arc<Server>) -> zbus::Result<Self> {
        let address = match &args.address.bus {
            Bus::System => Address::system()?,
            Bus::Session => Address::session()?,
            Bus::Custom(address) => address.parse()?,
        };
        let (builder, socket) = match socket_path(&address) {
            Some(path) => {
                let socket = tokio::net::UnixStream::connect(path).await?.into_std()?;
                (Builder::unix_stream(socket.try_clone()?), Some(socket))
            }
            None => (Builder::address(address), None),
        };
        Ok(Self { bus: api::serve(builder, server, args.simulate).await?, socket })
    }

    pub async fn open_and_name(
        args: &Args,
        server: &Arc<Server>,
        old: Option<Self>,
    ) -> zbus::Result<Self> {
        Self::open(args, server).await?.take_name(args, server, old).await
    }

    pub async fn take_name(
        self,
        args: &Args,
        server: &Arc<Server>,
        old: Option<Self>,
    ) -> zbus::Result<Self> {
        let (bus, name) = (&self.bus, args.address.service_name());
        server.clients().move_to(bus);
        // A policy from an earlier release refuses this, and does not need it.
        if let Err(error) =
            bus.request_name_with_flags(SHARED_NAME, RequestNameFlags::empty()).await
        {
            log::debug!("cannot queue for {SHARED_NAME}: {error}");
        }
        match old.filter(|old| old.bus.server_guid() == bus.server_guid()) {
            Some(old) => self.succeed(old, &name).await?,
            None => {
                bus.request_name_with_flags(&*name, RequestNameFlags::DO_NOT_QUEUE).await?;
            }
        }
        Ok(self)
    }

    /// Queues behind `old`, so that the name always has an owner.
    async fn succeed(&self, old: Self, name: &str) -> zbus::Result<()> {
        self.bus.request_name_with_flags(name, RequestNameFlags::empty()).await?;
        let (daemon, old_name) = (bus_daemon(&self.bus).await?, old.bus.unique_name().cloned());
        drop(old);
        loop {
            match Some(daemon.get_name_owner(name.try_into()?).await?) {
                owner if owner.as_ref() == self.bus.unique_name() => return Ok(()),
                owner if owner != old_name => return Err(zbus::Error::NameTaken),
                _ => {}
            }
            // A bus that no longer reads from a connection sees its end only on writing to it.
            self.bus
                .emit_signal(old_name.clone(), OBJECT_PATH, SHARED_NAME, "Replaced", &())
                .await?;
            sleep(Duration::from_millis(10)).await;
        }
    }

    pub fn has_unread_input(&self) -> bool {
        self.socket.iter().any(|socket| rustix::io::ioctl_fionread(socket).is_ok_and(|it| it > 0))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.socket.iter().for_each(|socket| drop(socket.shutdown(Shutdown::Both)));
    }
}

fn socket_path(address: &Address) -> Option<PathBuf> {
    let Transport::Unix(unix) = address.transport() else { return None };
    match unix.path() {
        UnixSocket::File(path) => Some(path.clone()),
        UnixSocket::Abstract(name) => Some([OsStr::new("\0"), name].join(OsStr::new("")).into()),
        _ => None,
    }
}
