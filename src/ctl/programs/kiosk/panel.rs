//! Follows the panel's size. It calls paneld only by its unique name, so it starts no stopped one.

use std::convert::Infallible;
use std::pin::pin;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use paneld_client::{Address, Client, DisplayProxy};
use zbus::fdo::DBusProxy;

use crate::ctl::explain;
use crate::ctl::session::owner_changes;

pub struct Panel<'a> {
    client: Client,
    address: &'a Address,
}

pub enum News {
    Size((u32, u32)),
    /// paneld has come or gone.
    NewOwner,
}

impl<'a> Panel<'a> {
    pub async fn connect(address: &'a Address) -> Result<Self> {
        let client = Client::connect(address).await;
        let client = client.map_err(|error| explain::connection_failure(&error, &address.bus))?;
        Ok(Self { client, address })
    }

    pub async fn size(&self) -> zbus::Result<(u32, u32)> {
        size_of(&self.running().await?).await
    }

    /// Ends only when the bus does.
    pub async fn follow(&self, tell: impl Fn(News)) -> Result<Infallible> {
        let mut owners = pin!(owner_changes(&self.client, self.address).await?);
        loop {
            let change = tokio::select! {
                change = owners.next() => change,
                // A paneld that is away announces its return.
                _ = self.follow_running(&tell) => owners.next().await,
            };
            change.with_context(|| format!("lost the connection to {}", self.address.bus))?;
            tell(News::NewOwner);
        }
    }

    async fn follow_running(&self, tell: impl Fn(News)) -> zbus::Result<()> {
        let display = self.running().await?;
        // Every change of the screen's shape is announced with its rotation last.
        let mut rotations = pin!(display.receive_rotation_changed().await);
        loop {
            tell(News::Size(size_of(&display).await?));
            if rotations.next().await.is_none() {
                return Ok(());
            }
        }
    }

    async fn running(&self) -> zbus::Result<DisplayProxy<'static>> {
        let (connection, name) = (self.client.connection(), self.client.display.inner());
        let bus = DBusProxy::new(connection).await?;
        let owner = bus.get_name_owner(name.destination().to_owned()).await?;
        DisplayProxy::builder(connection).destination(owner.to_string()).build().await
    }
}

async fn size_of(display: &DisplayProxy<'_>) -> zbus::Result<(u32, u32)> {
    Ok((display.width().await?, display.height().await?))
}
