//! A board whose devices lead to an emulated module.

mod buttons;
mod i2c;
mod scan;
mod spi;
mod touchscreen;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use image::RgbImage;

use super::Fault;
use super::clock::VirtualClock;
use super::module::Module;

use crate::bus::trace::Event;
use crate::config::{Button, Config, Role, Touch};
use crate::hw::linux::Uinput;
use crate::hw::{
    Board, BusDevice, Callback, Clock, DeviceError, I2c, Input, InputDescription, InputDevice,
    KernelTouchscreen, Levels, Outputs, Pwm, PwmState, Result, Scanout, Spi, Stmpe610Slot, Tearing,
};
use crate::sync::lock;
use buttons::ButtonLine;
use i2c::I2cBus;
use scan::{TearingLine, VideoOutput};
use spi::SpiPort;
use touchscreen::{Grab, Touchscreen};

/// Clones share one module.
#[derive(Clone)]
pub struct Simulator(Arc<Shared>);

struct Shared {
    config: Config,
    clock: Arc<VirtualClock>,
    state: Mutex<State>,
    /// Apart from `state`, so that the callback may use the board.
    on_pen_fall: Mutex<Option<Callback>>,
    /// By key code.
    buttons: Mutex<BTreeMap<u16, buttons::Contact>>,
    /// Locked before `state`.
    grab: Mutex<Option<Grab>>,
    stmpe610: Stmpe610Slot,
}

struct State {
    module: Module,
    /// The lines that are high here, and the data lines if it has a word.
    claimed: Levels,
    video_is_claimed: bool,
    /// How many go through before one fails.
    good_transfers: Option<u32>,
    is_unplugged: bool,
}

impl State {
    /// Fails if an injected fault stops this transfer.
    fn admit_transfer(&mut self, device: &str) -> Result<()> {
        if self.is_unplugged {
            Err(DeviceError::using(device, "injected unplug fault"))
        } else if self.good_transfers.take_if(|count| *count == 0).is_some() {
            self.module.suffer(Fault::BusError);
            Err(DeviceError::using(device, "injected bus-error fault"))
        } else {
            self.good_transfers = self.good_transfers.map(|count| count - 1);
            Ok(())
        }
    }
}

impl Simulator {
    pub fn new(config: &Config) -> Self {
        let clock = Arc::new(VirtualClock::starting_at(Instant::now()));
        Self::around(Module::switched_off(config), config, clock)
    }

    /// The board after a reload, which resets no chip. This one must no longer be in use.
    pub fn reloaded(&self, config: &Config) -> Self {
        let (old, new) = (&self.0.config.panel, &config.panel);
        let (mut state, mut module) = (self.state(), Module::switched_off(config));
        if (old.controller, old.size, old.format) == (new.controller, new.size, new.format)
            && (old.setup == new.setup || new.paper().is_some())
        {
            module.take_controller(&mut state.module, new);
        }
        module.touch.take_chip(&mut state.module.touch);
        Self::around(module, config, self.0.clock.clone())
    }

    fn around(module: Module, config: &Config, clock: Arc<VirtualClock>) -> Self {
        clock.set_real_time(config.simulation.real_time);
        Self(Arc::new(Shared {
            config: config.clone(),
            clock,
            state: Mutex::new(State {
                module,
                claimed: Levels::NONE,
                video_is_claimed: false,
                good_transfers: None,
                is_unplugged: false,
            }),
            on_pen_fall: Mutex::new(None),
            buttons: Mutex::default(),
            grab: Mutex::default(),
            stmpe610: Stmpe610Slot::default(),
        }))
    }

    /// What a viewer sees, unrotated and whatever the backlight does.
    pub fn glass(&self) -> RgbImage {
        self.state().module.glass()
    }

    /// The rules broken so far, each once.
    pub fn violations(&self) -> Vec<String> {
        let mut state = self.state();
        state.module.advance(self.now());
        state.module.violations()
    }

    /// Puts a finger on a pixel of the unrotated glass, or moves it there.
    pub fn press(&self, x: u32, y: u32) {
        self.watching_pen(false, |module| module.touch.plate.press(x, y));
        self.report_finger();
    }

    pub fn release(&self) {
        self.watching_pen(false, |module| module.touch.plate.release());
        self.report_finger();
    }

    pub fn fault(&self, fault: Fault) {
        let mut state = self.state();
        match fault {
            Fault::BusError => state.good_transfers = Some(0),
            Fault::Unplug | Fault::Plug => state.is_unplugged = fault == Fault::Unplug,
            _ => {}
        }
        // A message that is already under way would use up the excuse for the one that fails.
        if fault != Fault::BusError {
            state.module.suffer(fault);
        }
        drop(state);
        self.watching_pen(fault == Fault::Glitch, |_| ());
    }

    #[cfg(test)]
    pub fn fail_transfer_after(&self, good_transfers: u32) {
        self.state().good_transfers = Some(good_transfers);
    }

    /// Judges the state that the driver leaves behind. Call it after shutdown.
    pub fn finish(&self) {
        let mut state = self.state();
        state.module.advance(self.now());
        state.module.finish();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0.state)
    }

    fn now(&self) -> u64 {
        self.0.clock.now()
    }

    fn pen_is_high(&self, module: &Module) -> bool {
        module.touch.pen_is_high() != self.0.config.wiring.is_inverted(Role::Pen)
    }

    /// Acts on the module, then raises the pen interrupt if its line fell or was made to glitch.
    fn watching_pen<T>(&self, glitches: bool, act: impl FnOnce(&mut Module) -> T) -> T {
        let mut state = self.state();
        state.module.touch.plate.advance(Instant::now());
        let was_high = self.pen_is_high(&state.module);
        let result = act(&mut state.module);
        let pulsed = state.module.touch.sense(self.now());
        let fell = was_high && !self.pen_is_high(&state.module);
        drop(state);
        if (fell || pulsed || glitches)
            && let Some(on_fall) = &*lock(&self.0.on_pen_fall)
        {
            on_fall();
        }
        result
    }

    fn claim(&self, role: Role) -> Result<()> {
        let mut state = self.state();
        self.check_free(&state, role).map(|()| state.claimed.set(role, true))
    }

    fn check_free(&self, state: &State, role: Role) -> Result<()> {
        if !self.0.config.wiring.has(role) {
            Err(DeviceError::Misconfigured(format!("[wiring] has no {role} line")))
        } else if state.claimed.is_high(role) {
            Err(DeviceError::using(format_args!("simulated {role} line"), "already claimed"))
        } else {
            Ok(())
        }
    }
}

impl Board for Simulator {
    fn clock(&self) -> Arc<dyn Clock> {
        self.0.clock.clone()
    }

    fn outputs(&self, initial: Levels) -> Result<Box<dyn Outputs>> {
        let mut state = self.state();
        initial.lines().try_for_each(|(role, _)| self.check_free(&state, role))?;
        if initial.data.is_some() && state.claimed.data.replace(0).is_some() {
            return Err(DeviceError::using("simulated data lines", "already claimed"));
        }
        initial.lines().for_each(|(role, _)| state.claimed.set(role, true));
        state.module.feed(self.now(), &Event::Gpio(initial));
        Ok(Box::new(OutputLines { board: self.clone(), claim: initial }))
    }

    fn interrupt(&self, role: Role, on_fall: Callback) -> Result<Box<dyn Input>> {
        if role != Role::Pen {
            return Err(DeviceError::Misconfigured(format!("the simulation has no {role} input")));
        }
        self.claim(role)?;
        *lock(&self.0.on_pen_fall) = Some(on_fall);
        Ok(Box::new(PenLine(self.clone())))
    }

    fn input(&self, role: Role, _rests_high: bool) -> Result<Box<dyn Input>> {
        if role != Role::Busy {
            return Err(DeviceError::Misconfigured(format!("the simulation has no {role} input")));
        }
        self.claim(role).map(|()| Box::new(BusyLine(self.clone())) as _)
    }

    fn button(&self, button: &Button, on_edge: Callback) -> Result<Box<dyn Input>> {
        Ok(Box::new(ButtonLine::claim(self, button, on_edge)?))
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        if device == BusDevice::Panel && !self.state().module.has_spi() {
            return Err(DeviceError::Misconfigured("the simulated panel has no SPI port".into()));
        }
        Ok(Box::new(SpiPort { board: self.clone(), device, mode }))
    }

    fn i2c(&self, device: BusDevice) -> Result<Box<dyn I2c>> {
        let port = match device {
            BusDevice::Panel => self.0.config.wiring.i2c.clone(),
            BusDevice::Touch => self.0.config.touch.as_ref().and_then(Touch::i2c).cloned(),
        };
        let missing =
            || DeviceError::Misconfigured(format!("the simulated {device} is not on I2C"));
        Ok(Box::new(I2cBus { board: self.clone(), device, port: port.ok_or_else(missing)? }))
    }

    fn kernel_touchscreen(&self, on_report: Callback) -> Result<Box<dyn KernelTouchscreen>> {
        Ok(Box::new(Touchscreen::grab(self, on_report)?))
    }

    fn stmpe610_slot(&self) -> Stmpe610Slot {
        self.0.stmpe610.clone()
    }

    /// A real one, so that toolkits can be tried without a panel.
    fn input_device(&self, description: &InputDescription) -> Result<Box<dyn InputDevice>> {
        Ok(Box::new(Uinput::create(description)?))
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        self.claim(Role::Te)?;
        Ok(Box::new(TearingLine(self.clone())))
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        let mut state = self.state();
        if !state.module.needs_video {
            return Err(DeviceError::Misconfigured("the simulated panel takes no video".into()));
        }
        if std::mem::replace(&mut state.video_is_claimed, true) {
            return Err(DeviceError::using("simulated video", "already claimed"));
        }
        state.module.video.allocate();
        Ok(Box::new(VideoOutput(self.clone())))
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        if self.0.config.backlight.dimmer.is_none() {
            return Err(DeviceError::Misconfigured("[backlight] has no pwm or device".into()));
        }
        Ok(Box::new(self.clone()))
    }
}

struct OutputLines {
    board: Simulator,
    claim: Levels,
}

impl Outputs for OutputLines {
    fn set(&mut self, levels: Levels) -> Result<()> {
        if levels.lines().any(|(role, _)| self.claim.get(role).is_none())
            || levels.data.is_some() && self.claim.data.is_none()
        {
            return Err(DeviceError::using("simulated GPIO", "a line was set without its claim"));
        }
        let mut state = self.board.state();
        if levels.data.is_some() {
            state.admit_transfer("simulated bus")?;
        }
        state.module.feed(self.board.now(), &Event::Gpio(levels));
        Ok(())
    }

    fn turn_data(&mut self, input: bool) -> Result<()> {
        self.board.state().module.feed(self.board.now(), &Event::Direction { input });
        Ok(())
    }

    fn read_data(&mut self) -> Result<u32> {
        let mut state = self.board.state();
        state.admit_transfer("simulated bus")?;
        let read = Event::Read(Levels::NONE.with_data(0));
        Ok(state.module.feed(self.board.now(), &read)[0].into())
    }

    fn float(self: Box<Self>) -> Result<()> {
        self.board.state().module.float(self.board.now(), self.claim);
        Ok(())
    }
}

/// Released lines go on driving their last level, which is the worst that a real chip does.
impl Drop for OutputLines {
    fn drop(&mut self) {
        let mut state = self.board.state();
        self.claim.lines().for_each(|(role, _)| state.claimed.set(role, false));
        state.claimed.data.take_if(|_| self.claim.data.is_some());
    }
}

struct BusyLine(Simulator);

impl Input for BusyLine {
    fn is_high(&mut self) -> Result<bool> {
        Ok(self.0.state().module.busy_line(self.0.now()))
    }
}

impl Drop for BusyLine {
    fn drop(&mut self) {
        self.0.state().claimed.set(Role::Busy, false);
    }
}

struct PenLine(Simulator);

impl Input for PenLine {
    fn is_high(&mut self) -> Result<bool> {
        let board = &self.0;
        let (high, bouncing) = board.watching_pen(false, |module| {
            (board.pen_is_high(module), module.touch.plate.is_bouncing())
        });
        // No thread makes the edges of a bounce, so a driver that may now sleep gets one early.
        board.watching_pen(high && bouncing, |_| ());
        Ok(high)
    }
}

impl Drop for PenLine {
    fn drop(&mut self) {
        let board = &self.0;
        *lock(&board.0.on_pen_fall) = None;
        board.state().claimed.set(Role::Pen, false);
    }
}

impl Pwm for Simulator {
    fn set(&mut self, state: PwmState) -> Result<()> {
        let PwmState { period, duty, .. } = state;
        if duty > period {
            let cause = format_args!("a duty of {duty} ns exceeds the period of {period} ns");
            return Err(DeviceError::using("simulated PWM", cause));
        }
        self.state().module.feed(self.now(), &Event::Pwm(state));
        Ok(())
    }
}
