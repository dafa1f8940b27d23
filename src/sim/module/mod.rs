//! A whole display module: a controller, its supply and reset, the glass, the light and touch.

mod answers;
mod bus;
mod touch;

use image::RgbImage;

use super::Fault;
use super::clock::{MILLISECOND, SECOND};
use super::dcs::Dcs;
use super::emulator::{Datasheet, Emulator, Inputs};
use super::hazard::Hazard;
use super::hx8238::Hx8238;
use super::hx8352b::Hx8352b;
use super::light::Light;
use super::lvds::Lvds;
use super::oled;
use super::paper::Paper;
use super::pins::Pins;
use super::ra8835::Ra8835;
use super::reset::ResetCircuit;
use super::sequence::{self, Sequence};
use super::video::VideoSignal;
use super::violations::{Rule, Span, Violations};
use crate::bus::trace::{Event, I2cMessage, SpiMessage};
use crate::config::{Config, Controller, Dimmer, Panel, Role, Setup};
use crate::geometry::{Glass, Size};
use crate::hw::{BusDevice, Levels, PwmState};
use crate::keyword::Keyword;
use answers::ReadLine;
use bus::Port;
use touch::TouchPanel;

/// RAiO says only that seconds are too long.
const LONGEST_DC: u64 = SECOND;
/// Long enough to switch the supply and the lines in separate calls.
const LONGEST_BACK_FEED: u64 = MILLISECOND;

const SUPPLIES_AND_LIGHT: [Role; 3] = [Role::Power, Role::BacklightPower, Role::Backlight];

pub struct Module {
    pub touch: TouchPanel,
    pub video: VideoSignal,
    pub needs_video: bool,
    chip: Box<dyn Emulator>,
    datasheet: Datasheet,
    size: Size<Glass>,
    pins: Pins,
    port: Port,
    read_line: ReadLine,
    reset: ResetCircuit,
    light: Light,
    limits_pwm: bool,
    sequence: Option<Sequence>,
    dc_on_glass: Hazard,
    back_feed: Hazard,
    /// An injected reset struck, and the driver has not yet set the chip up again.
    upset: bool,
    is_busy_stuck: bool,
    last_shown: Option<RgbImage>,
    violations: Violations,
}

fn chip_of(panel: &Panel) -> Box<dyn Emulator> {
    match &panel.setup {
        Setup::Dcs(setup) => Box::new(Dcs::new(panel, setup)),
        Setup::Oled(setup) => oled::emulate(panel, setup),
        Setup::Paper(_) => Box::new(Paper::new(panel)),
        Setup::Ra8835(setup) => Box::new(Ra8835::new(panel, setup.oscillator_hz)),
        Setup::Hx8352b(_) => Box::new(Hx8352b::new(panel)),
        Setup::Hx8238(_) => Box::new(Hx8238::new(panel)),
        Setup::Lvds(_) => Box::new(Lvds { format: panel.format }),
    }
}

impl Module {
    pub fn new(config: &Config) -> Self {
        let panel = &config.panel;
        let chip = chip_of(panel);
        let datasheet = chip.datasheet();
        Self {
            touch: TouchPanel::new(config),
            video: VideoSignal::new(panel),
            needs_video: panel.video().is_some(),
            chip,
            datasheet,
            size: panel.size,
            pins: Pins::new(&config.wiring),
            port: Port::new(config, &datasheet),
            read_line: ReadLine::new(&config.simulation),
            reset: ResetCircuit::new(datasheet.reset),
            light: Light::new(config),
            // A kernel backlight device makes a waveform of its own.
            limits_pwm: panel.controller == Controller::Lvds
                && matches!(config.backlight.dimmer, None | Some(Dimmer::Pwm { .. })),
            sequence: Sequence::of(panel),
            dc_on_glass: Hazard::default(),
            back_feed: Hazard::default(),
            upset: false,
            is_busy_stuck: false,
            last_shown: None,
            violations: Violations::default(),
        }
    }

    /// A module whose wired supply, light and display enable are off until a driver turns them on.
    pub fn switched_off(config: &Config) -> Self {
        let mut module = Self::new(config);
        let wiring = &config.wiring;
        let switches = SUPPLIES_AND_LIGHT.into_iter().chain([Role::DisplayEnable]);
        let wired =
            switches.filter(|role| wiring.lines.get(role).is_some_and(|it| !it.is_on_stmpe610()));
        module.drive(wired.map(|role| (role, wiring.is_inverted(role))).collect());
        module.light.pwm = config.backlight.dimmer.is_some().then_some(false);
        module
    }

    /// Takes over a controller of the same kind, with its registers and memory.
    pub fn take_controller(&mut self, old: &mut Self, panel: &Panel) {
        std::mem::swap(&mut self.chip, &mut old.chip);
        self.chip.as_paper().into_iter().for_each(|paper| paper.follow_rules(panel));
    }

    /// As the host reads it.
    pub fn busy_line(&mut self, time: u64) -> bool {
        self.advance(time);
        let is_high = self.chip.as_paper().is_some_and(|it| it.busy_line(self.is_busy_stuck));
        is_high != self.pins.is_inverted(Role::Busy)
    }

    /// Returns what the module sends back during an SPI or I2C message, or a read of its data lines.
    pub fn feed(&mut self, time: u64, event: &Event) -> Vec<u8> {
        self.advance(time);
        let was_lit = self.light.is_on();
        let mut reply = Vec::new();
        match event {
            Event::Gpio(levels) => self.drive(*levels),
            Event::Direction { input } => self.turn_data(*input),
            Event::Float => {
                let inputs = Role::ALL.iter().filter(|role| !SUPPLIES_AND_LIGHT.contains(role));
                self.pins.float(inputs.map(|&role| (role, false)).collect::<Levels>().with_data(0));
            }
            Event::Pwm(state) => self.set_pwm(*state),
            Event::Spi(message @ SpiMessage { device: BusDevice::Touch, .. }) => {
                reply = self.touch.take_spi(message, &mut self.violations);
                self.light.follow_touch_chip(self.touch.gpio2());
            }
            Event::Spi(message) => reply = self.take_message(message),
            Event::I2c(message @ I2cMessage { device: BusDevice::Touch, .. }) => {
                reply = self.touch.take_i2c(message, &mut self.violations);
            }
            Event::I2c(message) => reply = self.take_i2c_message(message),
            Event::Video(on) => self.switch_video(*on),
            Event::Read(Levels { data: Some(_), .. }) => reply.push(self.sample_data()),
            Event::Read(levels) => {
                if let Some((paper, is_high)) = self.chip.as_paper().zip(levels.get(Role::Busy)) {
                    paper.see_busy_line(
                        is_high != self.pins.is_inverted(Role::Busy),
                        &mut self.violations,
                    );
                }
            }
        }
        self.advance_paper();
        if self.light.is_on() && !was_lit {
            self.check_light();
        }
        self.check_sequence();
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
        self.advance_paper();
        if let Some(sequence) = &mut self.sequence {
            sequence.wait_until(now, &mut self.violations);
        }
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

    fn advance_paper(&mut self) {
        self.chip.as_paper().into_iter().for_each(|paper| paper.advance(&mut self.violations));
    }

    /// What the fault leads to is not held against the driver.
    pub fn suffer(&mut self, fault: Fault) {
        self.violations.chip_was_struck |=
            matches!(fault, Fault::Reset | Fault::Unplug | Fault::Scramble | Fault::Flip);
        match fault {
            Fault::Reset | Fault::Unplug => {
                self.chip.reset();
                self.upset = !self.chip.is_display_on();
            }
            Fault::Scramble => self.chip.scramble(),
            Fault::Flip => self.chip.flip_setting(),
            Fault::BusError => self.violations.write_was_lost = true,
            Fault::Busy | Fault::Plug => self.is_busy_stuck = fault == Fault::Busy,
            // It happens on the board, and leaves nothing behind.
            Fault::Glitch => {}
        }
    }

    /// Judges the state that the module is left in for good.
    pub fn finish(&mut self) {
        self.chip.as_paper().into_iter().for_each(|paper| paper.finish(&mut self.violations));
        if let Some(cause) = self.dc_cause() {
            let text = format_args!("the chip was left {cause} with its bias on");
            self.violations.report(Rule::DcOnGlass, text);
        }
        if let Some(sequence) = &mut self.sequence {
            sequence.wait_until(u64::MAX, &mut self.violations);
        }
        if self.touch.pen_is_disabled() {
            let text = "the last conversion left the pen interrupt disabled";
            self.violations.report(Rule::TouchConverter, text);
        }
    }

    pub fn violations(&self) -> Vec<String> {
        self.violations.list()
    }

    pub fn is_showing(&self) -> bool {
        self.chip.keeps_its_picture() || self.shows_with(&self.pins)
    }

    pub fn glass(&self) -> RgbImage {
        if self.is_showing() {
            self.picture(&self.pins)
        } else {
            RgbImage::from_pixel(self.size.width, self.size.height, self.datasheet.blank)
        }
    }

    /// The glass, or what it showed before the display went off.
    pub fn last_picture(&self) -> RgbImage {
        self.last_shown.clone().filter(|_| !self.is_showing()).unwrap_or_else(|| self.glass())
    }

    pub fn signals_tearing(&self) -> bool {
        self.chip.signals_tearing()
    }

    fn picture(&self, pins: &Pins) -> RgbImage {
        self.chip.picture(Inputs { pins, video: &self.video })
    }

    fn shows_with(&self, pins: &Pins) -> bool {
        self.chip.is_display_on() && self.is_fed(pins)
    }

    /// Whether the chip has all that it needs from outside to show a picture.
    fn is_fed(&self, pins: &Pins) -> bool {
        [Role::Power, Role::Reset, Role::DisplayEnable].into_iter().all(|role| pins.is_high(role))
            && (!self.needs_video || self.has_video(pins))
    }

    /// A panel's self-test stands in for the host's video.
    fn has_video(&self, pins: &Pins) -> bool {
        self.video.is_running || pins.is_high(Role::Bist) && pins.is_high(Role::Power)
    }

    fn switch_video(&mut self, on: bool) {
        if !self.needs_video {
            return self
                .violations
                .report(Rule::BusConflict, "video was sent to a panel with no input for it");
        }
        if !on && self.is_showing() {
            self.last_shown = Some(self.picture(&self.pins));
        }
        self.video.is_running = on;
    }

    fn set_pwm(&mut self, state: PwmState) {
        self.light.set_pwm(state);
        if self.limits_pwm {
            sequence::check_pwm(state, self.light.pwm_is_inverted, &mut self.violations);
        }
    }

    fn check_sequence(&mut self) {
        let video = self.has_video(&self.pins);
        if let Some(sequence) = &mut self.sequence {
            sequence.step(&self.pins, video, &self.light, &mut self.violations);
        }
    }

    fn drive(&mut self, levels: Levels) {
        let old = self.pins;
        self.pins.drive(levels);
        self.light.drive(levels, &self.pins);
        if levels.get(Role::TouchReset).is_some() {
            self.touch.set_reset(self.pins.is_high(Role::TouchReset), self.violations.now);
        }
        if !self.is_showing() && self.shows_with(&old) {
            self.last_shown = Some(self.picture(&old));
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
        self.step_parallel_port(old);
        match (old.is_high(Role::Reset), self.pins.is_high(Role::Reset)) {
            (true, false) => {
                self.reset.hold(self.violations.now);
                self.reset_chip();
            }
            (false, true) => {
                self.reset.release(&mut self.violations);
                self.chip.leave_reset(self.violations.now);
            }
            _ => {}
        }
    }

    fn power_off(&mut self, old: &Pins) {
        if self.shows_with(old) && !self.chip.keeps_its_picture() {
            self.violations.report(Rule::PowerOrder, "the supply was cut with the display on");
        }
        if self.light.is_on() {
            self.violations.report(Rule::PowerOrder, "the supply was cut with the light on");
        }
        if let Port::Parallel(writes, _) = &mut self.port {
            writes.power_down();
        }
        self.reset_chip();
        self.chip.as_paper().into_iter().for_each(Paper::lose_power);
    }

    fn reset_chip(&mut self) {
        self.chip.reset();
        self.upset = false;
        self.violations.chip_was_struck = false;
    }

    fn check_light(&mut self) {
        if self.upset || !self.chip.has_backlight() {
            return;
        }
        self.chip.check_straps(&self.pins, &mut self.violations);
        let unfilled = if self.video.is_running { self.video.unwritten_pixels() } else { 0 };
        if !self.is_showing() {
            self.violations.report(Rule::EarlyLight, "the light came on before the display");
        } else if let unwritten @ 1.. = self.chip.unwritten_pixels() + unfilled {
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
