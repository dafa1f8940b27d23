//! Decides where each touch lands and who gets it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::{broadcast, watch};

use super::idle::{Idle, IdleStage};
use super::layers::{Finger, InputArea};
use crate::config::{Mounting, Panel, Touch};
use crate::geometry::{Glass, Point, Rect, Rotation, Screen, Size};
use crate::state::StateDir;
use crate::sync::lock;
use crate::touch::{Calibration, Contact, Mapping, Route, Sample, Scale, Slots};

const FILE: &str = "calibration.toml";
/// Over a second of samples.
pub const BACKLOG: usize = 256;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stroke {
    #[default]
    None,
    Delivered,
    /// Nobody gets the rest of it.
    Swallowed,
}

/// A finger that has been delivered.
struct Held {
    /// The layer that has it.
    captor: Option<InputArea>,
    /// Whether signals tell of it. Each layer, and the root, hears of one finger at a time.
    is_signalled: bool,
}

#[derive(Default)]
struct Plate {
    /// Absent without a touch controller.
    configured: Option<(Mounting, Size<Glass>, Rotation)>,
    scale: Scale,
    /// Lasts from the first finger down to the last one up.
    stroke: Stroke,
    positions: Vec<(u16, u16)>,
    held: Slots<Held>,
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

    /// A touch under way goes on, unless it would now land elsewhere.
    pub fn configure(&self, touch: Option<&Touch>, panel: &Panel) {
        let configured = touch.map(|touch| (touch.mounting, panel.size, panel.rotation));
        let mut plate = lock(&self.plate);
        if std::mem::replace(&mut plate.configured, configured) != configured {
            plate.cancel();
        }
    }

    pub fn rotate(&self, rotation: Rotation) {
        let mut plate = lock(&self.plate);
        plate.configured.iter_mut().for_each(|(.., turned)| *turned = rotation);
        plate.cancel();
    }

    pub fn mapping(&self) -> Option<Mapping> {
        self.mapping_of(&lock(&self.plate))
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
        let held = std::mem::take(&mut plate.held);
        held.values().filter(|held| self.signal(held, None)).count() > 0
    }

    pub fn grab(&self) -> impl Send + 'static {
        self.grabs.clone()
    }

    /// Where one finger is at each sample of a delivered touch, then `None`.
    pub fn fingers(&self) -> broadcast::Receiver<Option<Finger>> {
        self.fingers.subscribe()
    }

    pub fn samples(&self) -> broadcast::Receiver<(Duration, Option<Sample>)> {
        self.samples.subscribe()
    }

    fn mapping_of(&self, plate: &Plate) -> Option<Mapping> {
        let (mounting, glass, rotation) = plate.configured?;
        let saved = *self.calibration.borrow();
        let calibration = saved.unwrap_or_else(|| Calibration::configured(mounting, plate.scale));
        Some(Mapping { calibration, glass, rotation })
    }

    fn listeners<'a>(&'a self, held: &'a Held) -> &'a broadcast::Sender<Option<Finger>> {
        held.captor.as_ref().map_or(&self.fingers, |layer| &layer.fingers)
    }

    /// Returns whether anyone was told.
    fn signal(&self, held: &Held, finger: Option<Finger>) -> bool {
        let (left, top) = held.captor.as_ref().map_or((0, 0), |layer| layer.origin);
        let within = |at: Finger| Finger { x: at.x - left, y: at.y - top, ..at };
        held.is_signalled && self.listeners(held).send(finger.map(within)).is_ok()
    }

    fn land(&self, finger: Finger, others: &Slots<Held>) -> Held {
        let new = Held { captor: self.layer_under(finger), is_signalled: false };
        let is_rival = |other: &Held| {
            other.is_signalled && self.listeners(other).same_channel(self.listeners(&new))
        };
        Held { is_signalled: !others.values().any(is_rival), ..new }
    }

    fn layer_under(&self, finger: Finger) -> Option<InputArea> {
        let pixel = Rect::new(finger.x as u32, finger.y as u32, 1, 1);
        let areas = self.input_areas.borrow();
        areas.iter().find(|layer| layer.area.intersection(pixel).is_some()).cloned()
    }

    fn advance(&self, stroke: Stroke) -> Stroke {
        let is_dark = match stroke {
            Stroke::None => self.idle.wake() == IdleStage::Off,
            _ => self.idle.stage() == IdleStage::Off,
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

    fn set_scale(&self, scale: Scale) {
        lock(&self.plate).scale = scale;
    }

    fn route(&self, fingers: &Slots<Sample>) -> Slots<Contact> {
        let mut plate = lock(&self.plate);
        plate.stroke = if fingers.is_empty() { Stroke::None } else { self.advance(plate.stroke) };
        // A bezel that presses on the plate must not keep the light on.
        let positions: Vec<_> = fingers.values().map(|sample| (sample.x, sample.y)).collect();
        if plate.positions != positions {
            plate.positions = positions;
            self.idle.note_use();
        }
        let mapping = self.mapping_of(&plate).filter(|_| plate.stroke == Stroke::Delivered);
        plate.held.retain(|slot, held| {
            let stays = mapping.is_some() && fingers.contains_key(slot);
            if !stays {
                self.signal(held, None);
            }
            stays
        });
        let mut contacts = Slots::new();
        let Some(mapping) = mapping else { return contacts };
        for (&slot, &sample) in fingers {
            let finger = finger(&mapping, sample);
            let held = plate.held.remove(&slot).unwrap_or_else(|| self.land(finger, &plate.held));
            self.signal(&held, Some(finger));
            if held.captor.is_none() {
                contacts.insert(slot, mapping.contact(sample));
            }
            plate.held.insert(slot, held);
        }
        contacts
    }
}

fn finger(mapping: &Mapping, sample: Sample) -> Finger {
    let (point, screen): (Point<Screen>, _) = (mapping.locate(sample), mapping.screen_size());
    let (x, y) = ((point.x as u32).min(screen.width - 1), (point.y as u32).min(screen.height - 1));
    Finger { x: x as i32, y: y as i32, pressure: sample.pressure }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Purpose};
    use crate::problems::Problems;

    /// A screen of 240x320 whose source counts in pixels.
    fn router(keys: &str, layers: Vec<InputArea>) -> (Router, Scale) {
        let text =
            format!("panel.model = 'ili9341'\n[touch]\ncontroller = 'evdev'\ndevice = 'a'\n{keys}");
        let config = Config::parse(&text, Purpose::Simulation).unwrap();
        let state = StateDir::new(None, Problems::default());
        let router = Router::new(Arc::new(Idle::new()), watch::channel(layers).1, state);
        let scale = Scale::new([0..=239, 0..=319]);
        router.configure(config.touch.as_ref(), &config.panel);
        router.set_scale(scale);
        (router, scale)
    }

    /// Takes each finger's slot and X. Gives the slots that reach the input device.
    fn touch((router, scale): &(Router, Scale), fingers: &[(u8, i32)]) -> Vec<u8> {
        let samples = fingers.iter().map(|&(slot, x)| (slot, scale.sample([x, 5], 1)));
        router.route(&samples.collect()).into_keys().collect()
    }

    fn heard(listener: &mut broadcast::Receiver<Option<Finger>>) -> Vec<Option<i32>> {
        std::iter::from_fn(|| listener.try_recv().ok()).map(|it| it.map(|at| at.x)).collect()
    }

    #[test]
    fn a_layer_and_the_root_each_hear_of_one_of_their_own_fingers() {
        let (fingers, mut layer) = broadcast::channel(BACKLOG);
        let area = InputArea { area: Rect::new(200, 0, 40, 40), origin: (200, 0), fingers };
        let screen = router("", vec![area]);
        let mut root = screen.0.fingers();
        assert_eq!(touch(&screen, &[(1, 10)]), [1]);
        assert_eq!(touch(&screen, &[(0, 50), (1, 11), (2, 210), (3, 220)]), [0, 1]);
        assert_eq!(touch(&screen, &[(0, 205), (2, 190)]), [0]);
        assert_eq!(touch(&screen, &[(0, 205), (1, 70)]), [0, 1]);
        assert_eq!(touch(&screen, &[]), [0u8; 0]);
        assert_eq!(heard(&mut root), [Some(10), Some(11), None, Some(70), None]);
        assert_eq!(heard(&mut layer), [Some(10), Some(-10), None]);
    }

    #[test]
    fn a_swallowed_touch_takes_later_fingers_with_it() {
        let screen = router("", Vec::new());
        let grab = screen.0.grab();
        assert_eq!(touch(&screen, &[(0, 10)]), [0u8; 0]);
        drop(grab);
        for fingers in [&[(0, 10), (1, 20)][..], &[(1, 20)], &[(0, 30), (1, 20)], &[]] {
            assert_eq!(touch(&screen, fingers), [0u8; 0]);
        }
        assert_eq!(touch(&screen, &[(1, 20)]), [1]);
    }

    #[test]
    fn a_range_is_in_the_sources_own_units() {
        let screen = router("x_range = [180, 60]", Vec::new());
        let mut root = screen.0.fingers();
        touch(&screen, &[(0, 150)]);
        assert_eq!(heard(&mut root), [Some(59)]);
    }
}
