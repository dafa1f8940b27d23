//! The D-Bus interfaces. `dbus/*.xml` documents them.

mod backlight;
mod buttons;
mod canvas;
mod display;
mod frames;
mod gate;
mod layer;
pub mod operations;
mod options;
mod pool;
mod recipient;
mod shown;
mod simulator;
mod touch;
mod turn;
mod values;

use std::sync::Arc;

use paneld_client::OBJECT_PATH;
use zbus::connection::Builder;
use zbus::fdo::Properties;
use zbus::message::Header;
use zbus::{Connection, fdo};

use self::backlight::Backlight;
use self::buttons::Buttons;
use self::canvas::Canvas;
use self::display::Display;
use self::frames::Frames;
use self::gate::Gate;
use self::layer::Layer;
use self::simulator::Simulator;
use self::touch::Touch;
use super::calls::{LARGEST_CALL, caller};
use super::scene::{Gone, Surface};
use super::server::Server;
use crate::render::DrawError;

const LAYERS_PATH: &str = "/org/paneld/Display1/layers";
/// zbus gives each of these its `Properties`. Layers borrow those of the first.
const NODES: [&str; 5] = ["/", "/org", "/org/paneld", OBJECT_PATH, LAYERS_PATH];
/// Room for an interface's name and a property's.
const LARGEST_PROPERTY_CALL: u64 = 4096;

/// Connects, with every interface in place.
pub async fn serve(
    builder: Builder<'_>,
    server: &Arc<Server>,
    simulated: bool,
) -> zbus::Result<Connection> {
    let canvas = || Gate::new(server, Canvas(server.clone())).up_to(LARGEST_CALL);
    let frames = || Gate::new(server, Frames(server.clone())).unordered(&["WaitShown"]);
    let mut builder = builder
        .serve_at(OBJECT_PATH, Gate::new(server, Display(server.clone())).unordered(&["Stats"]))
        .serve_at(OBJECT_PATH, canvas())
        .serve_at(OBJECT_PATH, frames())
        .serve_at(OBJECT_PATH, Gate::new(server, Backlight(server.clone())))
        .serve_at(OBJECT_PATH, Gate::new(server, Touch(server.clone())))
        .serve_at(OBJECT_PATH, Gate::new(server, Buttons(server.clone())))
        .serve_at_fallback(LAYERS_PATH, canvas())
        .serve_at_fallback(LAYERS_PATH, frames())
        .serve_at_fallback(LAYERS_PATH, Gate::new(server, Layer(server.clone())));
    if simulated {
        builder = builder.serve_at(OBJECT_PATH, Gate::new(server, Simulator(server.clone())));
    }
    let connection = builder.build().await?;
    // `Set` decodes a variant of any size before it finds that the property is read-only.
    for path in NODES {
        let gated = Gate::new(server, Properties).up_to(LARGEST_PROPERTY_CALL);
        connection.object_server().remove::<Properties, _>(path).await?;
        connection.object_server().at(path, gated.unordered(&["Get", "GetAll", "Set"])).await?;
    }
    Ok(connection)
}

/// Emits `PropertiesChanged` until the connection fails.
pub async fn announce_changes(connection: &Connection, server: &Server) -> zbus::Result<()> {
    let objects = connection.object_server();
    let display = objects.interface::<_, Gate<Display>>(OBJECT_PATH).await?;
    let backlight = objects.interface::<_, Gate<Backlight>>(OBJECT_PATH).await?;
    let touch = objects.interface::<_, Gate<Touch>>(OBJECT_PATH).await?;
    let buttons = objects.interface::<_, Gate<Buttons>>(OBJECT_PATH).await?;
    let mut keys = server.buttons().keys();
    let mut calibration = server.router().calibration();
    let emitter = display.signal_emitter();
    let mut progress = server.mailbox().progress();
    let mut problems = server.problems().subscribe();
    let mut brightness = server.brightness().subscribe();
    let mut light = *brightness.borrow();
    let mut shape = server.scene().subscribe();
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
            Ok(()) = keys.changed() => buttons.get().await.keys_changed(emitter).await?,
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

/// The canvas that a call is addressed to, if the caller may use it.
fn surface(server: &Server, call: &Header<'_>) -> fdo::Result<Surface> {
    let path = call.path().map_or("", |path| path.as_str());
    let Some(rest) = path.strip_prefix(LAYERS_PATH) else { return Ok(Surface::Root) };
    let id = rest.strip_prefix('/').and_then(|id| id.parse().ok()).ok_or(Gone)?;
    if server.scene().owner_of(id)? != caller(call) {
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

impl From<DrawError> for fdo::Error {
    fn from(error: DrawError) -> Self {
        match error {
            DrawError::Invalid(cause) => Self::InvalidArgs(cause),
            DrawError::TooLarge(cause) => Self::LimitsExceeded(cause),
        }
    }
}
