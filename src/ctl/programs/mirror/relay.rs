//! Carries frames to one running daemon, and its touches back.

use std::convert::Infallible;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::pin::{Pin, pin};

use anyhow::anyhow;
use futures_util::StreamExt;
use paneld_client::{Address, Client, DisplayProxy, shared_memory};
use zbus::fdo;

use super::compositor::{Break, Compositor};
use super::picture::Picture;
use crate::ctl::explain;
use crate::ctl::feed::{Feed, Layout};
use crate::ctl::session::{is_paper, owner_changes};
use crate::geometry::Rect;
use crate::render::PixelFormat;

impl From<zbus::Error> for Break {
    fn from(error: zbus::Error) -> Self {
        match explain::classify(&error) {
            fdo::Error::AccessDenied(_) => Self::Fatal(error.into()),
            _ => Self::Daemon(error.into()),
        }
    }
}

type Sending<'a> = Pin<Box<dyn Future<Output = anyhow::Result<Shown>> + 'a>>;

pub async fn run(
    compositor: &mut Compositor,
    address: &Address,
    on_first_frame: impl FnOnce(&str),
) -> Result<Infallible, Break> {
    let client = &connect(address).await?;
    let mut owners = pin!(owner_changes(client, address).await?);
    let watched = DisplayProxy::builder(client.connection())
        .destination(client.display.inner().destination().to_owned());
    let watched: DisplayProxy = watched.build().await?;
    let mut rotations = pin!(watched.receive_rotation_changed().await);
    let mut touches = pin!(client.touch.receive_touch().await?);
    if compositor.may_point()
        && let Err(error) = client.touch.subscribe().await
        && !matches!(explain::classify(&error), fdo::Error::NotSupported(_))
    {
        return Err(error.into());
    }

    let (mut size, is_paper) = (client.size().await?, is_paper(client).await?);
    let mut on_first_frame = Some(on_first_frame);
    // A still screen sends no frame, so a new daemon gets the last one.
    let mut repaint = true;
    let mut has_turned = false;
    let mut shown = None;
    let mut sending: Option<Sending> = None;
    loop {
        // Nothing is captured while two frames are on their way, so a slow panel skips frames.
        if sending.is_none() {
            // Only between frames: a half-written one holds the socket while it is not polled.
            if std::mem::take(&mut has_turned) {
                (size, repaint) = (client.size().await?, true);
            }
            if let Some(picture) = compositor.picture(repaint) {
                let before = shown.take().filter(|_| !repaint);
                sending = Some(Box::pin(send(client, picture.scaled(size), before, is_paper)));
                repaint = false;
            } else {
                compositor.capture();
            }
        }
        tokio::select! {
            result = compositor.dispatch() => result?,
            result = finish(&mut sending) => {
                let result = result.map_err(|error| error.downcast::<zbus::Error>().map_or_else(Break::Daemon, Break::from));
                (shown, sending) = (Some(result?), None);
                if let Some(announce) = on_first_frame.take() {
                    announce(&format!("copying to {}x{} with {}", size.0, size.1, compositor.protocol()));
                }
            }
            Some(signal) = touches.next() => {
                let touch = signal.args()?;
                compositor.touch(touch.phase, (touch.x, touch.y), size);
            }
            Some(_) = rotations.next() => has_turned = true,
            _ = owners.next() => return Err(Break::Daemon(anyhow!("paneld has left the bus"))),
        }
    }
}

async fn connect(address: &Address) -> Result<Client, Break> {
    Client::connect_to_running(address).await.map_err(|error| match error {
        zbus::Error::Connection(..) => {
            Break::Daemon(explain::connection_failure(&error, &address.bus))
        }
        error => error.into(),
    })
}

async fn finish(sending: &mut Option<Sending<'_>>) -> anyhow::Result<Shown> {
    match sending {
        Some(sending) => sending.await,
        None => std::future::pending().await,
    }
}

/// The last picture, and the memory that paneld has taken it from.
struct Shown {
    picture: Picture,
    feed: Feed,
    memory: File,
}

/// Returns when the panel is ready for the picture after this one.
async fn send(
    client: &Client,
    picture: Picture,
    before: Option<Shown>,
    is_paper: bool,
) -> anyhow::Result<Shown> {
    let size = picture.0.dimensions();
    let changed = picture.changed_rows(before.as_ref().map(|it| &it.picture));
    let (mut feed, memory) = match before {
        Some(Shown { feed, memory, .. }) => (feed, memory),
        None => {
            let layout = Layout { size, format: PixelFormat::Rgb };
            let memory = shared_memory(layout.bytes())?;
            (Feed::attach(&client.frames, size, layout, false, &memory).await?, memory)
        }
    };
    if let Some((rows, pixels)) = changed {
        memory.write_all_at(pixels, 3 * u64::from(size.0) * rows.start as u64)?;
        let damage = Rect::new(0, rows.start as u32, size.0, rows.len() as u32);
        feed.present(Some(damage), || Ok(picture.0.as_raw())).await?;
        feed.keep_pace(is_paper).await?;
    }
    Ok(Shown { picture, feed, memory })
}
