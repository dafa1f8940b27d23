//! What the drivers of SPI and scan-out panels share.

use super::*;
use crate::hw::{BusDevice, Spi};

pub const RED: [u8; 3] = [255, 0, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];
pub const WHITE: [u8; 3] = [255; 3];
pub const BLACK: [u8; 3] = [0; 3];

/// A panel that `keys` describe in full, so that no test depends on a shipped profile's values.
pub fn described(keys: &str) -> Config {
    config(&format!("[panel]\nmodel = \"bg320240b1\"\n{keys}"))
}

pub struct SpiHost {
    pub simulator: Simulator,
    lines: Box<dyn Outputs>,
    pub mode: u8,
    pub hz: u32,
}

impl SpiHost {
    /// Claims every output, low.
    pub fn new(config: &Config) -> Self {
        let simulator = simulator(config);
        let roles = config.wiring.lines.keys().filter(|role| !matches!(role, Role::Pen | Role::Te));
        let lines = simulator.outputs(roles.map(|&role| (role, false)).collect()).unwrap();
        Self {
            simulator,
            lines,
            mode: config.panel.link().spi().map_or(0, |spi| spi.mode),
            hz: 8_000_000,
        }
    }

    /// Powers the panel and takes it out of reset.
    pub fn reset(config: &Config, recovery_ms: u64) -> Self {
        let mut host = Self::new(config);
        host.set(Role::Power, true);
        host.wait_ms(10);
        host.set(Role::Reset, true);
        host.wait_ms(recovery_ms);
        host
    }

    pub fn set(&mut self, role: Role, high: bool) {
        self.lines.set(Levels::of(role, high)).unwrap();
    }

    pub fn wait_ms(&self, milliseconds: u64) {
        self.simulator.clock().wait(Duration::from_millis(milliseconds));
    }

    pub fn spi(&self) -> Box<dyn Spi> {
        self.simulator.spi(BusDevice::Panel, self.mode).unwrap()
    }

    pub fn message(&self, bytes: &[u8]) {
        self.spi().transfer(self.hz, bytes, None).unwrap();
    }

    pub fn send(&mut self, dc_high: bool, bytes: &[u8]) {
        self.set(Role::Dc, dc_high);
        bytes.chunks(4096).for_each(|chunk| self.message(chunk));
    }

    pub fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        self.simulator.glass().get_pixel(x, y).0
    }

    /// Where the glass has this colour, in reading order.
    pub fn places_of(&self, colour: [u8; 3]) -> Vec<(u32, u32)> {
        let glass = self.simulator.glass();
        let matching = glass.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 == colour);
        matching.map(|(x, y, _)| (x, y)).collect()
    }

    #[track_caller]
    pub fn expect(&self, expected: &[&str]) {
        assert_violations(&self.simulator.violations(), expected);
    }
}
