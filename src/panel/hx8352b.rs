//! The HX8352-B on its five 8080 modes. Every register holds one byte and has its own index.

use std::time::Duration;

use super::driver::{Driver, MustPause, fill_until};
use super::health::Status;
use super::scroll_registers::ScrollRegisters;
use super::tearing::ScanSync;
use crate::bus::{CommandBus, ParallelBus, Protocol, Timing};
use crate::config::chip::hx8352b::Setup;
use crate::config::{Config, InitStep, Panel, Parallel, Role};
use crate::frame::{BusCost, PanelImage, Scroll};
use crate::geometry::{Glass, Rect};
use crate::hw::{Board, DeviceError, Levels, Result};

const ID: u8 = 0x00;
pub(super) const DISPLAY_MODE: u8 = 0x01;
/// Eight registers: first and last column, then first and last row, high byte first.
const WINDOW: u8 = 0x02;
/// Eight registers: the fixed, moving and fixed rows, then the first row shown, high byte first.
const SCROLL_AREAS: u8 = 0x0e;
pub(super) const MEMORY_ACCESS: u8 = 0x16;
pub(super) const PIXEL_FORMAT: u8 = 0x17;
const OSCILLATOR: u8 = 0x19;
const AMPLIFIER: u8 = 0x1c;
const POWER: u8 = 0x1f;
const MEMORY: u8 = 0x22;
const DISPLAY_CONTROL: u8 = 0x28;
const TEARING: u8 = 0x60;
/// Four registers: column, then row, high byte first.
const ADDRESS_COUNTER: u8 = 0x80;

const HX8352B: u8 = 0x65;
const GATES_AND_SOURCES_ON: u8 = 0x3c;
pub(super) const INVERT: u8 = 0x02;
const SCROLL: u8 = 0x08;
pub(super) const BGR: u8 = 0x08;
const MIRROR_Y: u8 = 0x80;
/// Unconfirmed: one source sets bit 4 too, which on related chips adds a pulse for every row.
const PULSE_EACH_FRAME: u8 = 0x08;

const TIMING: Timing = Timing {
    address_setup: Duration::from_nanos(35),
    data_setup: Duration::from_nanos(15),
    // Either half may be 15 ns, but the two must make a cycle of 100.
    strobe: Duration::from_nanos(50),
    gap: Duration::from_nanos(50),
    read_strobe: Duration::from_nanos(355),
    // What is left of a cycle of 450.
    read_gap: Duration::from_nanos(95),
};
const PROTOCOL: Protocol = Protocol { timing: TIMING, command_level: false, has_dummy_read: true };
const SUPPLY_SETTLING: Duration = Duration::from_millis(5);
pub(super) const RESET_LOW: Duration = Duration::from_millis(10);
pub(super) const RESET_RECOVERY: Duration = Duration::from_millis(120);

/// A register, its value, and the milliseconds to wait afterwards.
pub(super) type Step = (u8, u8, u64);

pub(super) const DISPLAY_ON: &[Step] = &[
    (DISPLAY_CONTROL, 0x20, 40),
    (DISPLAY_CONTROL, 0x38, 40),
    (DISPLAY_CONTROL, GATES_AND_SOURCES_ON, 0),
];
/// From any state, also standby, the oscillator must run before the supplies are touched.
const WAKE: &[Step] = &[(OSCILLATOR, 0x01, 10)];
const SUPPLIES_OFF: &[Step] =
    &[(DISPLAY_CONTROL, 0x28, 40), (DISPLAY_CONTROL, 0x20, 0), (POWER, 0x94, 5), (POWER, 0x8c, 0)];
const STANDBY: &[Step] = &[(AMPLIFIER, 0x00, 0), (POWER, 0x8d, 5), (OSCILLATOR, 0x00, 0)];

/// The chip's registers, on either of its ports.
pub(super) trait Registers {
    fn set(&mut self, register: u8, value: u8) -> Result<()>;

    fn wait(&mut self, time: Duration);

    fn set_from(&mut self, first: u8, values: &[u8]) -> Result<()> {
        (first..=u8::MAX).zip(values).try_for_each(|(register, &value)| self.set(register, value))
    }

    fn run(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().try_for_each(|&(register, value, millis)| {
            self.set(register, value).map(|()| self.wait(Duration::from_millis(millis)))
        })
    }

    fn run_list(&mut self, steps: &[InitStep]) -> Result<()> {
        for step in steps {
            match step {
                InitStep::Send(first, values) => self.set_from(*first, values)?,
                InitStep::Wait(time) => self.wait(*time),
            }
        }
        Ok(())
    }

    /// With no reset line it may still be running, and the set-up list starts with its supplies off.
    fn stop_supplies(&mut self) -> Result<()> {
        self.run(WAKE).and_then(|()| self.run(SUPPLIES_OFF))
    }

    fn stand_by(&mut self) -> Result<()> {
        self.run(SUPPLIES_OFF).and_then(|()| self.run(STANDBY))
    }
}

pub struct Hx8352b<'a> {
    bus: Box<dyn CommandBus>,
    scan: ScanSync,
    panel: &'a Panel,
    setup: &'a Setup,
    /// The chip numbers its formats as MIPI does.
    pixel_format: u8,
    /// The window registers, where their values are certain.
    window: Option<[u8; 8]>,
    /// The glass is white when it is not driven, so a light that stays on would glare.
    light_stays_on: bool,
    is_shown: bool,
    scroll: ScrollRegisters,
}

impl<'a> Hx8352b<'a> {
    pub fn open(
        board: &dyn Board,
        config: &'a Config,
        setup: &'a Setup,
        bus: Parallel,
    ) -> Result<Self> {
        let control = Levels::of(Role::Power, true).with(Role::Reset, false);
        let code = config.panel.format.encoding().mipi_code;
        Ok(Self {
            pixel_format: code.ok_or_else(|| DeviceError::unfit(&config.panel))?,
            scan: ScanSync::claim(board, config)?,
            bus: Box::new(ParallelBus::claim(board, config, bus, PROTOCOL, control)?),
            panel: &config.panel,
            setup,
            window: None,
            light_stays_on: !config.controls_light() && !config.wiring.has(Role::Power),
            is_shown: false,
            scroll: ScrollRegisters::default(),
        })
    }

    fn format_registers(&self) -> [(u8, u8); 3] {
        let Setup { address_mode, bgr, invert, .. } = *self.setup;
        [
            (PIXEL_FORMAT, self.pixel_format),
            (MEMORY_ACCESS, address_mode | if bgr { BGR } else { 0 }),
            (
                DISPLAY_MODE,
                if invert { INVERT } else { 0 } | self.scroll.wanted().map_or(0, |_| SCROLL),
            ),
        ]
    }

    fn send_scroll(&mut self) -> Result<()> {
        let Some((scroll, has_new_band)) = self.scroll.take_due() else { return Ok(()) };
        let backwards = self.setup.address_mode & MIRROR_Y != 0;
        let values = scroll.registers(0, self.panel.size.height, backwards).map(u16::to_be_bytes);
        let first = if has_new_band { 0 } else { 3 };
        self.send_step(SCROLL_AREAS + 2 * first as u8, values[first..].as_flattened())?;
        if has_new_band {
            self.set_format()?;
        }
        self.scroll.confirm();
        Ok(())
    }

    fn set_format(&mut self) -> Result<()> {
        let mut registers = self.format_registers().into_iter();
        registers.try_for_each(|(register, value)| self.set(register, value))
    }

    fn open_window(&mut self, window: Rect<Glass>) -> Result<()> {
        let edges = [window.x, window.right() - 1, window.y, window.bottom() - 1];
        let [left, right, top, bottom] = edges.map(|edge| (edge as u16).to_be_bytes());
        let registers: [u8; 8] = bytemuck::cast([left, right, top, bottom]);
        let held = self.window.take();
        for (offset, &value) in registers.iter().enumerate() {
            if held.is_none_or(|held| held[offset] != value) {
                self.set(WINDOW + offset as u8, value)?;
            }
        }
        self.window = Some(registers);
        // Unlike the -A and the -C, this chip does not move its counter to a new window.
        self.set_from(ADDRESS_COUNTER, [left, top].as_flattened())?;
        self.bus.commands(&[MEMORY])
    }
}

impl Registers for Hx8352b<'_> {
    fn set(&mut self, register: u8, value: u8) -> Result<()> {
        self.bus.command(register, &[value])
    }

    fn wait(&mut self, time: Duration) {
        self.bus.lines().wait(time);
    }
}

impl Driver for Hx8352b<'_> {
    fn cost(&self) -> BusCost {
        // Usually four window registers and the counter, each an index and a value; then MEMORY.
        let window = self.bus.exchange_cost(17, 17);
        BusCost { window, row: 0, byte: self.bus.byte_cost(), align: (1, 1) }
    }

    fn set_scroll(&mut self, scroll: Scroll) {
        self.scroll.want(scroll);
    }

    fn start(&mut self) -> Result<()> {
        self.is_shown = false;
        self.bus.lines().pulse_reset(RESET_LOW, RESET_RECOVERY)?;
        self.window = None;
        self.bus.select()?;
        if !self.bus.lines().has(Role::Reset) {
            self.stop_supplies()?;
        }
        if self.scan.is_wired() {
            // Before the set-up list, which may know better.
            self.set(TEARING, PULSE_EACH_FRAME)?;
        }
        self.run_list(&self.setup.init)?;
        self.set_format()
    }

    fn write(&mut self, image: &PanelImage, windows: &[Rect<Glass>]) -> Result<()> {
        self.write_until(image, windows, true, &mut |_| false).map(drop)
    }

    fn write_until(
        &mut self,
        image: &PanelImage,
        windows: &[Rect<Glass>],
        is_first: bool,
        must_pause: MustPause,
    ) -> Result<Vec<Rect<Glass>>> {
        if is_first && self.is_shown {
            self.scan.wait(windows, self.scroll.is_due());
        }
        self.send_scroll()?;
        fill_until(image, windows, must_pause, |window, rows| {
            self.open_window(window).and_then(|()| self.bus.pixels(rows))
        })
    }

    fn can_pause(&self) -> bool {
        true
    }

    fn show(&mut self) -> Result<()> {
        self.run(DISPLAY_ON)?;
        self.is_shown = true;
        Ok(())
    }

    fn read_status(&mut self) -> Result<Status> {
        let control = self.bus.read_byte(DISPLAY_CONTROL)?;
        // Noise could pass for the ID, but hardly also for the same value twice.
        if self.bus.read_byte(ID)? != HX8352B || self.bus.read_byte(DISPLAY_CONTROL)? != control {
            return Ok(Status::Silent);
        }
        if control & GATES_AND_SOURCES_ON != GATES_AND_SOURCES_ON {
            return Ok(Status::Stopped);
        }
        for (register, value) in self.format_registers() {
            if self.bus.read_byte(register)? != value {
                return Ok(Status::Running);
            }
        }
        Ok(Status::Well)
    }

    /// Each register gets only its last value, as the steps towards it would cut the supplies.
    fn steps_to_repeat(&mut self) -> Vec<InitStep> {
        // Each with the wait that follows it.
        let mut writes = Vec::new();
        if self.scan.is_wired() {
            writes.push((TEARING, PULSE_EACH_FRAME, Duration::ZERO));
        }
        for step in &self.setup.init {
            match step {
                InitStep::Send(first, values) => {
                    for (register, &value) in (*first..=u8::MAX).zip(values) {
                        writes.retain(|&(earlier, ..)| earlier != register);
                        writes.push((register, value, Duration::ZERO));
                    }
                }
                InitStep::Wait(time) => writes.last_mut().into_iter().for_each(|it| it.2 += *time),
            }
        }
        let steps = writes.into_iter().filter_map(|(register, value, wait)| {
            let wait = match register {
                DISPLAY_MODE | MEMORY_ACCESS | PIXEL_FORMAT | DISPLAY_CONTROL => return None,
                SCROLL_AREAS..MEMORY_ACCESS if self.scroll.wanted().is_some() => return None,
                OSCILLATOR | POWER => wait.max(SUPPLY_SETTLING),
                _ => wait,
            };
            Some([InitStep::Send(register, vec![value]), InitStep::Wait(wait)])
        });
        steps.flatten().collect()
    }

    fn send_step(&mut self, first: u8, values: &[u8]) -> Result<()> {
        self.set_from(first, values)
    }

    fn refresh(&mut self) -> Result<()> {
        self.send_scroll()?;
        self.set_format()?;
        self.run(&DISPLAY_ON[DISPLAY_ON.len() - 1..])
    }

    fn forget_state(&mut self) {
        self.is_shown = false;
    }

    fn resync(&mut self) -> Result<()> {
        self.scroll.forget();
        self.window = None;
        self.bus.select()
    }

    fn stop(mut self: Box<Self>) -> Result<()> {
        let darkened = self.resync().and_then(|()| match (self.is_shown, self.light_stays_on) {
            (false, _) => self.bus.lines().set_line(Role::Reset, false),
            (true, false) => self.stand_by(),
            (true, true) => {
                let Panel { size, format, .. } = *self.panel;
                self.write(&PanelImage::new(size, format), &[size.bounds()])
            }
        });
        darkened.and(self.bus.power_off())
    }
}
