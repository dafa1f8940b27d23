//! The daemon under test, and the checks of its picture.

use std::cell::{Cell, RefCell};
use std::os::unix::fs::FileExt;
use std::rc::Rc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use image::RgbImage;
use paneld_client::{Options, shared_memory};

use crate::caller::{Caller, PATIENCE, ROOT, call};
use crate::drawing::{Band, noise};
use crate::support::panel::{MONO, Panel, assert_same};
use crate::support::{Daemon, PrivateBus, film};
use crate::surface::Surface;
use crate::tally::{OTHER, Tally};
use crate::visitor;

/// Slow enough that a check's slice seldom covers up lost damage before it is looked for.
const CHECK_EVERY: &str = "100ms";

pub struct Stage {
    pub daemon: Daemon,
    pub tally: Tally,
    pub is_pressed: Cell<bool>,
    panel: Cell<Panel>,
    /// Each check initialises an RA8835 that cannot be read, which blanks it for a moment.
    blinks: bool,
    /// Layers whose owner has left, or whose timeout is running.
    doomed: RefCell<Vec<String>>,
}

pub fn visitors_band((width, height): (u32, u32)) -> Band {
    Band { top: height as i32 - 8, width, height: 8 }
}

pub async fn within_patience(failure: &str, mut is_met: impl AsyncFnMut() -> bool) {
    assert!(is_met_in_time(&mut is_met).await, "{failure}");
}

pub async fn is_met_in_time(mut is_met: impl AsyncFnMut() -> bool) -> bool {
    let deadline = Instant::now() + PATIENCE;
    while !is_met().await {
        if Instant::now() > deadline {
            return false;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    true
}

impl Stage {
    pub async fn new(panel: Panel, seed: u64, is_read: bool) -> Self {
        let floats = if is_read { "" } else { "read_line_floats = 'noise'" };
        let blind_init = if panel.model == MONO.model { "blind_init = true" } else { "" };
        let config = format!(
            "{}{blind_init}\nhardware_scroll = true\n[backlight]\ndim_after = '1s'\n\
             [simulation]\nplate_noise = 4\nplate_chatter = '12ms'\nseed = {seed}\n{floats}\n",
            panel.config().replace("never", CHECK_EVERY)
        );
        let daemon = Daemon::spawn_with(Rc::new(PrivateBus::start()), None, &config, &[]).await;
        let daemon = daemon.running().await.tuned_like_the_service().await;
        let stage = Self {
            daemon,
            tally: Tally::default(),
            is_pressed: Cell::default(),
            panel: panel.into(),
            blinks: panel.model == MONO.model && !is_read,
            doomed: RefCell::default(),
        };
        let fill = stage.visitors_band().fill(visitor::COLOUR);
        stage.caller().await.ask(fill.call(ROOT)).await;
        stage
    }

    pub fn bus(&self) -> &str {
        &self.daemon.bus.address
    }

    pub async fn caller(&self) -> Caller<'_> {
        Caller::connect(self.bus(), &self.tally).await
    }

    pub fn size(&self) -> (u32, u32) {
        self.panel.get().screen_size()
    }

    pub fn is_mono(&self) -> bool {
        self.panel.get().format == MONO.format
    }

    pub fn visitors_band(&self) -> Band {
        visitors_band(self.size())
    }

    pub async fn turn_upside_down(&self) {
        let panel = self.panel.get();
        self.panel.set(Panel { rotation: 180 - panel.rotation, ..panel });
        self.daemon.display.set_rotation(self.panel.get().rotation).await.unwrap();
        self.tally.count(OTHER, "rotations");
    }

    /// Slides a layer over the whole screen, since some chips can scroll nothing less.
    pub async fn scroll_everything(&self, rng: &mut Rng) {
        let ((width, height), mut caller) = (self.size(), self.caller().await);
        let on_top = Options::from([("z", 1000.into())]);
        let path = caller.create_layer(&(0, 0, width, height + 40, on_top)).await;
        let pixels = noise(rng, width * (height + 40)).iter().map(|it| it % 2 * 255).collect();
        let pixels: (_, _, _, _, _, _, Vec<u8>) = (0, 0, width, height + 40, width, "gray", pixels);
        caller.ask(call(&path, "Canvas1.PutPixels", &pixels)).await;
        for _ in 0..4 {
            caller.ask(call(&path, "Layer1.Move", &(0, rng.i32(-40..=0)))).await;
            self.assert_glass_is_current().await;
        }
        caller.ask(call(&path, "Layer1.Destroy", &())).await;
    }

    /// Plays a film one frame ahead of the glass, which is judged after each.
    pub async fn play_film(&self, rng: &mut Rng) {
        let (panel, (width, height), client) =
            (self.panel.get(), self.size(), self.daemon.another_client().await);
        let on_top = Options::from([("z", 1000.into())]);
        let layer = client.create_layer(0, 0, width, height, &on_top).await.unwrap();
        let memory = shared_memory((3 * width * height).into()).unwrap();
        layer.frames.attach((&memory).into(), width, height, 3 * width, "rgb").await.unwrap();
        let mut last = None;
        for number in (rng.u32(..1000)..).take(10) {
            let frame = film::frame((width, height), number);
            memory.write_all_at(&frame, 0).unwrap();
            let (serial, shown) =
                (layer.frames.present(&[]).await.unwrap(), panel.expected(&frame));
            if let Some((serial, before)) = last.replace((serial, shown.clone())) {
                layer.frames.wait_shown(serial).await.unwrap();
                let glass = self.daemon.glass().await;
                if !(self.blinks && glass.iter().all(|&value| value == 0)) {
                    film::assert_is_among(&glass, &[before, shown]);
                }
                self.tally.count(OTHER, "looks at the glass during a film");
            }
        }
        self.assert_glass_is_current().await;
        layer.control.destroy().await.unwrap();
    }

    pub fn expect_gone(&self, layers: impl IntoIterator<Item = String>) {
        self.doomed.borrow_mut().extend(layers);
    }

    /// After this the screen holds still.
    pub async fn assert_doomed_layers_go(&self) {
        for path in self.doomed.take() {
            within_patience("a layer outlives its owner or its timeout", async || {
                let (bus, name) = (self.daemon.connection(), Some("org.paneld.Display1"));
                let reply = bus.call_method(name, &*path, Some("org.paneld.Layer1"), "SetZ", &0);
                reply.await.unwrap_err().to_string().contains("UnknownObject")
            })
            .await;
        }
    }

    /// Nothing is drawn meanwhile, so only the daemon's own checks can do it.
    pub async fn assert_repaired(&self) {
        let (panel, screen) = (self.panel.get(), self.daemon.screenshot().await);
        let is_repaired = is_met_in_time(async || {
            tokio::time::sleep(Duration::from_millis(40)).await;
            self.daemon.display.state().await.unwrap() == "running"
                && panel.shows(&self.daemon.glass().await, &screen)
        });
        if !is_repaired.await {
            eprintln!("The faults were not repaired.");
            panel.assert_shows(&self.daemon.glass().await, &screen);
            panic!("the panel does not run");
        }
    }

    /// Gives no time for a repair. Returns the screen.
    pub async fn assert_glass_is_current(&self) -> RgbImage {
        let panel = self.panel.get();
        self.daemon.display.sync().await.unwrap();
        let mut glass = self.daemon.glass().await;
        self.assert_keeps_the_datasheet(self.daemon.simulator.violations().await.unwrap());
        within_patience("the glass stays blank", async || {
            let is_blank = self.blinks && glass.iter().all(|&value| value == 0);
            if is_blank {
                glass = self.daemon.glass().await;
            }
            !is_blank
        })
        .await;
        let screen = self.daemon.screenshot().await;
        panel.assert_shows(&glass, &screen);
        self.tally.count(OTHER, "comparisons of glass and screen");
        screen
    }

    pub fn assert_keeps_the_datasheet(&self, mut violations: Vec<String>) {
        // A client may turn the light up during a blink.
        violations
            .retain(|it| !(self.blinks && it.contains("the light came on before the display")));
        assert!(violations.is_empty(), "the datasheet is broken: {violations:#?}");
    }

    /// A second daemon, with no history, is given only the drawing that should have survived.
    pub async fn assert_glass_is_a_fresh_render(&self, surfaces: impl Iterator<Item = &Surface>) {
        let screen = self.assert_glass_is_current().await;
        let fresh = Daemon::start(Panel { rotation: 0, ..self.panel.get() }).await;
        let uncounted = Tally::default();
        let mut caller = Caller::connect(&fresh.bus.address, &uncounted).await;
        caller.send(self.visitors_band().fill(visitor::COLOUR).call(ROOT)).await;
        for surface in surfaces {
            surface.draw_again(&mut caller).await;
        }
        // Turning composes the whole screen, so the result owes nothing to damage tracking.
        caller.ask(call(ROOT, "Display1.SetRotation", &180u32)).await;
        assert_same(&screen, &fresh.screenshot().await);
        self.tally.count(OTHER, "comparisons with a fresh render");
    }

    /// How many more layers the daemon will take, from as many clients as that needs.
    pub async fn room_for_layers(&self) -> usize {
        let (mut clients, mut paths) = (Vec::new(), Vec::new());
        loop {
            let (client, before) = (self.daemon.another_client().await, paths.len());
            let hidden = Options::from([("visible", false.into())]);
            while let Ok(path) = client.display.create_layer(0, 0, 1, 1, &hidden).await {
                paths.push(path.to_string());
            }
            clients.push(client);
            if paths.len() == before {
                break;
            }
        }
        for client in clients {
            client.connection().clone().close().await.unwrap();
        }
        let room = paths.len();
        self.expect_gone(paths);
        self.assert_doomed_layers_go().await;
        room
    }
}
