//! One connection to the bus.

use std::ffi::OsStr;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;

use futures_util::StreamExt;
use paneld_client::Bus;
use zbus::address::transport::{Transport, UnixSocket};
use zbus::connection::Builder;
use zbus::{Address, Connection};

use super::name;
use crate::service::api;
use crate::service::args::Args;
use crate::service::clients::bus_daemon;
use crate::service::server::Server;

pub struct Endpoint {
    pub bus: Connection,
    /// zbus cannot close a connection while a write on it is blocked. Absent on other transports.
    socket: Option<UnixStream>,
}

impl Endpoint {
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

    pub async fn open_and_name(args: &Args, server: &Arc<Server>) -> zbus::Result<Self> {
        Self::open(args, server).await?.take_name(args, server).await
    }

    pub async fn take_name(self, args: &Args, server: &Server) -> zbus::Result<Self> {
        // A new bus's calls may come before the answer. On the same bus, clients heed our signals
        // only once this connection has the name.
        let is_new_bus = server.clients().connection_to(self.bus.server_guid()).is_none();
        if is_new_bus {
            server.clients().move_to(&self.bus);
        }
        name::take(&self.bus, &args.address.service_name()).await?;
        if !is_new_bus {
            server.clients().move_to(&self.bus);
        }
        Ok(self)
    }

    /// Returns when the connection ends, or another takes the name.
    pub async fn lost(&self, name: &str) -> zbus::Result<()> {
        let daemon = bus_daemon(&self.bus).await?;
        daemon.receive_name_lost_with_args(&[(0, name)]).await?.next().await;
        Ok(())
    }

    pub fn has_unread_input(&self) -> bool {
        self.socket.iter().any(|socket| rustix::io::ioctl_fionread(socket).is_ok_and(|it| it > 0))
    }
}

impl Drop for Endpoint {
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
