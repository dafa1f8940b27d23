//! Keeps a long-running command going through a restart of the daemon, a rotation and a panel fault.

use std::cell::{Cell, RefCell};
use std::pin::pin;
use std::time::Duration;

use anyhow::{Result, anyhow};
use futures_util::{Stream, StreamExt};
use paneld_client::{Address, Client, OBJECT_PATH};
use zbus::fdo::{self, DBusProxy, PropertiesProxy};

use super::explain;
use super::files::note;
use crate::backoff::Backoff;
use crate::format::{Colours, Format};
use crate::keyword::Keyword;

const PAPER_FRAME: Duration = Duration::from_millis(100);

/// One daemon, for as long as its screen keeps its shape.
pub struct Session<'a> {
    pub client: Client,
    pub size: (u32, u32),
    pub is_mono: bool,
    pub is_paper: bool,
    trouble: &'a Trouble,
}

/// So that a lasting fault is told once.
#[derive(Default)]
struct Trouble {
    told: RefCell<String>,
    has_recovered: Cell<bool>,
}

impl Trouble {
    fn tell(&self, news: String) {
        if *self.told.borrow() != news {
            note(&news);
            self.told.replace(news);
        }
    }
}

impl Session<'_> {
    /// Holds a command that draws again and again to the panel's pace.
    pub async fn sync(&self) -> Result<()> {
        self.outlive_the_panel(pace(self.is_paper, self.client.display.sync()).await)
    }

    /// Takes the result of waiting for the glass. The daemon keeps what a faulty panel cannot take.
    pub fn outlive_the_panel(&self, shown: zbus::Result<()>) -> Result<()> {
        match shown.as_ref().map_err(explain::classify) {
            Ok(()) => {
                self.trouble.told.borrow_mut().clear();
                self.trouble.has_recovered.set(true);
            }
            Err(fdo::Error::Failed(cause)) => self.trouble.tell(format!("{cause}; carrying on")),
            Err(_) => shown?,
        }
        Ok(())
    }
}

/// Runs `work` until it ends by itself. It is dropped and begun again whenever the screen turns or
/// a daemon comes back, so it must then draw everything.
pub async fn keep_going<T>(
    address: &Address,
    mut work: impl AsyncFnMut(&Session) -> Result<T>,
) -> Result<T> {
    let (trouble, mut backoff) = (Trouble::default(), Backoff::default());
    loop {
        let error = match attempt(address, &trouble, &mut work).await {
            Ok(Some(result)) => return Ok(result),
            Ok(None) => continue,
            Err(error) if is_absence(&error) => error,
            Err(error) => return Err(error),
        };
        if trouble.has_recovered.take() {
            backoff.reset();
        }
        trouble.tell(format!("{}; trying again", explain::failure(&error, address)));
        tokio::time::sleep(backoff.next_pause()).await;
    }
}

#[derive(Debug, thiserror::Error)]
#[error("paneld has left the bus")]
struct Stopped;

/// `None` if the screen has changed its shape.
async fn attempt<T>(
    address: &Address,
    trouble: &Trouble,
    work: &mut impl AsyncFnMut(&Session) -> Result<T>,
) -> Result<Option<T>> {
    let client = Client::connect_to_running(address).await?;
    let display = client.display.inner();
    let mut owners = pin!(owner_changes(&client, address).await?);
    let properties = PropertiesProxy::builder(client.connection());
    let properties: PropertiesProxy =
        properties.destination(display.destination().to_owned()).path(OBJECT_PATH).build().await?;
    let mut changes = pin!(properties.receive_properties_changed().await?);
    let reshaped = async {
        // Every change of the screen's shape is announced with its rotation last.
        while let Some(change) = changes.next().await {
            if change.args()?.changed_properties.contains_key("Rotation") {
                return Ok(None);
            }
        }
        Err(anyhow!(Stopped))
    };
    let drawn = async {
        let (size, is_mono) = (
            client.size().await?,
            matches!(colours(&client).await?, Colours::Grey(1) | Colours::Inks(_)),
        );
        let is_paper = is_paper(&client).await?;
        let session = Session { client: client.clone(), size, is_mono, is_paper, trouble };
        let result = work(&session).await?;
        if is_paper {
            session.outlive_the_panel(sync(&client).await)?;
        }
        Ok(Some(result))
    };
    tokio::select! {
        result = drawn => result,
        result = reshaped => result,
        _ = owners.next() => Err(anyhow!(Stopped)),
    }
}

/// Waits for the glass. If e-paper must rest first, it says for how long, and does not wait.
pub async fn sync(client: &Client) -> zbus::Result<()> {
    let shown = client.display.sync().await;
    if let Err(fdo::Error::TimedOut(news)) = shown.as_ref().map_err(explain::classify) {
        note(&news);
        return Ok(());
    }
    shown
}

/// Waits between two frames. E-paper is not hurried, so that it shows the newest when it may.
pub async fn pace(
    is_paper: bool,
    shown: impl Future<Output = zbus::Result<()>>,
) -> zbus::Result<()> {
    if !is_paper {
        return shown.await;
    }
    tokio::time::sleep(PAPER_FRAME).await;
    Ok(())
}

pub async fn is_paper(client: &Client) -> zbus::Result<bool> {
    Ok(client.display.stats().await?.contains_key("full_refreshes"))
}

/// What the panel's pixels can show.
pub async fn colours(client: &Client) -> Result<Colours> {
    let format = Format::from_word(&client.display.format().await?);
    Ok(format.map_err(|cause| anyhow!("the panel's format {cause}"))?.encoding().colours)
}

/// Follows the well-known name, because the bus may keep a connection that the daemon has given up.
pub async fn owner_changes(
    client: &Client,
    address: &Address,
) -> zbus::Result<impl Stream + use<>> {
    let bus = DBusProxy::new(client.connection()).await?;
    bus.receive_name_owner_changed_with_args(&[(0, &address.service_name())]).await
}

/// Whether the daemon or its bus is away, which waiting may mend.
pub fn is_absence(error: &anyhow::Error) -> bool {
    use fdo::Error::{Disconnected, NameHasNoOwner, NoReply, ServiceUnknown, ZBus};
    let is_away = |error| match explain::classify(error) {
        ServiceUnknown(_) | NameHasNoOwner(_) | NoReply(_) | Disconnected(_) => true,
        ZBus(error) => matches!(error, zbus::Error::InputOutput(_) | zbus::Error::Connection(..)),
        _ => false,
    };
    error.is::<Stopped>() || error.downcast_ref::<zbus::Error>().is_some_and(is_away)
}
