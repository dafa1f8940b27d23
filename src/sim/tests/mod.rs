//! Small drivers written for these tests, each correct until a test breaks one thing in it.

mod colour;
mod dcs;
mod mono;
mod oled;
mod peers;
mod plate;
mod reads;
mod replay;
mod sequence;

mod touch;
mod video;

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use super::Simulator;
use super::clock::MILLISECOND;
use crate::config::{Config, Interface, Purpose, Role};
use crate::hw::{Board, BusDevice, Levels, Outputs, PwmState, Spi};

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];
const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

fn config(text: &str) -> Config {
    Config::parse(text, Purpose::Simulation).unwrap()
}

/// A panel that `keys` describe in full, so that no test depends on a shipped profile's values.
fn described(keys: &str) -> Config {
    config(&format!("[panel]\nmodel = \"bg320240b1\"\n{keys}"))
}

/// A simulator on which no real time passes.
fn simulator(config: &Config) -> Simulator {
    let simulator = Simulator::new(config);
    simulator.clock().set_busy(true);
    simulator
}

/// Checks that the violations start with these texts, and that there are no others.
#[track_caller]
fn assert_violations(found: &[String], expected: &[&str]) {
    let matches = found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, expected)| found.starts_with(expected));
    assert!(matches, "found {found:#?}, expected {expected:#?}");
}

/// The waits of one bus write, in nanoseconds.
#[derive(Clone, Copy, Default)]
struct Pace {
    setup: u64,
    strobe: u64,
    hold: u64,
}

struct Host {
    simulator: Simulator,
    lines: Box<dyn Outputs>,
    strobe: Role,
    pace: Pace,
    /// Of SPI.
    mode: u8,
    hz: u32,
}

impl Host {
    /// Claims every output, low at the panel.
    fn new(config: &Config) -> Self {
        let (simulator, Config { panel, wiring, .. }) = (simulator(config), config);
        let outputs = wiring.lines.keys().filter(|role| !matches!(role, Role::Pen | Role::Te));
        let mut low: Levels = outputs.map(|&role| (role, wiring.is_inverted(role))).collect();
        low.data = panel.interface.parallel().map(|_| 0);
        let lines = simulator.outputs(low).unwrap();
        let strobe = if panel.interface == Interface::Motorola8 { Role::E } else { Role::Wr };
        let mode = panel.link().spi().map_or(0, |spi| spi.mode);
        Self { simulator, lines, strobe, pace: Pace::default(), mode, hz: 8_000_000 }
    }

    /// Powers a serial panel and takes it out of reset.
    fn reset(config: &Config, recovery_ms: u64) -> Self {
        let mut host = Self::new(config);
        host.set(Role::Power, true);
        host.wait_ms(10);
        host.set(Role::Reset, true);
        host.wait_ms(recovery_ms);
        host
    }

    /// Switches a parallel panel's supply on with the chip in reset, and selects it.
    fn power_on(config: &Config, pace: Pace) -> Self {
        let mut host = Self { pace, ..Self::new(config) };
        host.set(Role::Power, !config.wiring.is_inverted(Role::Power));
        if host.strobe == Role::Wr {
            host.set(Role::Wr, true);
            host.set(Role::Rd, true);
        }
        host
    }

    fn set(&mut self, role: Role, high: bool) {
        self.call(Levels::of(role, high));
    }

    fn call(&mut self, levels: Levels) {
        self.lines.set(levels).unwrap();
    }

    fn wait(&self, nanoseconds: u64) {
        self.simulator.clock().wait(Duration::from_nanos(nanoseconds));
    }

    fn wait_ms(&self, milliseconds: u64) {
        self.wait(milliseconds * MILLISECOND);
    }

    fn strobe(&self, active: bool) -> Levels {
        Levels::of(self.strobe, active == (self.strobe == Role::E))
    }

    fn write(&mut self, dc_high: bool, word: u32) {
        self.call(Levels::of(Role::Dc, dc_high).with_data(word));
        self.wait(self.pace.setup);
        self.call(self.strobe(true));
        self.wait(self.pace.strobe);
        self.call(self.strobe(false));
        self.wait(self.pace.hold);
    }

    fn spi(&self) -> Box<dyn Spi> {
        self.simulator.spi(BusDevice::Panel, self.mode).unwrap()
    }

    fn message(&self, bytes: &[u8]) {
        self.spi().transfer(self.hz, bytes, None).unwrap();
    }

    fn send(&mut self, dc_high: bool, bytes: &[u8]) {
        self.set(Role::Dc, dc_high);
        bytes.chunks(4096).for_each(|chunk| self.message(chunk));
    }

    /// Where the glass has this colour, in reading order.
    fn places_of(&self, colour: [u8; 3]) -> Vec<(u32, u32)> {
        let glass = self.simulator.glass();
        let matching = glass.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 == colour);
        matching.map(|(x, y, _)| (x, y)).collect()
    }

    fn light(&mut self, on: bool) {
        let state = PwmState { period: 1000, duty: 500, enabled: true };
        self.simulator.pwm().unwrap().set(state).unwrap();
        self.set(Role::Backlight, on);
    }

    fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        self.simulator.glass().get_pixel(x, y).0
    }

    #[track_caller]
    fn expect(&self, expected: &[&str]) {
        assert_violations(&self.simulator.violations(), expected);
    }
}

#[test]
fn no_emulator_asks_the_description_of_a_chip_or_a_format() {
    let mut paths = vec![PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/src/sim"))];
    while let Some(path) = paths.pop() {
        if path.is_file() {
            let code = fs::read_to_string(&path).unwrap();
            for shared in
                [".chip()", ".encoding()", "crate::format", "crate::frame", "crate::panel"]
            {
                assert!(!code.contains(shared), "{} has {shared}", path.display());
            }
        } else if !path.ends_with("tests") {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        }
    }
}
