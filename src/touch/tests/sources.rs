//! Each source against its emulator, one read at a time.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::time::Duration;

use super::*;
use crate::config::Purpose;
use crate::hw::{
    BusDevice, Clock, DeviceError, KernelFinger, KernelReport, KernelTouchscreen, Result, Stmpe610,
};
use crate::sim::Simulator;
use crate::sync::lock;
use crate::touch::source::TouchSource;

fn config(chip: &str, keys: &str) -> Config {
    let text = format!(
        "panel.model = 'ili9341'\nwiring.dc = 4\nwiring.pen = 5\ntouch.controller = '{chip}'\n{keys}"
    );
    Config::parse(&text, Purpose::Simulation).unwrap()
}

fn open(board: &dyn Board, config: &Config) -> Result<Box<dyn TouchSource>> {
    open::source(board, config.touch.as_ref().unwrap(), &config.wiring, &Arc::default())
}

fn raw(source: &mut dyn TouchSource) -> Option<(u16, u16)> {
    source.read().unwrap().pop().unwrap().raw.map(|sample| (sample.x, sample.y))
}

#[test]
fn a_missing_chip_is_named_and_a_look_alike_is_used() {
    let complaint =
        |chip, board: &Simulator| open(board, &config(chip, "")).err().unwrap().to_string();
    let board = Simulator::new(&config("cst816", ""));
    assert!(complaint("stmpe610", &board).contains("no STMPE610 answers (its ID reads 0000"));
    let mut look_alike = open(&board, &config("ft6x36", "")).unwrap();
    board.press(0, 0);
    assert!(raw(&mut *look_alike).is_some());
    board.release();
    drop(look_alike);
    // Deep sleep, in which it acknowledges nothing.
    board.i2c(BusDevice::Touch).unwrap().transfer(&[0xa5, 0x03], &mut []).unwrap();
    assert!(complaint("ft6x36", &board).contains("check the wiring of SDA, SCL"));
}

#[test]
fn an_stmpe610_lifts_after_ten_looks_though_its_touched_bit_sticks() {
    let config = config("stmpe610", "");
    let board = Simulator::new(&config);
    let mut source = open(&board, &config).unwrap();
    assert!(source.is_armed().unwrap());
    board.press(0, 319);
    assert!(!source.is_armed().unwrap());
    (0..5).for_each(|_| assert_eq!(raw(&mut *source), Some((208, 3894))));
    board.release();
    assert!(raw(&mut *source).is_some(), "the FIFO has one more");
    (0..9).for_each(|_| assert_eq!(source.read().unwrap(), []));
    (0..4).for_each(|_| assert_eq!(raw(&mut *source), None));
    assert!(source.is_idle() && source.is_armed().unwrap());
    assert_eq!(Stmpe610::open(&board, 500_000).unwrap().read(0x40).unwrap(), 0x81);
    assert_eq!(board.violations(), [""; 0]);
}

#[test]
fn the_emulated_fifo_hangs_if_it_is_read_with_touch_on() {
    let config = config("stmpe610", "");
    let board = Simulator::new(&config);
    let _source = open(&board, &config).unwrap();
    let chip = Stmpe610::open(&board, 500_000).unwrap();
    board.press(0, 319);
    assert_eq!([0x57; 4].map(|data| chip.read(data).unwrap()), [0x0d, 0x0f, 0x36, 40]);
    assert_eq!(chip.read(0x4c).unwrap(), 0);
    assert!(board.violations()[0].contains("hangs"));
}

#[test]
fn a_cst816_that_sleeps_is_a_fault_until_a_touch_or_a_reset_wakes_it() {
    for reset in ["", "wiring.touch_reset = 6"] {
        let config = config("cst816", reset);
        let board = Simulator::new(&config);
        board.i2c(BusDevice::Touch).unwrap().transfer(&[0xa7], &mut [0]).unwrap();
        board.clock().wait(Duration::from_secs(3));
        let mut source = open(&board, &config).unwrap();
        assert_eq!(raw(&mut *source), None);
        let fault = source.fault().map(ToString::to_string);
        assert_eq!(fault.is_some_and(|it| it.contains("while it sleeps")), reset.is_empty());

        for _ in 0..2 {
            board.press(120, 0);
            assert!(!source.is_armed().unwrap(), "the pulse was missed");
            assert_eq!(raw(&mut *source), Some((2056, 6)));
            board.release();
            board.clock().wait(Duration::from_secs(3));
            assert_eq!(raw(&mut *source), None);
            assert!(source.fault().is_none() && source.is_armed().unwrap());
        }
    }
}

#[test]
fn a_capacitive_chip_is_scaled_by_the_side_of_the_glass_that_each_axis_runs_along() {
    let config = config("ft6x36", "touch.swap_xy = true\nsimulation.plate_swap_xy = true");
    let board = Simulator::new(&config);
    let mut source = open(&board, &config).unwrap();
    board.press(239, 319);
    assert_eq!(raw(&mut *source), Some((4089, 4087)));
}

/// A kernel touchscreen that is given its reports beforehand.
#[derive(Clone, Default)]
struct Script {
    reports: Arc<Mutex<VecDeque<KernelReport>>>,
    is_unplugged: Arc<Mutex<bool>>,
}

impl KernelTouchscreen for Script {
    fn ranges(&self) -> [RangeInclusive<i32>; 2] {
        [-100..=99, 0..=32767]
    }

    fn next_report(&mut self) -> Result<Option<KernelReport>> {
        if *lock(&self.is_unplugged) {
            return Err(DeviceError::Unavailable("unplugged".into()));
        }
        Ok(lock(&self.reports).pop_front())
    }
}

impl Board for Script {
    fn clock(&self) -> Arc<dyn Clock> {
        panic!("the kernel keeps the time");
    }

    fn kernel_touchscreen(&self, _: Box<dyn Fn() + Send>) -> Result<Box<dyn KernelTouchscreen>> {
        Ok(Box::new(self.clone()))
    }
}

#[test]
fn a_slot_that_changes_hands_lifts_first_and_so_does_an_unplugged_finger() {
    let finger = |id, position| [(3, KernelFinger { id, position, pressure: 0.0 })].into();
    let script = Script::default();
    lock(&script.reports).extend([finger(1, [-100, 32767]), finger(2, [0, 8192])]);
    let config = config("evdev", "touch.device = 'a'");
    let calibration = Calibration::configured(Default::default(), Scale::default());
    let mapping =
        Mapping { calibration, glass: config.panel.size, rotation: config.panel.rotation };
    let options = Options { router: Arc::new(mapping), instance: None, keep_events: true };
    let problems = Problems::default();
    let touchscreen =
        Touchscreen::start(Arc::new(script.clone()), &config, options, problems.clone()).unwrap();
    assert_eq!(
        events_until(&touchscreen.log, (3, 0, 2058)),
        [(3, 0, 10), (3, 1, 4095), DOWN, UP, (3, 0, 2058), (3, 1, 1024), DOWN]
    );
    *lock(&script.is_unplugged) = true;
    assert_eq!(events_until(&touchscreen.log, UP), [UP]);
    wait_for(|| problems.list() == ["touch: unplugged"]);
}
