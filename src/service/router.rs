//! Decides where each touch lands and who gets it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::{broadcast, watch};

use super::idle::{Idle, Stage};
use super::layers::InputArea;
use crate::config::Config;
use crate::geometry::{Point, Rect, Rotation, Screen};
use crate::state::StateDir;
use crate::sync::lock;
use crate::touch::{Calibration, Contact, Mapping, Route, Sample};

const FILE: &str = "calibration.toml";
/// Over a second of samples.
pub const BACKLOG: usize = 256;

/// A finger on a pixel of the screen or of a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finger {
    pub x: i32,
    pub y: i32,
    pub pressure: u8,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stroke {
    #[default]
    None,
    Delivered,
    /// Nobody gets the rest of it.
    Swallowed,
}

#[derive(Default)]
struct Plate {
    /// With the configuration's ranges. Absent without a touch controller.
    configured: Option<Mapping>,
    stroke: Stroke,
    position: Option<(u16, u16)>,
    /// The layer that has this touch.
    captor: Option<InputArea>,
}

pub struct Router {
    plate: Mutex<Plate>,
    calibration: watch::Sender<Option<Calibration>>,
    /// Held while saving.
    state: Mutex<StateDir>,
    idle: Arc<Idle>,
    input_areas: watch::Receiver<Vec<InputArea>>,
    /// Each clone withholds touches from applications.
    grabs: Arc<()>,
    fingers: broadcast::Sender<Option<Finger>>,
    samples: broadcast::Sender<(Duration, Option<Sample>)>,
    started: Instant,
}

impl Router {
    pub fn new(
        idle: Arc<Idle>,
        input_areas: watch::Receiver<Vec<InputArea>>,
        state: StateDir,
    ) -> Self {
        let mut saved: Option<Calibration> = state.load(FILE);
        if saved.take_if(|saved| !saved.is_usable()).is_some() {
            log::warn!("ignoring {FILE}: its numbers do not cover the glass");
        }
        Self {
            plate: Mutex::default(),
            calibration: watch::Sender::new(saved),
            state: Mutex::new(state),
            idle,
            input_areas,
            grabs: Arc::default(),
            fingers: broadcast::Sender::new(BACKLOG),
            samples: broadcast::Sender::new(BACKLOG),
            started: Instant::now(),
        }
    }

    pub fn configure(&self, config: &Config) {
        let (glass, rotation) = (config.panel.size, config.panel.rotation);
        let calibration = config.touch.as_ref().map(Calibration::configured);
        let configured = calibration.map(|calibration| Mapping { calibration, glass, rotation });
        *lock(&self.plate) = Plate { configured, ..Plate::default() };
    }

    pub fn rotate(&self, rotation: Rotation) {
        let mut plate = lock(&self.plate);
        plate.configured.iter_mut().for_each(|mapping| mapping.rotation = rotation);
        plate.cancel();
    }

    pub fn mapping(&self) -> Option<Mapping> {
        lock(&self.plate).configured.map(|mapping| self.calibrated(mapping))
    }

    /// `None` goes back to the configuration's ranges. It applies even if it cannot be saved.
    pub fn calibrate(&self, calibration: Option<Calibration>) -> Result<(), String> {
        let state = lock(&self.state);
        lock(&self.plate).cancel();
        self.calibration.send_replace(calibration);
        if !state.is_persistent() {
            log::warn!("without --state-dir, the calibration lasts only until a restart");
        }
        calibration.map_or_else(|| state.remove(FILE), |it| state.save(FILE, &it))
    }

    pub fn calibration(&self) -> watch::Receiver<Option<Calibration>> {
        self.calibration.subscribe()
    }

    /// Ends a touch under way for subscribers. Returns whether there was one.
    pub fn shut(&self) -> bool {
        let mut plate = lock(&self.plate);
        plate.configured = None;
        let listeners = plate.captor.as_ref().map_or(&self.fingers, |layer| &layer.fingers);
        plate.stroke == Stroke::Delivered && listeners.send(None).is_ok()
    }

    pub fn grab(&self) -> impl Send + 'static {
        self.grabs.clone()
    }

    /// Where the finger is at each sample of a delivered touch, then `None`.
    pub fn fingers(&self) -> broadcast::Receiver<Option<Finger>> {
        self.fingers.subscribe()
    }

    pub fn samples(&self) -> broadcast::Receiver<(Duration, Option<Sample>)> {
        self.samples.subscribe()
    }

    fn calibrated(&self, mapping: Mapping) -> Mapping {
        Mapping { calibration: self.calibration.borrow().unwrap_or(mapping.calibration), ..mapping }
    }

    fn layer_under(&self, finger: Finger) -> Option<InputArea> {
        let pixel = Rect::new(finger.x as u32, finger.y as u32, 1, 1);
        let areas = self.input_areas.borrow();
        areas.iter().find(|layer| layer.area.intersection(pixel).is_some()).cloned()
    }

    fn advance(&self, stroke: Stroke) -> Stroke {
        let is_dark = match stroke {
            Stroke::None => self.idle.wake() == Stage::Off,
            _ => self.idle.stage() == Stage::Off,
        };
        let is_grabbed = Arc::strong_count(&self.grabs) > 1;
        if is_dark || is_grabbed || stroke == Stroke::Swallowed {
            Stroke::Swallowed
        } else {
            Stroke::Delivered
        }
    }
}

impl Plate {
    /// Ends a touch under way, at its next sample.
    fn cancel(&mut self) {
        if self.stroke == Stroke::Delivered {
            self.stroke = Stroke::Swallowed;
        }
    }
}

// A send fails only when nobody listens.
impl Route for Router {
    fn note(&self, raw: Option<Sample>) {
        self.samples.send((self.started.elapsed(), raw)).ok();
    }

    fn route(&self, touch: Option<Sample>) -> Option<Contact> {
        let mut plate = lock(&self.plate);
        let is_new = plate.stroke == Stroke::None;
        plate.stroke = touch.map_or(Stroke::None, |_| self.advance(plate.stroke));
        // A bezel that presses on the plate must not keep the light on.
        let position = touch.map(|sample| (sample.x, sample.y));
        if std::mem::replace(&mut plate.position, position) != position {
            self.idle.note_use();
        }
        let mapping = self.calibrated(plate.configured?);
        let touch = touch.filter(|_| plate.stroke == Stroke::Delivered);
        let finger = touch.map(|sample| finger(&mapping, sample));
        if is_new {
            plate.captor = finger.and_then(|finger| self.layer_under(finger));
        }
        if let Some(InputArea { origin: (left, top), fingers, .. }) = &plate.captor {
            let within = |at: Finger| Finger { x: at.x - left, y: at.y - top, ..at };
            fingers.send(finger.map(within)).ok();
            return None;
        }
        self.fingers.send(finger).ok();
        touch.map(|sample| mapping.contact(sample))
    }
}

fn finger(mapping: &Mapping, sample: Sample) -> Finger {
    let (point, screen): (Point<Screen>, _) = (mapping.locate(sample), mapping.screen_size());
    let (x, y) = ((point.x as u32).min(screen.width - 1), (point.y as u32).min(screen.height - 1));
    Finger { x: x as i32, y: y as i32, pressure: sample.pressure }
}
