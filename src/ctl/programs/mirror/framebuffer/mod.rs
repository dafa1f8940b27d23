//! `mirror --fb`. A framebuffer does not say when it changes, so it is polled.

mod device;

use std::convert::Infallible;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use futures_util::StreamExt;
use paneld_client::{Address, Client};
use tokio::sync::Notify;
use tokio::time::{Instant, sleep};
use zbus::fdo;

use self::device::{Device, Frame};
use crate::ctl::explain;
use crate::ctl::picture::{Picture, Subject, follow};
use crate::ctl::session::{Session, keep_going};

pub async fn copy(path: &Path, address: &Address) -> Result<()> {
    let touched = &Notify::new();
    let (device, mut shown) = (Device::open(path)?, Frame::default());
    device.read(&mut shown)?;
    let mut source = Framebuffer {
        device,
        shown,
        latest: Frame::default(),
        still_since: Instant::now(),
        touched,
    };
    keep_going(address, async |session| {
        tokio::select! {
            result = follow(&mut source, session) => result,
            Err(error) = pass_on_touches(&session.client, touched) => Err(error),
        }
    })
    .await
}

async fn pass_on_touches(client: &Client, touched: &Notify) -> Result<Infallible> {
    let mut touches = client.touch.receive_touch().await?;
    if let Err(error) = client.touch.subscribe().await
        && !matches!(explain::classify(&error), fdo::Error::NotSupported(_))
    {
        return Err(error.into());
    }
    while touches.next().await.is_some() {
        touched.notify_one();
    }
    std::future::pending().await
}

/// The longer the picture has been still, the less likely it is to change now.
fn pause(still_for: Duration) -> Duration {
    (still_for / 8).clamp(Duration::from_millis(16), Duration::from_millis(250))
}

struct Framebuffer<'a> {
    device: Device,
    shown: Frame,
    latest: Frame,
    /// The last change or touch.
    still_since: Instant,
    touched: &'a Notify,
}

impl Subject for Framebuffer<'_> {
    fn picture(&mut self, session: &Session) -> Result<(Picture, bool)> {
        Ok((Picture(self.shown.to_rgb()).scaled(session.size), false))
    }

    async fn changed(&mut self) -> Result<()> {
        loop {
            self.device.read(&mut self.latest)?;
            if self.latest != self.shown {
                std::mem::swap(&mut self.latest, &mut self.shown);
                self.still_since = Instant::now();
                return Ok(());
            }
            tokio::select! {
                () = sleep(pause(self.still_since.elapsed())) => {}
                () = self.touched.notified() => self.still_since = Instant::now(),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_still_picture_is_polled_ever_more_slowly_up_to_a_limit() {
        let pauses = [0, 100, 800, 60_000].map(|ms| pause(Duration::from_millis(ms)).as_millis());
        assert_eq!(pauses, [16, 16, 100, 250]);
    }
}
