//! Carries the monitor's frames and its light to one running daemon.

use std::convert::Infallible;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use anyhow::Result;
use paneld_client::{Client, Layer, Options};
use tokio::time::{Instant, sleep, sleep_until};

use super::gud::Mode;
use super::server::Server;
use crate::ctl::feed::{Feed, Layout};
use crate::ctl::picture::SHORTEST_FRAME;
use crate::ctl::session::Session;
use crate::sync::lock;

/// A change of mode switches the display off for less than this.
const BLINK: Duration = Duration::from_millis(300);

/// The frames go on a layer beneath all others. It shows from the first frame on.
pub async fn frames(server: &Server, session: &Session<'_>) -> Result<Infallible> {
    let (mut news, (width, height)) = (server.news.subscribe(), session.size);
    let options = Options::from([("z", i32::MIN.into()), ("visible", false.into())]);
    let Layer { canvas, frames, control, .. } =
        session.client.create_layer(0, 0, width, height, &options).await?;
    let picture = &server.kept.picture;
    let (mut feed, mut next): (Option<(Mode, Feed)>, _) = (None, Instant::now());
    loop {
        let (damage, mode, received) = {
            let mut state = lock(&server.state);
            (state.damage.take(), state.device.gud.mode, state.received)
        };
        // A new daemon gets the last picture.
        let last =
            mode.filter(|_| feed.is_none() && picture.metadata().is_ok_and(|it| it.len() > 0));
        let Some(mode) = damage.map(|it| it.0).or(last) else {
            news.changed().await?;
            continue;
        };
        let layout = Layout { size: mode.size.into(), format: mode.format() };
        server.kept.make_room(layout.bytes())?;
        sleep_until(next).await;
        next = Instant::now() + SHORTEST_FRAME;
        let read = || {
            let mut frame = vec![0; layout.bytes() as usize];
            picture.read_exact_at(&mut frame, 0).map(|()| frame)
        };
        let (is_new, mut current) = match feed.take().filter(|(old, _)| *old == mode) {
            Some((_, current)) => (false, current),
            None => {
                canvas.clear("black").await?;
                let must_fit = layout.size != session.size;
                (true, Feed::attach(&frames, session.size, layout, must_fit, picture).await?)
            }
        };
        current.present(damage.map(|it| it.1).filter(|_| !is_new), read).await?;
        if is_new {
            control.set_visible(true).await?;
        }
        // The program is held back meanwhile, one frame ahead of the glass.
        session.outlive_the_panel(current.keep_pace(session.is_paper).await)?;
        feed = Some((mode, current));
        server.tell(|state| state.copied = received);
    }
}

/// `told` is the last brightness that a daemon has had from us. Only a change is passed on, so that
/// `panelctl backlight` holds until then.
pub async fn light(server: &Server, session: &Session<'_>, told: &AtomicU32) -> Result<Infallible> {
    let (mut news, backlight, mut was_off) =
        (server.news.subscribe(), &session.client.backlight, false);
    let wanted = || lock(&server.state).device.gud.light();
    let mut may_be_dark = lock(&server.state).device.gud.has_been_off;
    loop {
        if wanted().1 && !was_off {
            sleep(BLINK).await;
        }
        let (brightness, is_off) = wanted();
        if is_off && !was_off {
            // Unlike a blank, this lets the touch that should wake the desktop reach it.
            session.outlive_the_panel(backlight.set_unsaved_brightness(0).await)?;
        } else if may_be_dark && !is_off {
            session.outlive_the_panel(light_up(&session.client).await)?;
        }
        may_be_dark = is_off;
        let has_gone_off = wanted().1;
        lock(&server.state).device.gud.has_been_off = is_off || has_gone_off;
        if !is_off && told.load(Ordering::Relaxed) != brightness {
            session.outlive_the_panel(backlight.set_brightness(brightness).await)?;
            told.store(brightness, Ordering::Relaxed);
        }
        was_off = is_off;
        news.changed().await?;
    }
}

pub async fn light_up(client: &Client) -> zbus::Result<()> {
    client.backlight.restore_brightness().await?;
    client.backlight.wake().await
}
