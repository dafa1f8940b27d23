//! Several clients on one screen.

use std::process::Stdio;
use std::time::Duration;

use futures_util::StreamExt;
use image::{Rgb, RgbImage, Rgba, RgbaImage};
use paneld_client::{Address, Bus, CanvasProxy, Client, Layer, LayerProxy, OBJECT_PATH, Options};
use zbus::{Message, fdo};

use crate::support::panel::{COLOUR, assert_same, photo};
use crate::support::{Daemon, eventually};
use crate::touch::Events;

const SERVICE: &str = "org.paneld.Display1";
/// Tells a copy of this program to hold a layer on that bus until it is killed.
const HOLD_A_LAYER: &str = "PANELD_TEST_HOLD_A_LAYER";

async fn connect(bus: &str) -> Client {
    Client::connect(&Address { bus: Bus::Custom(bus.into()), name: None }).await.unwrap()
}

async fn red_layer(client: &Client, x: i32, y: i32, options: &Options<'_>) -> Layer {
    let layer = client.create_layer(x, y, 60, 60, options).await.unwrap();
    layer.canvas.clear("red").await.unwrap();
    layer
}

async fn until_screen_is(daemon: &Daemon, expected: &RgbImage) {
    let shown = async || (daemon.screenshot().await == *expected).then_some(());
    eventually("the expected screen", shown).await;
}

/// What the test believes a layer to be. Its pixels are opaque or wholly transparent.
struct Model {
    layer: Layer,
    owner: usize,
    at: (i32, i32),
    z: i32,
    opacity: u8,
    visible: bool,
    pixels: RgbaImage,
}

/// `layers` are oldest first.
fn compose(root: &RgbImage, layers: &[Model]) -> RgbImage {
    let mut stack: Vec<_> = layers.iter().filter(|layer| layer.visible).collect();
    stack.sort_by_key(|layer| layer.z);
    let mut screen = root.clone();
    for layer in stack {
        let share =
            |value: u8, part: u8| (f64::from(value) * f64::from(part) / 255.0).round() as u8;
        for (x, y, top) in layer.pixels.enumerate_pixels().filter(|pixel| pixel.2[3] == 255) {
            let (x, y) = (x.wrapping_add_signed(layer.at.0), y.wrapping_add_signed(layer.at.1));
            let Some(below) = screen.get_pixel_mut_checked(x, y) else { continue };
            let mix = |c| share(top[c], layer.opacity) + share(below[c], 255 - layer.opacity);
            *below = Rgb(std::array::from_fn(mix));
        }
    }
    screen
}

#[tokio::test]
async fn random_operations_leave_the_glass_equal_to_a_fresh_composition() {
    if let Ok(bus) = std::env::var(HOLD_A_LAYER) {
        let client = connect(&bus).await;
        let _layer = red_layer(&client, 0, 0, &Options::from([("z", 99.into())])).await;
        // The pipe closes if the test that started this fails.
        std::io::read_to_string(std::io::stdin()).unwrap();
        return;
    }
    let daemon = Daemon::start(COLOUR).await;
    let mut root = photo(COLOUR.screen_size());
    daemon.put(&root).await;
    let mut process = (daemon.bus.command(std::env::current_exe().unwrap().to_str().unwrap()))
        .args(["--exact", "layers::random_operations_leave_the_glass_equal_to_a_fresh_composition"])
        .env(HOLD_A_LAYER, &daemon.bus.address)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let with_its_layer = |screen: &RgbImage| {
        let mut screen = screen.clone();
        image::imageops::replace(
            &mut screen,
            &RgbImage::from_pixel(60, 60, Rgb([255, 0, 0])),
            0,
            0,
        );
        screen
    };
    until_screen_is(&daemon, &with_its_layer(&root)).await;

    let mut clients = Vec::new();
    for _ in 0..3 {
        clients.push(connect(&daemon.bus.address).await);
    }
    let (mut random, mut layers) = (fastrand::Rng::with_seed(6), Vec::<Model>::new());
    const KILL_AT: u32 = 60;
    for step in 0..120 {
        let (x, y) = (random.i32(-40..200), random.i32(-40..200));
        let (width, height) = (random.u32(1..150), random.u32(1..150));
        let [r, g, b] = [(); 3].map(|()| random.u8(..));
        let colour = format!("#{r:02x}{g:02x}{b:02x}");
        let (owner, chosen) = (random.usize(..3), random.usize(..layers.len().max(1)));
        let mut someone_left = step == KILL_AT;
        if someone_left {
            process.kill().unwrap();
        }
        match (random.u32(..20), layers.get_mut(chosen)) {
            (0..4, _) | (_, None) => {
                let z = random.i32(-2..3);
                let options = Options::from([("z", z.into())]);
                let layer =
                    clients[owner].create_layer(x, y, width, height, &options).await.unwrap();
                layer.canvas.clear(&colour).await.unwrap();
                let pixels = RgbaImage::from_pixel(width, height, Rgba([r, g, b, 255]));
                layers.push(Model {
                    layer,
                    owner,
                    at: (x, y),
                    z,
                    opacity: 255,
                    visible: true,
                    pixels,
                });
            }
            (4, _) => {
                let gone =
                    std::mem::replace(&mut clients[owner], connect(&daemon.bus.address).await);
                gone.connection().clone().close().await.unwrap();
                layers.retain(|layer| layer.owner != owner);
                someone_left = true;
            }
            (5, _) => layers.remove(chosen).layer.control.destroy().await.unwrap(),
            (6, _) => {
                daemon.canvas.fill_rect(x, y, width, height, &colour).await.unwrap();
                let patch = RgbImage::from_pixel(width, height, Rgb([r, g, b]));
                image::imageops::replace(&mut root, &patch, x.into(), y.into());
            }
            (7..10, Some(model)) => {
                model.at = (x, y);
                model.layer.control.move_to(x, y).await.unwrap();
            }
            (10..12, Some(model)) => {
                model.z = random.i32(-2..3);
                model.layer.control.set_z(model.z).await.unwrap();
            }
            (12..14, Some(model)) => {
                model.opacity = [0, 255, r, g][random.usize(..4)];
                model.layer.control.set_opacity(f64::from(model.opacity) / 255.0).await.unwrap();
            }
            (14..16, Some(model)) => {
                model.visible = !model.visible;
                model.layer.control.set_visible(model.visible).await.unwrap();
            }
            (_, Some(model)) => {
                let pixel = Rgba([r, g, b, if random.bool() { 255 } else { 0 }]);
                let (patch, x, y) = (RgbaImage::from_pixel(width, height, pixel), x / 4, y / 4);
                let canvas = &model.layer.canvas;
                canvas.put_pixels(x, y, width, height, width * 4, "rgba", &patch).await.unwrap();
                image::imageops::replace(&mut model.pixels, &patch, x.into(), y.into());
            }
        }
        let screen = compose(&root, &layers);
        let expected = if step < KILL_AT { with_its_layer(&screen) } else { screen };
        if someone_left {
            until_screen_is(&daemon, &expected).await;
        }
        COLOUR.assert_shows(&daemon.synced_glass().await, &expected);
    }
    assert!(!process.wait().unwrap().success());
}

#[tokio::test]
async fn only_the_owner_may_touch_a_layer_and_what_was_beneath_returns() {
    let daemon = Daemon::start(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    let beneath = daemon.synced_glass().await;
    let owner = connect(&daemon.bus.address).await;
    let layer = red_layer(&owner, 20, 30, &Options::from([("opacity", 0.5.into())])).await;
    let covered = daemon.synced_glass().await;
    assert!(covered != beneath);

    let (stranger, path) = (daemon.connection(), layer.control.inner().path().to_owned());
    let canvas = CanvasProxy::builder(stranger).path(path.clone()).build().await.unwrap();
    let control = LayerProxy::builder(stranger).path(path).build().await.unwrap();
    for result in [
        canvas.clear("lime").await,
        canvas.draw_circle(9, 9, 9, &Options::new()).await,
        canvas.batch(&[("Clear", "lime".into())]).await,
        control.move_to(0, 0).await,
        control.set_z(5).await,
        control.set_opacity(1.0).await,
        control.set_visible(false).await,
        control.destroy().await,
    ] {
        let error = fdo::Error::from(result.unwrap_err());
        assert!(matches!(error, fdo::Error::AccessDenied(_)), "{error}");
    }
    assert_same(&daemon.synced_glass().await, &covered);

    owner.connection().clone().close().await.unwrap();
    until_screen_is(&daemon, &picture).await;
    assert_same(&daemon.synced_glass().await, &beneath);
}

#[tokio::test]
async fn a_layer_closes_at_its_timeout() {
    let daemon = Daemon::start(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    let _lasting = red_layer(&daemon, 100, 100, &Options::new()).await;
    let expected = daemon.screenshot().await;
    let brief = red_layer(&daemon, 0, 0, &Options::from([("timeout_ms", 2000u32.into())])).await;
    let mut closed = brief.control.receive_closed().await.unwrap();
    assert!(daemon.screenshot().await != expected);
    until_screen_is(&daemon, &expected).await;
    closed.next().await.unwrap();
    COLOUR.assert_shows(&daemon.synced_glass().await, &expected);
    assert!(brief.canvas.clear("red").await.is_err());
}

#[tokio::test]
async fn a_client_that_left_before_its_layer_was_made_leaves_no_orphan() {
    let daemon = Daemon::start(COLOUR).await;
    let bus = fdo::DBusProxy::new(daemon.connection()).await.unwrap();
    let client = connect(&daemon.bus.address).await;
    let name = client.connection().unique_name().unwrap().to_owned();

    daemon.signal(rustix::process::Signal::STOP);
    let call = Message::method_call(OBJECT_PATH, "CreateLayer")
        .destination(SERVICE)
        .interface(SERVICE)
        .build(&(0, 0, 240u32, 400u32, Options::from([("input", true.into())])))
        .unwrap();
    client.connection().send(&call).await.unwrap();
    client.connection().clone().close().await.unwrap();
    let left = async || (!bus.name_has_owner(name.clone().into()).await.unwrap()).then_some(());
    eventually("the bus to drop the client", left).await;
    daemon.signal(rustix::process::Signal::CONT);
    daemon.display.sync().await.unwrap();

    // An orphan is transparent, but would take every touch. The first may beat the clean-up.
    eventually("a tap to reach evdev", async || {
        daemon.simulator.press(50, 50).await.unwrap();
        tokio::time::sleep(Duration::from_millis(100)).await;
        daemon.simulator.release().await.unwrap();
        tokio::time::sleep(Duration::from_millis(100)).await;
        daemon.simulator.touch_events().await.unwrap().pop()
    })
    .await;
}

#[tokio::test]
async fn a_touch_goes_to_the_top_input_layer_under_it_and_not_to_evdev() {
    let daemon = Daemon::start(COLOUR).await;
    let options = |z: i32, input: bool, visible: bool| {
        Options::from([("z", z.into()), ("input", input.into()), ("visible", visible.into())])
    };
    let upper = red_layer(&daemon, 50, 50, &options(2, true, true)).await;
    let lower = red_layer(&daemon, 20, 20, &options(1, true, true)).await;
    let _deaf = red_layer(&daemon, 50, 50, &options(3, false, true)).await;
    let _hidden = red_layer(&daemon, 50, 50, &options(4, true, false)).await;
    let mut streams = [
        upper.control.receive_touch().await.unwrap(),
        lower.control.receive_touch().await.unwrap(),
    ];

    // Had the first touch reached the lower layer too, its position there would be 45.
    for (touches, (on_glass, on_layer)) in streams.iter_mut().zip([(65, 15), (30, 10)]) {
        let mut next = async || {
            let signal = tokio::time::timeout(Duration::from_secs(60), touches.next());
            let signal = signal.await.expect("no touch reached the layer").unwrap();
            signal.message().body().deserialize::<(String, i32, i32, u32)>().unwrap()
        };
        daemon.simulator.press(on_glass, on_glass).await.unwrap();
        let (phase, x, y, _) = next().await;
        assert_eq!(phase, "down");
        assert!(x.abs_diff(on_layer) <= 2 && y.abs_diff(on_layer) <= 2, "{x}, {y}");
        daemon.simulator.release().await.unwrap();
        while next().await.0 != "up" {}
    }
    assert_eq!(daemon.simulator.touch_events().await.unwrap(), []);

    daemon.simulator.press(200, 300).await.unwrap();
    let mut events = Events::default();
    events.until_touch_is(1, &daemon).await;
    events.assert_near((200, 300), COLOUR);
}
