//! E-paper: what all its controllers share, which is BUSY, sleep and the high voltage.

mod film;
mod solomon;
mod ultrachip;

use image::{Rgb, RgbImage};

use self::film::{Film, Refresh};
use super::clock::{MILLISECOND, SECOND};
use super::emulator::{Datasheet, Emulator, Inputs};
use super::hazard::Hazard;
use super::parallel::Write;
use super::reset::ResetTiming;
use super::violations::{Rule, Span, Violations};
use crate::config::{Controller, Panel};

/// With nothing to do. The makers give no limits.
const LONGEST_HIGH_VOLTAGE: u64 = 5 * SECOND;
const LONGEST_AWAKE: u64 = 60 * SECOND;

/// One controller's commands and planes.
trait Commands: Send {
    fn knows(&self, command: u8) -> bool;

    /// Is called for the command, and again after each of its parameters.
    fn run(&mut self, command: &[u8], core: &mut Core, violations: &mut Violations);

    /// False unless the command is one that fills a plane.
    fn take_pixels(&mut self, command: u8, byte: u8, violations: &mut Violations) -> bool;

    /// The planes stay.
    fn reset(&mut self);

    fn lose_planes(&mut self);
}

#[derive(Default)]
struct Core {
    now: u64,
    busy_until: Option<u64>,
    /// It reaches the glass when BUSY ends.
    refresh: Option<Refresh>,
    has_high_voltage: bool,
    is_asleep: bool,
}

impl Core {
    fn work_for(&mut self, milliseconds: u64) {
        self.busy_until = Some(self.now + milliseconds * MILLISECOND);
    }
}

pub struct Paper {
    controller: Controller,
    commands: Box<dyn Commands>,
    core: Core,
    film: Film,
    command: Vec<u8>,
    high_voltage: Hazard,
    awake: Hazard,
}

impl Paper {
    pub fn new(panel: &Panel) -> Self {
        Self {
            controller: panel.controller,
            commands: match panel.controller {
                Controller::Uc8179 | Controller::Spectra6 => {
                    Box::new(ultrachip::UltraChip::new(panel))
                }
                _ => Box::new(solomon::Solomon::new(panel)),
            },
            // As the last driver should have left it.
            core: Core { is_asleep: true, ..Core::default() },
            film: Film::new(panel),
            command: Vec::new(),
            high_voltage: Hazard::default(),
            awake: Hazard::default(),
        }
    }

    fn is_busy_high(&self) -> bool {
        !matches!(self.controller, Controller::Uc8179 | Controller::Spectra6)
    }

    /// The electrical level of BUSY.
    pub fn busy_line(&self, is_stuck: bool) -> bool {
        // Solomon's chips also hold it while they sleep.
        let is_busy = self.core.busy_until.is_some() || self.core.is_asleep && self.is_busy_high();
        (is_busy || is_stuck) == self.is_busy_high()
    }

    /// A trace knows better than we do when the work ended.
    pub fn see_busy_line(&mut self, is_high: bool, violations: &mut Violations) {
        if is_high != self.is_busy_high() {
            self.end_work(violations);
        }
    }

    pub fn follow_rules(&mut self, panel: &Panel) {
        self.film.follow_rules(panel);
    }

    pub fn advance(&mut self, violations: &mut Violations) {
        self.core.now = violations.now;
        if self.core.busy_until.is_some_and(|end| end <= self.core.now) {
            self.end_work(violations);
        }
        self.film.report_cut(violations);
        // A chip that a fault has woken is not the driver's doing.
        let is_idle = self.core.busy_until.is_none() && !violations.chip_was_struck;
        for (hazard, cause, limit) in [
            (
                &mut self.high_voltage,
                self.core.has_high_voltage.then_some("its high voltage on"),
                LONGEST_HIGH_VOLTAGE,
            ),
            (&mut self.awake, (!self.core.is_asleep).then_some("no sleep"), LONGEST_AWAKE),
        ] {
            hazard.update(self.core.now, cause.filter(|_| is_idle));
            if let Some(cause) = hazard.overdue(self.core.now, limit) {
                let text =
                    format_args!("the chip stood idle with {cause} for over {}", Span(limit));
                violations.report(Rule::LeftPowered, text);
            }
        }
    }

    fn end_work(&mut self, violations: &mut Violations) {
        let Some(end) = self.core.busy_until.take() else { return };
        if let Some(refresh) = self.core.refresh.take() {
            self.film.show(refresh, end.min(self.core.now), violations);
        }
    }

    pub fn lose_power(&mut self) {
        self.reset();
        self.commands.lose_planes();
        self.core.is_asleep = true;
    }

    /// Judges the state that it is left in for good.
    pub fn finish(&mut self, violations: &mut Violations) {
        self.end_work(violations);
        if self.core.has_high_voltage {
            violations.report(Rule::LeftPowered, "the chip was left with its high voltage on");
        } else if !self.core.is_asleep && !violations.chip_was_struck {
            violations.report(Rule::LeftPowered, "the chip was left awake");
        }
    }
}

impl Emulator for Paper {
    fn datasheet(&self) -> Datasheet {
        let reset = ResetTiming { pulse: MILLISECOND / 5, ..ResetTiming::default() };
        Datasheet { bus: None, reset, blank: Rgb([255; 3]), needs_scan: false }
    }

    fn as_paper(&mut self) -> Option<&mut Paper> {
        Some(self)
    }

    fn keeps_its_picture(&self) -> bool {
        true
    }

    fn write(&mut self, write: Write, violations: &mut Violations) {
        const READ_STATUS: u8 = 0x71;
        let byte = write.word as u8;
        if self.core.is_asleep {
            return violations
                .report(Rule::MissingSetup, "the chip was asleep, so the write is lost");
        }
        if !write.dc_high {
            self.command.clear();
            if self.core.busy_until.is_some() {
                if byte != READ_STATUS {
                    let text = format_args!("command {byte:02X} came during BUSY, and is lost");
                    violations.report(Rule::Busy, text);
                }
                return;
            }
            if !self.commands.knows(byte) {
                let text = format_args!("the {} has no command {byte:02X}", self.controller);
                return violations.report(Rule::UnknownCommand, text);
            }
        } else if self
            .command
            .first()
            .is_none_or(|&it| self.commands.take_pixels(it, byte, violations))
        {
            return;
        }
        self.command.push(byte);
        self.commands.run(&self.command, &mut self.core, violations);
    }

    fn takes_pixels(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        if self.core.refresh.is_some() {
            self.film.cut_short();
        }
        self.core = Core { now: self.core.now, ..Core::default() };
        self.command.clear();
        self.commands.reset();
    }

    fn scramble(&mut self) {
        self.commands.lose_planes();
    }

    fn is_display_on(&self) -> bool {
        true
    }

    fn has_backlight(&self) -> bool {
        false
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        self.film.picture.clone()
    }
}
