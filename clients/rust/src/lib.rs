#![doc = include_str!("../README.md")]

mod address;
mod frames;
mod layer;
mod proxies;
mod window;

use std::time::Duration;

pub use address::{Address, Bus, OBJECT_PATH};
pub use frames::{FramesProxy, shared_memory};
pub use layer::LayerProxy;
pub use proxies::{
    BacklightProxy, ButtonsProxy, CanvasProxy, DisplayProxy, Options, SimulatorProxy, TouchProxy,
};
use zbus::Connection;
use zbus::proxy::{Builder, CacheProperties, Defaults};

/// What other D-Bus libraries allow for a reply.
const CALL_TIMEOUT: Duration = Duration::from_secs(25);

/// All of one daemon's interfaces. They share a connection, so calls take effect in order.
///
/// Start as many calls at once as you like: those that the system bus would refuse wait here.
///
/// Properties are read afresh each time. To follow their changes, build a proxy of your own on
/// [`Client::connection`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Client {
    pub display: DisplayProxy<'static>,
    pub canvas: CanvasProxy<'static>,
    pub frames: FramesProxy<'static>,
    pub backlight: BacklightProxy<'static>,
    pub touch: TouchProxy<'static>,
    pub buttons: ButtonsProxy<'static>,
    /// Its calls fail with `UnknownInterface` unless the daemon is simulating.
    pub simulator: SimulatorProxy<'static>,
}

/// A canvas above the root. It lasts until `control.destroy()`, or the end of the connection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layer {
    pub canvas: CanvasProxy<'static>,
    pub frames: FramesProxy<'static>,
    pub control: LayerProxy<'static>,
}

impl Client {
    /// Connects to the bus. Whether a daemon is there shows at the first call.
    pub async fn connect(address: &Address) -> zbus::Result<Self> {
        Self::on(&open(address).await?, &address.service_name()).await
    }

    /// Connects to the daemon that runs now, and fails if there is none. No call starts a service
    /// that has been stopped, or reaches a later daemon.
    pub async fn connect_to_running(address: &Address) -> zbus::Result<Self> {
        let (connection, name) = (open(address).await?, address.service_name());
        let bus = Some("org.freedesktop.DBus");
        let owner =
            connection.call_method(bus, "/org/freedesktop/DBus", bus, "GetNameOwner", &name);
        Self::on(&connection, &owner.await?.body().deserialize::<String>()?).await
    }

    async fn on(connection: &Connection, daemon: &str) -> zbus::Result<Self> {
        Ok(Self {
            display: proxy(connection, daemon).await?,
            canvas: proxy(connection, daemon).await?,
            frames: proxy(connection, daemon).await?,
            backlight: proxy(connection, daemon).await?,
            touch: proxy(connection, daemon).await?,
            buttons: proxy(connection, daemon).await?,
            simulator: proxy(connection, daemon).await?,
        })
    }

    pub fn connection(&self) -> &Connection {
        self.display.inner().connection()
    }

    /// Options: `z`, `opacity`, `visible`, `timeout_ms` and `input`.
    pub async fn create_layer(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        options: &Options<'_>,
    ) -> zbus::Result<Layer> {
        let path = self.display.create_layer(x, y, width, height, options).await?;
        let (bus, name) = (self.connection(), self.display.inner().destination());
        Ok(Layer {
            canvas: Builder::new(bus).destination(name.clone()).path(path.clone()).build().await?,
            frames: Builder::new(bus).destination(name.clone()).path(path.clone()).build().await?,
            control: Builder::new(bus).destination(name.clone()).path(path).build().await?,
        })
    }

    /// Width and height of the rotated screen.
    pub async fn size(&self) -> zbus::Result<(u32, u32)> {
        Ok((self.display.width().await?, self.display.height().await?))
    }
}

async fn open(address: &Address) -> zbus::Result<Connection> {
    address.builder()?.method_timeout(CALL_TIMEOUT).build().await
}

async fn proxy<P>(connection: &Connection, daemon: &str) -> zbus::Result<P>
where
    P: From<zbus::Proxy<'static>> + Defaults,
{
    Builder::new(connection)
        .destination(daemon.to_owned())
        .cache_properties(CacheProperties::No)
        .build()
        .await
}
