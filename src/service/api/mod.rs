//! The D-Bus interfaces. `dbus/*.xml` documents them.

mod backlight;
mod canvas;
mod display;
mod frames;
mod layer;
pub mod operations;
mod options;
mod simulator;
mod touch;
mod turns;

use std::sync::Arc;

use zbus::connection::Builder;
use zbus::message::Header;
use zbus::{Connection, fdo};

use self::backlight::Backlight;
use self::canvas::Canvas;
use self::display::Display;
use self::frames::Frames;
use self::layer::Layer;
use self::simulator::Simulator;
use self::touch::Touch;
pub use self::turns::Turns;
use super::scene::{Gone, Surface};
use super::server::Server;
use crate::client::OBJECT_PATH;
use crate::render::DrawError;
use crate::sync::lock;

const LAYERS_PATH: &str = "/org/paneld/Display1/layers";

pub fn serve<'a>(builder: Builder<'a>, server: &Arc<Server>, simulated: bool) -> Builder<'a> {
    let builder = builder
        .serve_at(OBJECT_PATH, Display(server.clone()))
        .serve_at(OBJECT_PATH, Canvas(server.clone()))
        .serve_at(OBJECT_PATH, Frames(server.clone()))
        .serve_at(OBJECT_PATH, Backlight(server.clone()))
        .serve_at(OBJECT_PATH, Touch(server.clone()))
        .serve_at_fallback(LAYERS_PATH, Canvas(server.clone()))
        .serve_at_fallback(LAYERS_PATH, Frames(server.clone()))
        .serve_at_fallback(LAYERS_PATH, Layer(server.clone()));
    if simulated { builder.serve_at(OBJECT_PATH, Simulator(server.clone())) } else { builder }
}

/// Emits `PropertiesChanged` until the connection fails.
pub async fn announce_changes(connection: &Connection, server: &Server) -> zbus::Result<()> {
    let objects = connection.object_server();
    let display = objects.interface::<_, Display>(OBJECT_PATH).await?;
    let backlight = objects.interface::<_, Backlight>(OBJECT_PATH).await?;
    let touch = objects.interface::<_, Touch>(OBJECT_PATH).await?;
    let mut calibration = server.router.calibration();
    let emitter = display.signal_emitter();
    let mut progress = server.mailbox.progress();
    let mut problems = server.problems.subscribe();
    let mut brightness = server.brightness.subscribe();
    let mut light = *brightness.borrow();
    let mut shape = lock(&server.scene).subscribe();
    let mut announced = None;
    loop {
        let new_state = async {
            let progress = progress.wait_for(|progress| Some(progress.state) != announced).await;
            progress.map(|progress| progress.state)
        };
        tokio::select! {
            Ok(state) = new_state => {
                announced = Some(state);
                display.get().await.state_changed(emitter).await?;
            }
            Ok(()) = problems.changed() => display.get().await.problems_changed(emitter).await?,
            Ok(()) = brightness.changed() => {
                let (before, backlight) = (light, backlight.get().await);
                light = *brightness.borrow_and_update();
                if light.percent != before.percent {
                    backlight.brightness_changed(emitter).await?;
                }
                if light.stage != before.stage {
                    backlight.idle_changed(emitter).await?;
                }
                if light.is_dimmable != before.is_dimmable {
                    backlight.dimmable_changed(emitter).await?;
                }
            }
            Ok(()) = calibration.changed() => touch.get().await.calibrated_changed(emitter).await?,
            Ok(()) = shape.changed() => {
                let display = display.get().await;
                display.model_changed(emitter).await?;
                display.format_changed(emitter).await?;
                display.width_changed(emitter).await?;
                display.height_changed(emitter).await?;
                display.rotation_changed(emitter).await?;
            }
            else => return Ok(()),
        }
    }
}

/// The caller's unique name.
fn caller<'a>(call: &'a Header<'_>) -> &'a str {
    call.sender().map_or("", |sender| sender.as_str())
}

/// The canvas that a call is addressed to, if the caller may use it.
fn surface(server: &Server, call: &Header<'_>) -> fdo::Result<Surface> {
    let path = call.path().map_or("", |path| path.as_str());
    let Some(rest) = path.strip_prefix(LAYERS_PATH) else { return Ok(Surface::Root) };
    let id = rest.strip_prefix('/').and_then(|id| id.parse().ok()).ok_or(Gone)?;
    if lock(&server.scene).owner_of(id)? != caller(call) {
        return Err(fdo::Error::AccessDenied("this layer belongs to another connection".into()));
    }
    Ok(Surface::Layer(id))
}

impl From<Gone> for fdo::Error {
    fn from(_: Gone) -> Self {
        let cause = "no such layer: one ends with Destroy, its timeout or its owner's connection";
        Self::UnknownObject(cause.into())
    }
}

/// Runs slow work away from the thread that answers everyone.
async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> fdo::Result<T> {
    let crashed = |_| fdo::Error::Failed("this call met a bug in paneld; see its log".into());
    tokio::task::spawn_blocking(work).await.map_err(crashed)
}

impl From<DrawError> for fdo::Error {
    fn from(error: DrawError) -> Self {
        match error {
            DrawError::Invalid(cause) => Self::InvalidArgs(cause),
            DrawError::TooLarge(cause) => Self::LimitsExceeded(cause),
        }
    }
}
