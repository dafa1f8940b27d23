//! A whole display module: a controller, its supply and reset, the glass, the light and touch.

use image::RgbImage;

use super::Fault;
use super::ads7846::Ads7846;
use super::chip::{Chip, Datasheet};
use super::clock::{MILLISECOND, SECOND};
use super::hx8352b::Hx8352b;
use super::parallel::{ParallelPort, Write};
use super::pins::Pins;
use super::ra8835::Ra8835;
use super::reset::ResetCircuit;
use super::violations::{Rule, Span, Violations};
use crate::bus::trace::{Event, SpiMessage};
use crate::config::{Config, Controller, Role};
use crate::geometry::{Glass, Size};
use crate::hw::{Levels, PwmState, SpiDevice};
use crate::keyword::Keyword;

/// RAiO says only that seconds are too long.
const LONGEST_DC: u64 = SECOND;
/// Long enough to switch the supply and the lines in separate calls.
const LONGEST_BACK_FEED: u64 = MILLISECOND;

pub struct Module {
    pub converter: Ads7846,
    chip: Box<dyn Chip>,
    datasheet: Datasheet,
    size: Size<Glass>,
    pins: Pins,
    port: ParallelPort,
    reset: ResetCircuit,
    light: Light,
    dc_on_glass: Episode,
    back_feed: Episode,
    /// An injected reset struck, and the driver has not yet set the chip up again.
    upset: bool,
    last_shown: Option<RgbImage>,
    violations: Violations,
}

impl Module {
    pub fn new(config: &Config) -> Self {
        let panel = &config.panel;
        let chip: Box<dyn Chip> = match panel.controller {
            Controller::Ra8835 => Box::new(Ra8835::new(panel)),
            _ => Box::new(Hx8352b::new(panel)),
        };
        let datasheet = chip.datasheet();
        Self {
            converter: Ads7846::new(panel.size),
            chip,
            datasheet,
            size: panel.size,
            pins: Pins::new(&config.wiring),
            port: ParallelPort::new(panel.interface, datasheet.bus),
            reset: ResetCircuit::new(datasheet.reset),
            light: Light { line: None, pwm: None, inverted: config.backlight.pwm_is_inverted() },
            dc_on_glass: Episode::default(),
            back_feed: Episode::default(),
            upset: false,
            last_shown: None,
            violations: Violations::default(),
        }
    }

    /// A module whose wired supply, light and display enable are off until a driver turns them on.
    pub fn switched_off(config: &Config) -> Self {
        let mut module = Self::new(config);
        let wiring = &config.wiring;
        let switches = [Role::Power, Role::Backlight, Role::DisplayEnable].into_iter();
        let wired = switches.filter(|&role| wiring.has(role));
        module.drive(wired.map(|role| (role, wiring.is_inverted(role))).collect());
        module.light.pwm = config.backlight.dimmer.is_some().then_some(false);
        module
    }

    /// Returns what the module sends back during an SPI message.
    pub fn feed(&mut self, time: u64, event: &Event) -> Vec<u8> {
        self.advance(time);
        let was_lit = self.light.is_on();
        let mut reply = Vec::new();
        match event {
            Event::Gpio(levels) => self.drive(*levels),
            Event::Direction { input } => self.pins.data_is_driven = !input,
            Event::Float => {
                let inputs =
                    Role::ALL.iter().filter(|&&r| r != Role::Power && r != Role::Backlight);
                self.pins.float(inputs.map(|&role| (role, false)).collect::<Levels>().with_data(0));
            }
            Event::Pwm(state) => self.light.set_pwm(*state),
            Event::Spi(message @ SpiMessage { device: SpiDevice::Touch, .. }) => {
                reply = self.converter.transfer(message, &mut self.violations);
            }
            Event::Spi(_) | Event::Video(_) => {
                let text = "SPI or video was sent to a panel on a parallel bus";
                self.violations.report(Rule::BusConflict, text);
            }
            Event::Read(_) => {}
        }
        if self.light.is_on() && !was_lit {
            self.check_light();
        }
        self.watch_hazards();
        reply
    }

    pub fn float(&mut self, time: u64, lines: Levels) {
        self.advance(time);
        self.pins.float(lines);
        self.watch_hazards();
    }

    /// Lets time pass. It never runs backwards, though threads may record events out of order.
    pub fn advance(&mut self, time: u64) {
        let now = self.violations.now.max(time);
        self.violations.now = now;
        if let Some(cause) = self.dc_on_glass.overdue(now, LONGEST_DC) {
            let limit = Span(LONGEST_DC);
            let text = format_args!("the chip was {cause} with its bias on for over {limit}");
            self.violations.report(Rule::DcOnGlass, text);
        }
        if let Some(line) = self.back_feed.overdue(now, LONGEST_BACK_FEED) {
            let limit = Span(LONGEST_BACK_FEED);
            let text = format_args!("{line} was high with the supply off for over {limit}");
            self.violations.report(Rule::BackFeed, text);
        }
    }

    /// What the fault leads to is not held against the driver.
    pub fn suffer(&mut self, fault: Fault) {
        match fault {
            Fault::Reset => {
                self.chip.reset();
                self.upset = true;
            }
            Fault::Scramble => self.chip.scramble(),
            Fault::BusError => self.violations.excuse_once(Rule::PartialPixel),
        }
    }

    /// Judges the state that the module is left in for good.
    pub fn finish(&mut self) {
        if let Some(cause) = self.dc_cause() {
            let text = format_args!("the chip was left {cause} with its bias on");
            self.violations.report(Rule::DcOnGlass, text);
        }
        self.converter.finish(&mut self.violations);
    }

    pub fn violations(&self) -> Vec<String> {
        self.violations.list()
    }

    pub fn is_showing(&self) -> bool {
        self.shows_with(&self.pins)
    }

    pub fn glass(&self) -> RgbImage {
        if self.is_showing() {
            self.chip.picture()
        } else {
            RgbImage::from_pixel(self.size.width, self.size.height, self.datasheet.blank)
        }
    }

    /// The glass, or what it showed before the display went off.
    pub fn last_picture(&self) -> RgbImage {
        self.last_shown.clone().filter(|_| !self.is_showing()).unwrap_or_else(|| self.glass())
    }

    fn shows_with(&self, pins: &Pins) -> bool {
        [Role::Power, Role::Reset, Role::DisplayEnable].into_iter().all(|role| pins.is_high(role))
            && self.chip.is_display_on()
    }

    fn drive(&mut self, levels: Levels) {
        let old = self.pins;
        self.pins.drive(levels);
        if levels.get(Role::Backlight).is_some() {
            self.light.line = Some(self.pins.is_high(Role::Backlight));
        }
        if !self.is_showing() && self.shows_with(&old) {
            self.last_shown = Some(self.chip.picture());
        }
        match (old.is_high(Role::Power), self.pins.is_high(Role::Power)) {
            (true, true) => self.drive_powered(&old),
            (true, false) => self.power_off(&old),
            (false, true) => {
                self.reset.power_on(self.violations.now, !self.pins.is_high(Role::Reset));
            }
            (false, false) => {}
        }
    }

    fn drive_powered(&mut self, old: &Pins) {
        if let Some(write) = self.port.step(old, &self.pins, &mut self.violations)
            && self.reset.admits_write(self.pins.is_driven(Role::Reset), &mut self.violations)
        {
            self.write(write);
        }
        match (old.is_high(Role::Reset), self.pins.is_high(Role::Reset)) {
            (true, false) => {
                self.reset.hold(self.violations.now);
                self.reset_chip();
            }
            (false, true) => self.reset.release(&mut self.violations),
            _ => {}
        }
    }

    fn write(&mut self, write: Write) {
        let was_showing = self.is_showing();
        if self.upset {
            self.chip.write(write, &mut Violations::starting_at(self.violations.now));
            self.upset = !self.chip.is_display_on();
        } else {
            self.chip.write(write, &mut self.violations);
        }
        if was_showing && !self.is_showing() {
            self.last_shown = Some(self.chip.picture());
        }
    }

    fn power_off(&mut self, old: &Pins) {
        if self.shows_with(old) {
            self.violations.report(Rule::PowerOrder, "the supply was cut with the display on");
        }
        if self.light.is_on() {
            self.violations.report(Rule::PowerOrder, "the supply was cut with the light on");
        }
        self.port.power_down();
        self.reset_chip();
    }

    fn reset_chip(&mut self) {
        self.chip.reset();
        self.upset = false;
    }

    fn check_light(&mut self) {
        if self.upset {
            return;
        }
        if !self.is_showing() {
            self.violations.report(Rule::EarlyLight, "the light came on before the display");
        } else if let unwritten @ 1.. = self.chip.unwritten_pixels() {
            let text = format_args!("the light came on with {unwritten} of the pixels unwritten");
            self.violations.report_about(Rule::EarlyLight, "pixels", text);
        }
    }

    fn dc_cause(&self) -> Option<&'static str> {
        let biased = self.pins.is_high(Role::Power) && self.pins.is_high(Role::DisplayEnable);
        if !(self.datasheet.needs_scan && biased) {
            None
        } else if !self.pins.is_high(Role::Reset) {
            Some("in reset")
        } else {
            self.chip.is_asleep().then_some("asleep")
        }
    }

    fn watch_hazards(&mut self) {
        let now = self.violations.now;
        self.dc_on_glass.update(now, self.dc_cause());
        let unpowered = !self.pins.is_high(Role::Power);
        self.back_feed.update(now, unpowered.then(|| self.pins.input_driven_high()).flatten());
    }
}

/// The backlight's two switches, in series. `None` is one that the host does not control.
struct Light {
    line: Option<bool>,
    pwm: Option<bool>,
    inverted: bool,
}

impl Light {
    /// Whether the host has the light on.
    fn is_on(&self) -> bool {
        self.line.or(self.pwm).is_some() && self.line != Some(false) && self.pwm != Some(false)
    }

    /// A disabled output rests low.
    fn set_pwm(&mut self, PwmState { period, duty, enabled }: PwmState) {
        let (ever_high, ever_low) = (enabled && duty > 0, !enabled || duty < period);
        self.pwm = Some(if self.inverted { ever_low } else { ever_high });
    }
}

/// A state that is harmless for a moment and harmful if it lasts.
#[derive(Default)]
struct Episode {
    cause: Option<&'static str>,
    since: u64,
    reported: bool,
}

impl Episode {
    fn update(&mut self, now: u64, cause: Option<&'static str>) {
        if self.cause.is_none() {
            (self.since, self.reported) = (now, false);
        }
        self.cause = cause;
    }

    /// The cause, once for each episode that outlasts `limit`.
    fn overdue(&mut self, now: u64, limit: u64) -> Option<&'static str> {
        let cause = self.cause.filter(|_| !self.reported && now - self.since > limit)?;
        self.reported = true;
        Some(cause)
    }
}
