//! A long-lived client. It has a band of the root and its own depths for layers, so the picture
//! does not depend on how its calls interleave with other clients'.

use fastrand::Rng;
use paneld_client::Options;

use crate::caller::{Caller, Expect, ROOT, call};
use crate::drawing::{Band, Drawing, batch, colour, opaque_colour};
use crate::stage::Stage;
use crate::surface::{Placement, Surface};
use crate::tally::{BATCH_ITEMS, DEPARTURES};

pub const PAINTERS: u32 = 4;
const MOST_LAYERS: usize = 4;

pub struct Painter<'a> {
    stage: &'a Stage,
    number: u32,
    rng: Rng,
    pub caller: Caller<'a>,
    /// The band of the root, then the layers from the oldest on.
    pub surfaces: Vec<Surface>,
}

impl<'a> Painter<'a> {
    pub async fn new(stage: &'a Stage, number: u32, rng: Rng) -> Self {
        let (width, height) = (stage.size().0, stage.visitors_band().top as u32 / PAINTERS);
        let band = Band { top: (number * height) as i32, width, height };
        let mut caller = stage.caller().await;
        caller.send(call(ROOT, "Touch1.Subscribe", &())).await;
        Self { stage, number, rng, caller, surfaces: vec![Surface::root(band)] }
    }

    /// Does at least this many operations.
    pub async fn work(&mut self, operations: u64) {
        let mut done = 0;
        while done < operations {
            done += self.act().await;
        }
        self.caller.settle().await;
    }

    /// Drops the connection with all that it holds, and comes back on a new one.
    pub async fn reconnect(&mut self) {
        std::mem::replace(&mut self.caller, self.stage.caller().await).vanish().await;
        self.stage.expect_gone(self.surfaces.drain(1..).map(|layer| layer.path));
        self.surfaces[0].buffer = None;
        self.stage.tally.count(DEPARTURES, "painters");
    }

    /// Returns the least number of operations that it did.
    async fn act(&mut self) -> u64 {
        let index = if self.rng.bool() { 0 } else { self.rng.usize(..self.surfaces.len()) };
        let (rng, surface) = (&mut self.rng, &mut self.surfaces[index]);
        let is_mono = self.stage.is_mono();
        match rng.u32(..1000) {
            0..790 => {
                let drawing = Drawing::random(rng, surface.band, is_mono);
                self.caller.send(drawing.call(&surface.path)).await;
                surface.surviving.push(drawing);
            }
            790..820 => {
                let items = rng.u64(2..16);
                let drawings: Vec<_> =
                    (0..items).map(|_| Drawing::random(rng, surface.band, is_mono)).collect();
                self.caller.send(batch(&surface.path, &drawings)).await;
                drawings.iter().for_each(|it| self.stage.tally.count(BATCH_ITEMS, it.method));
                surface.surviving.extend(drawings);
                return 1 + items;
            }
            820..826 => {
                let wipe = match surface.placement {
                    Some(_) => Drawing::new("Clear", (colour(rng),)),
                    None => surface.band.fill(&opaque_colour(rng)),
                };
                self.caller.send(wipe.call(&surface.path)).await;
                surface.surviving = vec![wipe];
            }
            826..860 => self.use_buffer(index).await,
            860..940 => self.arrange_layers(index).await,
            940..960 => self.be_refused(index).await,
            960..962 => self.show_notice().await,
            _ => self.use_the_rest().await,
        }
        1
    }

    async fn use_buffer(&mut self, index: usize) {
        let (rng, surface) = (&mut self.rng, &mut self.surfaces[index]);
        // Presenting what cannot be seen is slow on purpose.
        let is_seen = surface.placement.is_none_or(|it| it.is_visible && it.at.0.min(it.at.1) >= 0);
        let message = match (&surface.buffer, rng.u32(..20)) {
            (None, _) | (_, 0) => surface.attach(rng),
            (_, 2..) if is_seen => surface.present(rng),
            _ => {
                surface.buffer = None;
                call(&surface.path, "Frames1.Detach", &())
            }
        };
        self.caller.send(message).await;
    }

    fn random_placement(&mut self) -> Placement {
        let z = self.rng.i32(-2..3) * PAINTERS as i32 + self.number as i32;
        Placement::random(&mut self.rng, self.stage.size(), z)
    }

    async fn arrange_layers(&mut self, index: usize) {
        let (new, choice) = (self.random_placement(), self.rng.u32(..20));
        if self.surfaces.len() == 1 || choice < 2 && self.surfaces.len() <= MOST_LAYERS {
            let layer = Surface::random_layer(&mut self.caller, &mut self.rng, new).await;
            return self.surfaces.push(layer);
        }
        let index = if index > 0 { index } else { self.rng.usize(1..self.surfaces.len()) };
        if choice < 3 {
            let layer = self.surfaces.remove(index);
            return self.caller.send(call(&layer.path, "Layer1.Destroy", &())).await;
        }
        let Surface { path, placement: Some(now), .. } = &mut self.surfaces[index] else {
            panic!()
        };
        let message = match choice {
            3..6 => call(path, "Layer1.SetZ", set(&mut now.z, new.z)),
            6..9 => call(path, "Layer1.SetOpacity", set(&mut now.opacity, new.opacity)),
            9..12 => call(path, "Layer1.SetVisible", set(&mut now.is_visible, new.is_visible)),
            _ => call(path, "Layer1.Move", set(&mut now.at, new.at)),
        };
        self.caller.send(message).await;
    }

    async fn be_refused(&mut self, index: usize) {
        let Surface { path, band, .. } = &self.surfaces[index];
        let (faulty, error) = Drawing::faulty(&mut self.rng);
        let huge = (0, 0, 30_000u32, 30_000u32, Options::new());
        let (message, error) = match self.rng.u32(..8) {
            0 => (call(ROOT, "Backlight1.SetBrightness", &101u32), "InvalidArgs"),
            1 => (call(ROOT, "Display1.CreateLayer", &huge), "LimitsExceeded"),
            2 => (band.fill("red").call(&format!("{ROOT}/layers/1")), "UnknownObject"),
            3 | 4 => (batch(path, &[band.fill("red"), faulty]), error),
            _ => (faulty.call(path), error),
        };
        self.caller.send_expecting(message, Expect::Refusal(error)).await;
    }

    /// A layer that ends by its timeout.
    async fn show_notice(&mut self) {
        let (x, y) = self.random_placement().at;
        let options = Options::from([("timeout_ms", self.rng.u32(1..40).into())]);
        let path = self.caller.create_layer(&(x, y, 50u32, 20u32, options)).await;
        let clear = call(&path, "Canvas1.Clear", &colour(&mut self.rng));
        self.caller.send_expecting(clear, Expect::SuccessOr("UnknownObject")).await;
        self.stage.expect_gone([path]);
    }

    async fn use_the_rest(&mut self) {
        let plain = |method| call(ROOT, method, &());
        let (percent, milliseconds) = (self.rng.u32(..=100), self.rng.u32(..200));
        let message = match self.rng.u32(..400) {
            0..80 => call(ROOT, "Backlight1.SetBrightness", &percent),
            80..140 => call(ROOT, "Backlight1.FadeTo", &(percent, milliseconds)),
            140..180 => plain("Backlight1.HoldAwake"),
            180..220 => plain("Backlight1.ReleaseAwake"),
            220..240 => plain("Backlight1.Wake"),
            240..242 => plain("Backlight1.Blank"),
            242..280 => plain("Touch1.Subscribe"),
            280..290 => call(ROOT, "Touch1.SubscribeRaw", &false),
            290..298 => return self.caller.unsubscribe().await,
            298..310 => plain("Display1.Watch"),
            310 => {
                let sync = plain("Display1.Sync");
                return self.caller.send_expecting(sync, Expect::SuccessOr("Failed")).await;
            }
            311 => plain("Display1.Screenshot"),
            312..350 => plain("Display1.Stats"),
            _ => call(ROOT, "Canvas1.MeasureText", &(percent.to_string(), Options::new())),
        };
        self.caller.send(message).await;
    }
}

fn set<T>(place: &mut T, value: T) -> &T {
    *place = value;
    place
}
