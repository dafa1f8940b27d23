//! The whole thread against a fake plate. Touches last a number of bursts, not a time.

mod sources;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::sample::Reading;
use super::*;
use crate::config::{Purpose, Role};
use crate::hw::{BusDevice, Clock, DeviceError, Input, Result, Spi};
use crate::sync::lock;

const WITHOUT_PEN: &str = "[panel]\nmodel = \"bg320240b1\"\n\
                           [touch]\nx_range = [0, 4000]\ny_range = [0, 4000]\n\
                           [wiring]\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9\n";
const PEN: &str = "pen = 10";
/// 60 ms.
const TAP: u32 = 12;
const HELD: u32 = u32::MAX;

#[derive(Default)]
struct Plate {
    /// How many more bursts find it pressed.
    pressed_for: u32,
    bursts: u32,
    channel: u8,
    interrupt_enabled: bool,
    inverted: bool,
    broken: bool,
    on_fall: Option<Box<dyn Fn() + Send>>,
}

impl Plate {
    fn convert(&mut self, control: u8) -> u16 {
        let reading = match self.pressed_for {
            0 => Reading { x: 77, y: 3000, z1: 2, z2: 4090 },
            1 => Reading::pressed(3800, 300, 900.0),
            _ => Reading::pressed(1000, 3000, 500.0),
        };
        self.interrupt_enabled = control & 1 == 0;
        let settled = std::mem::replace(&mut self.channel, control & 0xfc) == control & 0xfc;
        match self.channel {
            _ if !settled => 1234,
            0xd0 => reading.x,
            0x90 => reading.y,
            0xb0 => reading.z1,
            0xc0 => reading.z2,
            _ => panic!("{control:#x} is not a touch conversion"),
        }
    }

    fn fall(&self) {
        self.on_fall.iter().for_each(|on_fall| on_fall());
    }
}

#[derive(Clone, Default)]
struct Fake(Arc<Mutex<Plate>>);

impl Spi for Fake {
    fn transfer(&mut self, _hz: u32, tx: &[u8], rx: Option<&mut [u8]>) -> Result<()> {
        let mut plate = lock(&self.0);
        if plate.broken {
            return Err(DeviceError::Failed("the bus is broken".into()));
        }
        let rx = rx.unwrap();
        for (at, &control) in tx.iter().enumerate().filter(|&(_, &byte)| byte != 0) {
            rx[at + 1..at + 3].copy_from_slice(&(plate.convert(control) << 3).to_be_bytes());
        }
        plate.bursts += 1;
        plate.pressed_for = plate.pressed_for.saturating_sub(1);
        // As on the real chip, converting makes a false edge.
        plate.fall();
        Ok(())
    }
}

impl Input for Fake {
    fn is_high(&mut self) -> Result<bool> {
        let plate = lock(&self.0);
        Ok((plate.pressed_for > 0 && plate.interrupt_enabled) == plate.inverted)
    }
}

impl Board for Fake {
    fn clock(&self) -> Arc<dyn Clock> {
        panic!("touch keeps real time");
    }

    fn interrupt(&self, role: Role, on_fall: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        assert_eq!(role, Role::Pen);
        lock(&self.0).on_fall = Some(on_fall);
        Ok(Box::new(self.clone()))
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        assert_eq!((device, mode), (BusDevice::Touch, 0));
        Ok(Box::new(self.clone()))
    }
}

impl Fake {
    fn start(&self, pen: &str, problems: &Problems) -> Touchscreen {
        let config = Config::parse(&format!("{WITHOUT_PEN}{pen}"), Purpose::Simulation).unwrap();
        lock(&self.0).inverted = config.wiring.is_inverted(Role::Pen);
        let calibration =
            Calibration::configured(config.touch.as_ref().unwrap().mounting, Scale::default());
        let mapping =
            Mapping { calibration, glass: config.panel.size, rotation: config.panel.rotation };
        let options = Options { router: Arc::new(mapping), instance: None, keep_events: true };
        Touchscreen::start(Arc::new(self.clone()), &config, options, problems.clone()).unwrap()
    }

    fn press(&self, bursts: u32) {
        let mut plate = lock(&self.0);
        plate.pressed_for = bursts;
        if plate.interrupt_enabled && !plate.inverted {
            plate.fall();
        }
    }
}

fn wait_for(mut condition: impl FnMut() -> bool) {
    let give_up = Instant::now() + Duration::from_secs(30);
    while !condition() {
        assert!(Instant::now() < give_up, "the touch thread is stuck");
        thread::sleep(Duration::from_millis(1));
    }
}

const DOWN: (u16, u16, i32) = (1, 330, 1);
const UP: (u16, u16, i32) = (1, 330, 0);

/// The single-touch position and button events, up to the batch that holds `last`.
fn events_until(log: &EventLog, last: (u16, u16, i32)) -> Vec<(u16, u16, i32)> {
    let mut events = Vec::new();
    wait_for(|| {
        events.extend(log.take());
        events.contains(&last)
    });
    events.retain(|event| matches!(event, (1, ..) | (3, 0 | 1, _)));
    events
}

#[test]
fn each_tap_is_one_down_and_one_up_however_the_pen_is_wired() {
    for pen in [PEN, "pen = { line = 10, invert = true }", ""] {
        let fake = Fake::default();
        let touchscreen = fake.start(pen, &Problems::default());
        for _ in 0..3 {
            fake.press(TAP);
            let events = events_until(&touchscreen.log, UP);
            assert_eq!(events, [(3, 0, 1024), (3, 1, 3072), DOWN, UP], "{pen}");
        }
        assert_eq!(touchscreen.take_events(), []);
    }
}

#[test]
fn with_a_pen_line_the_bus_is_used_only_during_a_touch() {
    let fake = Fake::default();
    let touchscreen = fake.start(PEN, &Problems::default());
    (0..1000).for_each(|_| lock(&fake.0).fall());
    fake.press(TAP);
    events_until(&touchscreen.log, UP);
    drop(touchscreen);
    assert_eq!(lock(&fake.0).bursts, 1 + TAP);
}

#[test]
fn stopping_releases_a_held_touch() {
    let fake = Fake::default();
    let touchscreen = fake.start(PEN, &Problems::default());
    let log = touchscreen.log.clone();
    fake.press(HELD);
    events_until(&log, DOWN);
    drop(touchscreen);
    assert_eq!(events_until(&log, UP), [UP]);
}

#[test]
fn a_read_error_releases_the_touch_and_is_reported_until_the_bus_is_back() {
    let (fake, problems) = (Fake::default(), Problems::default());
    let touchscreen = fake.start(PEN, &problems);
    fake.press(HELD);
    events_until(&touchscreen.log, DOWN);
    lock(&fake.0).broken = true;
    assert_eq!(events_until(&touchscreen.log, UP), [UP]);
    wait_for(|| problems.get(Part::Touch).is_some());

    lock(&fake.0).broken = false;
    events_until(&touchscreen.log, DOWN);
    assert_eq!(problems.list(), [""; 0]);
}

#[test]
fn a_fault_at_the_start_is_known_when_start_returns_and_clears_by_itself() {
    let (fake, problems) = (Fake::default(), Problems::default());
    lock(&fake.0).broken = true;
    let _touchscreen = fake.start(PEN, &problems);
    assert_eq!(problems.list(), ["touch: the bus is broken"]);
    lock(&fake.0).broken = false;
    wait_for(|| problems.list().is_empty());
}

/// Runs its action on the touch thread, at each sample of a touch.
struct Detour<F>(F);

impl<F: Fn() + Send + Sync> Route for Detour<F> {
    fn note(&self, _raw: Option<Sample>) {}

    fn route(&self, fingers: &Slots<Sample>) -> Slots<Contact> {
        if !fingers.is_empty() {
            self.0();
        }
        Slots::new()
    }
}

fn held_with(action: impl Fn() + Send + Sync + 'static) -> Touchscreen {
    let config = Config::parse(&format!("{WITHOUT_PEN}{PEN}"), Purpose::Simulation).unwrap();
    let options = Options { router: Arc::new(Detour(action)), instance: None, keep_events: false };
    let fake = Fake::default();
    fake.press(HELD);
    Touchscreen::start(Arc::new(fake), &config, options, Problems::default()).unwrap()
}

#[test]
fn a_thread_that_has_died_is_stuck_at_once() {
    let touchscreen = held_with(|| panic!("a bug"));
    let long_ago = Instant::now();
    wait_for(|| touchscreen.is_stuck(long_ago));
}

#[test]
fn a_thread_that_hangs_while_it_delivers_is_stuck_in_time() {
    let ((arrive, arrived), (go_on, gate)) = (mpsc::channel(), mpsc::channel::<()>());
    let gate = Mutex::new(gate);
    let touchscreen = held_with(move || {
        arrive.send(()).ok();
        lock(&gate).recv().ok();
    });
    arrived.recv().unwrap();
    let is_stuck = [0, 600].map(|s| touchscreen.is_stuck(Instant::now() + Duration::from_secs(s)));
    drop(go_on);
    assert_eq!(is_stuck, [false, true]);
}
