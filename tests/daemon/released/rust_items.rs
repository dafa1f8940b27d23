//! Every public Rust item, with its signature and traits. The compiler is the judge of most.

use std::collections::HashMap;
use std::fmt::{Debug, Display};
use std::fs::File;
use std::io;
use std::process::ExitCode;

use clap::Parser;
use futures_util::StreamExt;
use paneld::client::{
    Address, BacklightProxy, Bus, CanvasProxy, Client, DisplayProxy, FramesProxy, Layer,
    LayerProxy, OBJECT_PATH, Options, SimulatorProxy, TouchProxy, shared_memory,
};
use zbus::proxy::{Builder, Defaults, ProxyImpl};
use zbus::{Connection, Fd, OwnedObjectPath, Proxy, Result, Variant};

const fn is_plain<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
const fn is_value<T: Default + Eq>() {}

const _: () = {
    is_plain::<(Address, Bus, Client, Layer)>();
    is_value::<(Address, Bus)>();
};
const _: [fn() -> ExitCode; 2] = [paneld::service::main, paneld::client::ctl::main];
const _: fn(u64) -> io::Result<File> = shared_memory;
const _: fn(&Address) -> String = Address::service_name;
const _: fn(&Address) -> Result<zbus::connection::Builder<'static>> = Address::builder;
const _: fn(&Client) -> &Connection = Client::connection;
const _: for<'a> fn(Options<'a>) -> HashMap<&'a str, Variant<'a>> = |options| options;
const _: fn(&Bus) -> &dyn Display = |bus| bus;
const _: fn(Address) -> (Bus, Option<String>) = |Address { bus, name }| (bus, name);
/// A match without a wildcard compiled, so a new variant would break it.
const _: fn(Bus) -> Option<String> = |bus| match bus {
    Bus::System | Bus::Session => None,
    Bus::Custom(address) => Some(address),
};

/// A call must also be fit for `tokio::spawn`.
fn gives<T>(_: impl Future<Output = Result<T>> + Send) {}

macro_rules! methods {
    ($owner:ty: $($name:ident($($argument:ident: $kind:ty),*) -> $reply:ty;)+) => {$(
        const _: fn(&$owner, $($kind),*) =
            |owner, $($argument),*| gives::<$reply>(owner.$name($($argument),*));
    )+};
}

macro_rules! fields {
    ($owner:ty: $($name:ident: $proxy:ident),+) => {$(
        const _: fn($owner) -> $proxy<'static> = |owner| owner.$name;
        const _: fn($proxy<'static>) -> Proxy<'static> = $proxy::into_inner;
        const _: for<'a> fn(&'a $proxy<'static>) -> &'a Proxy<'static> = $proxy::inner;
        const _: for<'a> fn(&'a mut $proxy<'static>) -> &'a mut Proxy<'static> = $proxy::inner_mut;
        const _: fn(&Connection) -> Builder<'static, $proxy<'static>> = $proxy::builder;
        const _: () = is_proxy::<$proxy<'static>>();
    )+};
}

const fn is_proxy<T>()
where
    T: ProxyImpl<'static> + Defaults + From<Proxy<'static>> + zbus::Type + serde::Serialize,
    T: AsRef<Proxy<'static>> + AsMut<Proxy<'static>>,
{
}

macro_rules! properties {
    ($owner:ty: $($name:ident, $cached:ident $(, $changes:ident)?: $kind:ty;)+) => {$(
        methods! { $owner: $name() -> $kind; }
        const _: fn(&$owner) -> Result<Option<$kind>> = |owner| owner.$cached();
        $(const _: fn(&$owner) = |owner| {
            gives::<$kind>(async { owner.$changes().await.next().await.unwrap().get().await });
        };)?
    )+};
}

macro_rules! signals {
    ($owner:ty: $($receive:ident($($argument:ident: $kind:ty),+);)+) => {$(
        const _: fn(&$owner) = |owner| {
            gives(async {
                let signal = owner.$receive().await?.next().await.unwrap();
                let arguments = signal.args()?;
                $(let _: [&$kind; 2] = [&arguments.$argument, arguments.$argument()];)+
                Ok(())
            });
        };
    )+};
}

fields! { Client:
    display: DisplayProxy, canvas: CanvasProxy, frames: FramesProxy, backlight: BacklightProxy,
    touch: TouchProxy, simulator: SimulatorProxy
}
fields! { Layer: canvas: CanvasProxy, frames: FramesProxy, control: LayerProxy }

const _: fn(&Address) = |address| gives::<Client>(Client::connect(address));
const _: fn(&Connection) = |bus| {
    gives::<DisplayProxy>(DisplayProxy::new(bus));
    gives::<CanvasProxy>(CanvasProxy::new(bus));
    gives::<FramesProxy>(FramesProxy::new(bus));
    gives::<BacklightProxy>(BacklightProxy::new(bus));
    gives::<TouchProxy>(TouchProxy::new(bus));
    gives::<SimulatorProxy>(SimulatorProxy::new(bus));
    gives::<LayerProxy>(LayerProxy::new(bus, "/a/layer"));
};

methods! { Client:
    create_layer(x: i32, y: i32, width: u32, height: u32, options: &Options) -> Layer;
    size() -> (u32, u32);
}

properties! { DisplayProxy<'static>:
    width, cached_width, receive_width_changed: u32;
    height, cached_height, receive_height_changed: u32;
    model, cached_model, receive_model_changed: String;
    rotation, cached_rotation, receive_rotation_changed: u32;
    format, cached_format, receive_format_changed: String;
    version, cached_version: String;
    state, cached_state, receive_state_changed: String;
    problems, cached_problems, receive_problems_changed: Vec<String>;
}
properties! { BacklightProxy<'static>:
    brightness, cached_brightness, receive_brightness_changed: u32;
    idle, cached_idle, receive_idle_changed: String;
    dimmable, cached_dimmable, receive_dimmable_changed: bool;
}
properties! { TouchProxy<'static>: calibrated, cached_calibrated, receive_calibrated_changed: bool; }

signals! { DisplayProxy<'static>: receive_sent(windows: Vec<(u32, u32, u32, u32)>); }
signals! { TouchProxy<'static>:
    receive_touch(phase: &str, x: u32, y: u32, pressure: u32);
    receive_sample(microseconds: u64, contact: bool, x: u16, y: u16, pressure: u8);
}
signals! { LayerProxy<'static>: receive_touch(phase: &str, x: i32, y: i32, pressure: u32); }
const _: fn(&LayerProxy<'static>) =
    |layer| gives(async { Ok(layer.receive_closed().await?.next().await) });

methods! { DisplayProxy:
    sync() -> ();
    set_rotation(degrees: u32) -> ();
    create_layer(x: i32, y: i32, width: u32, height: u32, options: &Options) -> OwnedObjectPath;
    stats() -> HashMap<String, u64>;
    watch() -> ();
    reset() -> ();
    screenshot() -> Vec<u8>;
}

methods! { CanvasProxy:
    clear(colour: &str) -> ();
    fill_rect(x: i32, y: i32, width: u32, height: u32, colour: &str) -> ();
    draw_text(x: i32, y: i32, text: &str, options: &Options) -> ();
    draw_image(x: i32, y: i32, file: &[u8], options: &Options) -> ();
    draw_path(path_data: &str, options: &Options) -> ();
    draw_line(x1: i32, y1: i32, x2: i32, y2: i32, options: &Options) -> ();
    draw_rounded_rect(
        x: i32, y: i32, width: u32, height: u32, radius: u32, options: &Options
    ) -> ();
    draw_circle(x: i32, y: i32, radius: u32, options: &Options) -> ();
    draw_qr_code(x: i32, y: i32, size: u32, text: &str, options: &Options) -> ();
    measure_text(text: &str, options: &Options) -> (u32, u32);
    scroll(x: i32, y: i32, width: u32, height: u32, dx: i32, dy: i32, fill: &str) -> ();
    batch(operations: &[(&str, Variant)]) -> ();
    put_pixels(
        x: i32, y: i32, width: u32, height: u32, stride: u32, format: &str, pixels: &[u8]
    ) -> ();
}

methods! { BacklightProxy:
    set_brightness(percent: u32) -> ();
    fade_to(percent: u32, milliseconds: u32) -> ();
    hold_awake() -> ();
    release_awake() -> ();
    wake() -> ();
    blank() -> ();
}

methods! { TouchProxy:
    subscribe() -> ();
    subscribe_raw(exclusive: bool) -> ();
    unsubscribe() -> ();
    calibrate(points: &[(f64, f64, f64, f64)]) -> f64;
    reset_calibration() -> ();
}

methods! { SimulatorProxy:
    glass() -> Vec<u8>;
    violations() -> Vec<String>;
    press(x: u32, y: u32) -> ();
    release() -> ();
    touch_events() -> Vec<(u16, u16, i32)>;
    fault(kind: &str) -> ();
}

methods! { FramesProxy:
    attach(memory: Fd, width: u32, height: u32, stride: u32, format: &str) -> ();
    present(damage: &[(i32, i32, u32, u32)]) -> u64;
    wait_shown(serial: u64) -> ();
    detach() -> ();
}

methods! { LayerProxy:
    move_to(x: i32, y: i32) -> ();
    set_z(z: i32) -> ();
    set_opacity(opacity: f64) -> ();
    set_visible(visible: bool) -> ();
    destroy() -> ();
}

#[test]
fn an_address_still_gives_a_program_its_flags() {
    #[derive(Parser)]
    struct Program {
        #[command(flatten)]
        address: Address,
    }

    assert_eq!(Program::parse_from(["program"]).address, Address { bus: Bus::System, name: None });
    let address = Program::parse_from(["program", "--bus", "session", "--name", "left"]).address;
    assert_eq!(address.service_name(), "org.paneld.Display1.left");
    assert_eq!("session".parse(), Ok::<Bus, String>(address.bus));
    assert_eq!(OBJECT_PATH, "/org/paneld/Display1");
}
