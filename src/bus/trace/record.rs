//! A board that writes down all that passes through another.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Event, I2cMessage, SpiMessage, Writer};
use crate::config::{Button, Role};
use crate::geometry::{Glass, Rect};
use crate::hw::{
    Board, BusDevice, Callback, Clock, FillRow, I2c, Input, InputDescription, InputDevice,
    KernelTouchscreen, Levels, Outputs, Pwm, PwmState, Result, Scanout, Spi, Stmpe610Slot, Tearing,
};
use crate::sync::lock;

pub fn recorded(board: Arc<dyn Board>, writer: Arc<Mutex<Writer>>) -> Arc<dyn Board> {
    lock(&writer).follow_clock(board.clock().now());
    let recorder = Recorder { clock: board.clock(), writer };
    Arc::new(recorder.wrap(board))
}

#[derive(Clone)]
struct Recorder {
    clock: Arc<dyn Clock>,
    writer: Arc<Mutex<Writer>>,
}

impl Recorder {
    fn wrap<T>(&self, device: T) -> Recorded<T> {
        Recorded { device, recorder: self.clone() }
    }

    /// Stamped after the call, so that a driver's wait shows in full between two events.
    fn note(&self, event: &Event) {
        lock(&self.writer).write(self.clock.now(), event);
    }
}

impl Clock for Recorder {
    fn now(&self) -> u64 {
        self.clock.now()
    }

    fn wait(&self, time: Duration) {
        self.clock.wait(time);
    }

    fn real_length(&self, time: Duration) -> Duration {
        self.clock.real_length(time)
    }

    fn set_busy(&self, busy: bool) {
        lock(&self.writer).set_buffering(busy);
        self.clock.set_busy(busy);
    }
}

struct Recorded<T> {
    device: T,
    recorder: Recorder,
}

impl Board for Recorded<Arc<dyn Board>> {
    fn clock(&self) -> Arc<dyn Clock> {
        Arc::new(self.recorder.clone())
    }

    fn outputs(&self, initial: Levels) -> Result<Box<dyn Outputs>> {
        let outputs = self.device.outputs(initial)?;
        if initial != Levels::NONE {
            self.recorder.note(&Event::Gpio(initial));
        }
        Ok(Box::new(self.recorder.wrap(outputs)))
    }

    fn interrupt(&self, role: Role, on_fall: Callback) -> Result<Box<dyn Input>> {
        Ok(Box::new(self.recorder.wrap((self.device.interrupt(role, on_fall)?, role))))
    }

    fn input(&self, role: Role, rests_high: bool) -> Result<Box<dyn Input>> {
        Ok(Box::new(self.recorder.wrap((self.device.input(role, rests_high)?, role))))
    }

    fn button(&self, button: &Button, on_edge: Callback) -> Result<Box<dyn Input>> {
        self.device.button(button, on_edge)
    }

    fn spi(&self, device: BusDevice, mode: u8) -> Result<Box<dyn Spi>> {
        Ok(Box::new(self.recorder.wrap((self.device.spi(device, mode)?, device, mode))))
    }

    fn i2c(&self, device: BusDevice) -> Result<Box<dyn I2c>> {
        Ok(Box::new(self.recorder.wrap((self.device.i2c(device)?, device))))
    }

    fn kernel_touchscreen(&self, on_report: Callback) -> Result<Box<dyn KernelTouchscreen>> {
        self.device.kernel_touchscreen(on_report)
    }

    fn stmpe610_slot(&self) -> Stmpe610Slot {
        self.device.stmpe610_slot()
    }

    fn input_device(&self, description: &InputDescription) -> Result<Box<dyn InputDevice>> {
        self.device.input_device(description)
    }

    fn pwm(&self) -> Result<Box<dyn Pwm>> {
        Ok(Box::new(self.recorder.wrap(self.device.pwm()?)))
    }

    fn tearing(&self) -> Result<Box<dyn Tearing>> {
        Ok(Box::new(self.recorder.wrap(self.device.tearing()?)))
    }

    fn video(&self) -> Result<Box<dyn Scanout>> {
        Ok(Box::new(self.recorder.wrap(self.device.video()?)))
    }
}

impl Outputs for Recorded<Box<dyn Outputs>> {
    fn set(&mut self, levels: Levels) -> Result<()> {
        self.device.set(levels).inspect(|()| self.recorder.note(&Event::Gpio(levels)))
    }

    fn call_cost(&self) -> u32 {
        self.device.call_cost()
    }

    fn turn_data(&mut self, input: bool) -> Result<()> {
        self.device.turn_data(input).inspect(|()| self.recorder.note(&Event::Direction { input }))
    }

    fn read_data(&mut self) -> Result<u32> {
        let note = |&word: &u32| self.recorder.note(&Event::Read(Levels::NONE.with_data(word)));
        self.device.read_data().inspect(note)
    }

    fn float(self: Box<Self>) -> Result<()> {
        self.device.float().inspect(|()| self.recorder.note(&Event::Float))
    }
}

impl Input for Recorded<(Box<dyn Input>, Role)> {
    fn is_high(&mut self) -> Result<bool> {
        let (input, role) = &mut self.device;
        input.is_high().inspect(|&high| self.recorder.note(&Event::Read(Levels::of(*role, high))))
    }
}

impl Spi for Recorded<(Box<dyn Spi>, BusDevice, u8)> {
    fn transfer(&mut self, hz: u32, tx: &[u8], mut rx: Option<&mut [u8]>) -> Result<()> {
        let (ref mut spi, device, mode) = self.device;
        // A message is stamped at its start; its length and speed give its end.
        let start = self.recorder.now();
        spi.transfer(hz, tx, rx.as_deref_mut())?;
        let message =
            SpiMessage { device, mode, hz, tx: tx.into(), rx: rx.as_deref().map(Into::into) };
        lock(&self.recorder.writer).write(start, &Event::Spi(message));
        Ok(())
    }

    fn longest_message(&self) -> usize {
        self.device.0.longest_message()
    }

    fn is_timed(&self) -> bool {
        self.device.0.is_timed()
    }
}

impl I2c for Recorded<(Box<dyn I2c>, BusDevice)> {
    fn transfer(&mut self, tx: &[u8], rx: &mut [u8]) -> Result<()> {
        self.device.0.transfer(tx, rx)?;
        let (device, address) = (self.device.1, self.address());
        let message = I2cMessage { device, address, tx: tx.into(), rx: (&*rx).into() };
        self.recorder.note(&Event::I2c(message));
        Ok(())
    }

    fn address(&self) -> u8 {
        self.device.0.address()
    }

    fn speed_hz(&self) -> u32 {
        self.device.0.speed_hz()
    }
}

impl Tearing for Recorded<Box<dyn Tearing>> {
    fn wait(&mut self, deadline: Duration) -> Result<bool> {
        let came = self.device.wait(deadline)?;
        self.recorder.note(&Event::Read(Levels::of(Role::Te, came)));
        Ok(came)
    }
}

impl Scanout for Recorded<Box<dyn Scanout>> {
    fn present(&mut self, windows: &[Rect<Glass>], fill: FillRow) -> Result<()> {
        self.device.present(windows, fill)
    }

    fn start(&mut self) -> Result<()> {
        self.device.start().inspect(|()| self.recorder.note(&Event::Video(true)))
    }

    fn stop(&mut self) -> Result<()> {
        self.device.stop().inspect(|()| self.recorder.note(&Event::Video(false)))
    }

    fn is_running(&self) -> bool {
        self.device.is_running()
    }
}

impl Pwm for Recorded<Box<dyn Pwm>> {
    fn set(&mut self, state: PwmState) -> Result<()> {
        self.device.set(state).inspect(|()| self.recorder.note(&Event::Pwm(state)))
    }
}
