//! Clients that vanish while they hold everything there is to hold, with calls in flight.
//! Their calls are not counted as operations, since nobody knows how many were carried out.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use fastrand::Rng;
use paneld_client::Options;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use crate::caller::{Caller, ROOT, call};
use crate::drawing::{Band, Drawing, batch, colour};
use crate::stage::{Stage, visitors_band};
use crate::surface::{Placement, Surface};
use crate::tally::{DEPARTURES, OTHER, Tally};

/// What every whole batch leaves in the visitors' band.
pub const COLOUR: &str = "navy";
/// Makes the soak's own program a visitor. Holds the seed, the screen's size and the bus.
pub const ROLE: &str = "SOAK_VISITOR";
const HOLDING: &str = "holding ";

pub async fn come_and_vanish(stage: &Stage, rng: &mut Rng) {
    let (uncounted, stay) = (Tally::default(), Duration::from_millis(rng.u64(1..30)));
    let how = match rng.u32(..7) {
        5 => {
            let mut caller = Caller::connect(stage.bus(), &uncounted).await;
            let mut calls = vec![call(ROOT, "Touch1.SubscribeRaw", &false)];
            calls.extend((0..80).map(|_| call(ROOT, "Display1.Stats", &())));
            calls.extend((0..10).map(|_| call(ROOT, "Display1.Screenshot", &())));
            caller.send_deaf(&calls).await;
            sleep(10 * stay).await;
            caller.vanish().await;
            "after they stopped reading"
        }
        6 => {
            let mut caller = Caller::connect(stage.bus(), &uncounted).await;
            let hidden = Options::from([("visible", false.into())]);
            let path = caller.create_layer(&(0, 0, 1u32, 1u32, hidden)).await;
            let memory = paneld_client::shared_memory(4).unwrap();
            for _ in 0..200 {
                let buffer = (zbus::Fd::from(&memory), 1u32, 1u32, 4u32, "rgba");
                caller.tell(&path, "Frames1.Attach", &buffer).await;
                caller.tell(&path, "Frames1.Present", &vec![(0, 0, 1u32, 1u32)]).await;
            }
            caller.vanish().await;
            stage.expect_gone([path]);
            "after a flood of descriptors"
        }
        0 => {
            let mut caller = Caller::connect(stage.bus(), &uncounted).await;
            caller.send(empty_layer()).await;
            caller.send(call(ROOT, "Backlight1.HoldAwake", &())).await;
            caller.send(call(ROOT, "Touch1.SubscribeRaw", &true)).await;
            caller.vanish().await;
            "before their first reply"
        }
        1 | 2 => {
            let mut caller = Caller::connect(stage.bus(), &uncounted).await;
            let mut visitor = Visitor::move_in(&mut caller, rng.fork(), stage.size()).await;
            timeout(stay, visitor.flood(&mut caller)).await.ok();
            caller.vanish().await;
            stage.expect_gone(visitor.paths());
            "by closing the connection"
        }
        _ => {
            let (process, paths) = Process::spawn(stage, rng.u64(..)).await;
            sleep(stay).await;
            drop(process);
            stage.expect_gone(paths);
            "by SIGKILL"
        }
    };
    stage.tally.count(DEPARTURES, how);
    if stage.is_pressed.get() {
        stage.tally.count(OTHER, "departures during a press");
    }
}

/// Runs until it is killed.
pub async fn play_role(role: &str) {
    let [seed, width, height, bus] = role.splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!() };
    let (rng, uncounted) = (Rng::with_seed(seed.parse().unwrap()), Tally::default());
    let mut caller = Caller::connect(bus, &uncounted).await;
    let size = (width.parse().unwrap(), height.parse().unwrap());
    let mut visitor = Visitor::move_in(&mut caller, rng, size).await;
    println!("{HOLDING}{}", visitor.paths().join(" "));
    visitor.flood(&mut caller).await;
}

/// Dropping it sends SIGKILL.
struct Process(Child);

impl Process {
    /// Also returns the paths of its layers.
    async fn spawn(stage: &Stage, seed: u64) -> (Self, Vec<String>) {
        let (program, (width, height)) = (std::env::current_exe().unwrap(), stage.size());
        let mut command = stage.daemon.bus.command(program.to_str().unwrap());
        command.args(["--ignored", "--nocapture", "--quiet"]).stdout(Stdio::piped());
        command.env(ROLE, format!("{seed} {width} {height} {}", stage.bus()));
        let mut process = Self(command.spawn().unwrap());
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let paths = move || lines.find_map(|line| Some(line.ok()?.split_once(HOLDING)?.1.into()));
        let paths: String = spawn_blocking(paths).await.unwrap().expect("a visitor has failed");
        (process, paths.split(' ').map(Into::into).collect())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        let status = self.0.wait().unwrap();
        assert!(status.code().is_none() || std::thread::panicking(), "a visitor has failed");
    }
}

struct Visitor {
    rng: Rng,
    band: Band,
    layers: Vec<Surface>,
}

impl Visitor {
    async fn move_in(caller: &mut Caller<'_>, mut rng: Rng, size: (u32, u32)) -> Self {
        let mut layers = Vec::new();
        for z in 0..rng.i32(1..4) {
            let placement = Placement::random(&mut rng, size, z);
            let mut layer = Surface::random_layer(caller, &mut rng, placement).await;
            caller.send(call(&layer.path, "Canvas1.Clear", &colour(&mut rng))).await;
            caller.send(layer.attach(&mut rng)).await;
            layers.push(layer);
        }
        caller.send(Surface::root(Band { top: 0, width: 16, height: 16 }).attach(&mut rng)).await;
        for method in ["Backlight1.HoldAwake", "Touch1.Subscribe", "Display1.Watch"] {
            caller.send(call(ROOT, method, &())).await;
        }
        caller.send(call(ROOT, "Touch1.SubscribeRaw", &rng.bool())).await;
        caller.settle().await;
        Self { rng, band: visitors_band(size), layers }
    }

    fn paths(&self) -> Vec<String> {
        self.layers.iter().map(|layer| layer.path.clone()).collect()
    }

    /// Never returns.
    async fn flood(&mut self, caller: &mut Caller<'_>) {
        for step in 0u64.. {
            let rng = &mut self.rng;
            let layer = rng.choice(&mut self.layers).unwrap();
            let message = match rng.u32(..8) {
                0 if step < 40 => empty_layer(),
                1 if step < 40 => layer.attach(rng),
                2 if step < 40 => layer.present(rng),
                3 | 4 => batch(ROOT, &[self.band.fill("yellow"), self.band.fill(COLOUR)]),
                _ => Drawing::random(rng, layer.band, false).call(&layer.path),
            };
            caller.send(message).await;
        }
    }
}

/// Nobody learns its path, so only the count at the end can show that it has gone.
fn empty_layer() -> zbus::Message {
    call(ROOT, "Display1.CreateLayer", &(0, 0, 8u32, 8u32, Options::new()))
}
