//! The way from the module's connector to its controller.

use super::Module;
use crate::bus::trace::{I2cMessage, SpiMessage};
use crate::config::{Config, Link, Role};
use crate::sim::control_byte::{decode, strapped_for};
use crate::sim::emulator::Datasheet;
use crate::sim::parallel::{ParallelPort, Write};
use crate::sim::parallel_read::ReadPort;
use crate::sim::pins::Pins;
use crate::sim::serial::SerialPort;
use crate::sim::violations::{Rule, Violations};

pub enum Port {
    Parallel(Box<ParallelPort>, ReadPort),
    Serial(SerialPort),
    /// With its address.
    I2c(u8),
    None,
}

impl Port {
    pub fn new(Config { panel, wiring, .. }: &Config, datasheet: &Datasheet) -> Self {
        match panel.link() {
            Link::Parallel(_) => datasheet.bus.map_or(Self::None, |timing| {
                let writes = Box::new(ParallelPort::new(panel.interface, timing));
                Self::Parallel(writes, ReadPort::new(panel.interface, timing.read))
            }),
            Link::Spi(_) | Link::Video(..) => {
                SerialPort::new(&panel.setup).map_or(Self::None, Self::Serial)
            }
            Link::I2c => Self::I2c(strapped_for(wiring.i2c.as_ref().map(|it| it.address))),
        }
    }
}

impl Module {
    pub fn has_spi(&self) -> bool {
        matches!(self.port, Port::Serial(_))
    }

    pub(super) fn step_parallel_port(&mut self, old: &Pins) {
        let Port::Parallel(writes, reads) = &mut self.port else { return };
        if reads.step(old, &self.pins, &mut self.violations) && self.pins.is_high(Role::Reset) {
            reads.output = self.chip.read(self.pins.is_high(Role::Dc), &mut self.violations);
        }
        if let Some(write) = writes.step(old, &self.pins, &mut self.violations)
            && self.admits_write()
        {
            self.write(write);
        }
    }

    pub(super) fn turn_data(&mut self, input: bool) {
        let old = self.pins;
        self.pins.data_is_driven = !input;
        if self.pins.is_high(Role::Power) {
            self.step_parallel_port(&old);
        }
    }

    /// The low eight data lines, as the host reads them.
    pub(super) fn sample_data(&mut self) -> u8 {
        let answer = match &self.port {
            Port::Parallel(_, reads) => reads.sample(&mut self.violations),
            _ => None,
        };
        self.read_line.carry(answer, self.pins.data as u8)
    }

    /// Returns what the controller sends back.
    pub(super) fn take_message(&mut self, message: &SpiMessage) -> Vec<u8> {
        let mut reply = vec![0; message.tx.len()];
        let Port::Serial(port) = self.port else {
            self.violations.report(Rule::BusConflict, "SPI was sent to a panel that has none");
            return reply;
        };
        if !self.pins.is_high(Role::Power) {
            self.violations.report(Rule::BackFeed, "SPI was sent with the supply off");
            return reply;
        }
        if !self.admits_write() {
            return reply;
        }
        let (dc_high, in_pixels) = (self.pins.is_high(Role::Dc), self.chip.takes_pixels());
        // After an injected reset, the rest of a window's pixels look like a command sent too fast.
        let mut excused = Violations::starting_at(self.violations.now);
        let judge = if self.upset { &mut excused } else { &mut self.violations };
        let writes = port.decode(message, dc_high, in_pixels, judge);
        for (write, sent_back) in writes.zip(&mut reply) {
            match self.chip.take_reply().filter(|_| port.can_reply()) {
                Some(byte) => *sent_back = byte,
                None => self.write(write),
            }
        }
        // Chip select rises, which ends a read.
        self.chip.take_reply();
        if message.rx.is_some() {
            let earlier = std::iter::once(&0).chain(&*message.tx);
            for (byte, &last_sent) in reply.iter_mut().zip(earlier) {
                *byte = self.read_line.carry(Some(*byte), last_sent);
            }
        }
        reply
    }

    /// Whether the controller would answer to this I2C address now.
    pub fn acknowledges(&self, address: u8) -> bool {
        matches!(self.port, Port::I2c(port) if port == address)
            && self.pins.is_high(Role::Power)
            && self.pins.is_high(Role::Reset)
    }

    /// Returns what the host reads, which is ones: the controller does not answer.
    pub(super) fn take_i2c_message(&mut self, message: &I2cMessage) -> Vec<u8> {
        if !self.acknowledges(message.address) {
            let text = format_args!("no panel answers at address {:#04x}", message.address);
            self.violations.report(Rule::I2cFraming, text);
        } else if self.admits_write() {
            for write in decode(&message.tx, &mut self.violations) {
                self.write(write);
            }
        }
        vec![0xff; message.rx.len()]
    }

    fn admits_write(&mut self) -> bool {
        self.reset.admits_write(self.pins.is_driven(Role::Reset), &mut self.violations)
    }

    fn write(&mut self, write: Write) {
        let was_on = self.chip.is_display_on();
        if self.upset {
            self.chip.write(write, &mut Violations::starting_at(self.violations.now));
            self.upset &= !self.chip.is_display_on();
        } else {
            self.chip.write(write, &mut self.violations);
        }
        self.violations.write_was_lost = false;
        if was_on && !self.chip.is_display_on() && self.is_fed(&self.pins) {
            self.last_shown = Some(self.picture(&self.pins));
        }
    }
}
