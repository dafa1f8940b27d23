//! A MIPI DCS controller, under the glass that the profile describes.

mod command;
mod repeat;
mod scroll;
mod sleep;
mod window;

use image::{Rgb, RgbImage};

use super::clock::MICROSECOND;
use super::emulator::{Datasheet, Emulator, Inputs};
use super::memory::Memory;
use super::parallel::{BusTiming, Margins, Write};
use super::parallel_read::ReadTiming;
use super::pixel::{from_rgb565, from_rgb666, mirror, shown, widen};
use super::reset::ResetTiming;
use super::violations::{Rule, Violations};
use crate::config::chip::dcs::{self, DcsLink, Placement, Setup};
use crate::config::{Controller, Panel};
use crate::geometry::{Glass, Size};
use repeat::Repeat;
use scroll::Scroll;
use sleep::Sleep;
use window::Window;

const MIRROR_ROWS: u8 = 0x80;
const MIRROR_COLUMNS: u8 = 0x40;
const SWAP_AXES: u8 = 0x20;
const SCAN_UPWARDS: u8 = 0x10;
const BGR: u8 = 0x08;
/// In the second byte of the display function.
const SOURCE_SCAN: u8 = 0x20;

const RGB565: u8 = 5;
const RGB666: u8 = 6;

const ST7735_MEMORIES: [Size<Glass>; 3] =
    [Size::new(128, 160), Size::new(132, 132), Size::new(132, 162)];

/// Everything that a reset clears, apart from memory.
struct State {
    command: Option<u8>,
    /// The command's parameters, or the bytes of an unfinished pixel.
    gathered: Vec<u8>,
    reply: Option<u8>,
    is_past_dummy: bool,
    window: Window,
    scroll: Scroll,
    address_mode: u8,
    reverses_sources: bool,
    pixel_format: Option<u8>,
    sleep: Sleep,
    is_on: bool,
    is_inverted: bool,
    signals_tearing: bool,
}

impl State {
    fn after_reset(memory: Size<Glass>, sleep: Sleep) -> Self {
        Self {
            command: None,
            gathered: Vec::new(),
            reply: None,
            is_past_dummy: false,
            window: Window::whole(memory),
            scroll: Scroll::off(memory.height),
            address_mode: 0,
            reverses_sources: false,
            pixel_format: None,
            sleep,
            is_on: false,
            is_inverted: false,
            signals_tearing: false,
        }
    }

    fn power_mode(&self) -> u8 {
        const BOOSTER_AND_AWAKE: u8 = 0x90;
        const NORMAL_MODE: u8 = 0x08;
        const ON: u8 = 0x04;
        (u8::from(self.sleep.is_awake) * BOOSTER_AND_AWAKE)
            | (u8::from(self.scroll.start.is_none()) * NORMAL_MODE)
            | (u8::from(self.is_on) * ON)
    }
}

pub struct Dcs {
    panel: Panel,
    /// How the glass is mounted.
    glass: dcs::Glass,
    /// The interface that the chip is strapped for.
    link: DcsLink,
    memory_size: Size<Glass>,
    memory: Memory<[u8; 3]>,
    state: State,
    repeat: Repeat,
}

/// `None` for a chip of no known kind whose profile does not tell.
fn memory_size(panel: &Panel, Placement { memory, offset, .. }: Placement) -> Option<Size<Glass>> {
    use Controller::{Gc9a01, Hx8357d, Ili9341, Ili9486, Ili9488, St7735, St7789, St7796};
    let holds_glass = |memory: &Size<Glass>| {
        offset.0 + panel.size.width <= memory.width && offset.1 + panel.size.height <= memory.height
    };
    match panel.controller {
        Ili9341 | St7789 => Some(Size::new(240, 320)),
        Ili9486 | Ili9488 | St7796 | Hx8357d => Some(Size::new(320, 480)),
        Gc9a01 => Some(Size::new(240, 240)),
        // The module's maker straps it for no more than the glass needs.
        St7735 => memory.or(ST7735_MEMORIES.into_iter().find(holds_glass)),
        _ => memory,
    }
}

impl Dcs {
    pub fn new(panel: &Panel, Setup { glass, link, init, .. }: &Setup) -> Self {
        let (mut glass, known) = (glass.clone(), memory_size(panel, glass.placement));
        let (left, top) = glass.placement.offset;
        let memory_size =
            known.unwrap_or(Size::new(left + panel.size.width, top + panel.size.height));
        if known.is_none() {
            // Nothing says what lies beyond the glass, so mirroring does not move it.
            glass.placement.offset_mode = glass.address_mode;
        }
        Self {
            panel: panel.clone(),
            glass,
            link: *link,
            repeat: Repeat::of(init),
            memory_size,
            memory: Memory::new(memory_size.area(), |noise| from_rgb666(noise.u32(..))),
            state: State::after_reset(memory_size, Sleep::default()),
        }
    }

    fn end_command(&mut self, violations: &mut Violations) {
        let given = self.state.gathered.len();
        if self.takes_pixels() {
            if given != 0 {
                violations.report(Rule::PartialPixel, "a command came in the middle of a pixel");
            }
        } else if let Some(code) = self.state.command
            && let Some(count) = command::parameter_count(self.panel.controller, code)
            && given < *count.start()
        {
            let needed = count.start();
            let text = format_args!("command {code:02X} got {given} of its {needed} parameters");
            violations.report(Rule::BadParameter, text);
        }
        self.state.gathered.clear();
    }

    fn start_command(&mut self, code: u8, violations: &mut Violations) {
        self.end_command(violations);
        if command::parameter_count(self.panel.controller, code).is_none() {
            let text = format_args!("the {} has no command {code:02X}", self.panel.controller);
            violations.report(Rule::UnknownCommand, text);
        }
        self.repeat.judge(code, self.is_display_on(), violations);
        if matches!(code, command::WRITE | command::WRITE_MORE) {
            self.check_format(violations);
        }
        let state = &mut self.state;
        (state.command, state.reply, state.is_past_dummy) = (Some(code), None, false);
        match code {
            command::SOFTWARE_RESET => {
                *state =
                    State::after_reset(self.memory_size, state.sleep.restarted(violations.now));
                self.memory.lose();
            }
            command::READ_POWER_MODE => state.reply = Some(state.power_mode()),
            command::READ_ADDRESS_MODE => state.reply = Some(state.address_mode),
            command::READ_PIXEL_FORMAT => state.reply = state.pixel_format.or(Some(RGB666)),
            command::READ_IMAGE_MODE => state.reply = Some(u8::from(state.is_inverted) << 5),
            command::SLEEP_IN | command::SLEEP_OUT => {
                state.sleep.set_awake(code == command::SLEEP_OUT, violations);
            }
            command::NORMAL_MODE => state.scroll.start = None,
            command::INVERSION_OFF | command::INVERSION_ON => {
                state.is_inverted = code == command::INVERSION_ON;
            }
            command::DISPLAY_OFF | command::DISPLAY_ON => state.is_on = code == command::DISPLAY_ON,
            command::TEARING_OFF | command::TEARING_ON => {
                state.signals_tearing = code == command::TEARING_ON;
            }
            command::WRITE => state.window.rewind(state.address_mode, violations),
            _ => {}
        }
    }

    fn take_parameter(&mut self, code: u8, byte: u8, violations: &mut Violations) {
        let state = &mut self.state;
        let Some(count) = command::parameter_count(self.panel.controller, code) else { return };
        if state.gathered.len() == *count.end() {
            let text = format_args!("command {code:02X} got more than {} parameters", count.end());
            return violations.report(Rule::BadParameter, text);
        }
        state.gathered.push(byte);
        let pair = |high, low| u32::from(u16::from_be_bytes([high, low]));
        match (code, &state.gathered[..]) {
            (command::COLUMNS, &[a, b, c, d]) => state.window.columns = (pair(a, b), pair(c, d)),
            (command::ROWS, &[a, b, c, d]) => state.window.rows = (pair(a, b), pair(c, d)),
            (command::SCROLL_AREAS, &[a, b, c, d, e, f]) => {
                state.scroll.set_areas([pair(a, b), pair(c, d), pair(e, f)], violations);
            }
            (command::SCROLL_START, &[a, b]) => state.scroll.set_start(pair(a, b), violations),
            (command::ADDRESS_MODE, _) => state.address_mode = byte,
            (command::DISPLAY_FUNCTION, [_, _]) => state.reverses_sources = byte & SOURCE_SCAN != 0,
            (command::PIXEL_FORMAT, _) => state.pixel_format = Some(byte & 7),
            _ => {}
        }
    }

    /// Whether each write carries 16 bits.
    fn is_wide(&self) -> bool {
        match self.link {
            DcsLink::Spi(spi) => spi.shift_register,
            DcsLink::Parallel(bus) => bus.data_lines == 16,
        }
    }

    /// The format that pixels are read in, whatever was asked for.
    fn format(&self) -> u8 {
        let lacks_rgb565 = matches!(self.link, DcsLink::Spi(_))
            && matches!(self.panel.controller, Controller::Ili9486 | Controller::Ili9488);
        let is_rgb565 = self.state.pixel_format == Some(RGB565) && !lacks_rgb565;
        if is_rgb565 || self.is_wide() { RGB565 } else { RGB666 }
    }

    fn check_format(&self, violations: &mut Violations) {
        match self.state.pixel_format {
            None => violations.report(Rule::MissingSetup, "pixels came before command 3A"),
            Some(asked) if asked != self.format() => {
                let chip = self.panel.controller;
                let text = format_args!("the {chip} cannot take pixel format {asked} on this bus");
                violations.report(Rule::BadParameter, text);
            }
            Some(_) => {}
        }
    }

    fn take_pixel_data(&mut self, word: u32, violations: &mut Violations) {
        let (format, is_wide) = (self.format(), self.is_wide());
        let state = &mut self.state;
        state.gathered.push(word as u8);
        let colour = match (format, &state.gathered[..]) {
            _ if is_wide => from_rgb565(word),
            (RGB565, &[high, low]) => from_rgb565(u16::from_be_bytes([high, low]).into()),
            (_, &[red, green, blue]) => [red, green, blue].map(|c| widen(u32::from(c) >> 2, 6)),
            _ => return,
        };
        state.gathered.clear();
        if let Some(address) = state.window.step(state.address_mode, violations) {
            self.memory.set(address, colour);
        }
    }

    /// The cell behind a pixel of the glass. A profile may put the glass beyond memory.
    fn address_under(&self, x: u32, y: u32) -> Option<usize> {
        let dcs::Glass { placement, address_mode, reverses_sources, .. } = self.glass;
        let Placement { offset: (left, top), offset_mode, .. } = placement;
        // The glass covers the same cells whichever way up the profile calls upright.
        let is_turned = |bit| (address_mode ^ offset_mode) & bit != 0;
        let x = mirror(x, self.panel.size.width, is_turned(MIRROR_COLUMNS));
        let y = mirror(y, self.panel.size.height, is_turned(MIRROR_ROWS));
        let is_mirrored = self.has_source_scan() && self.state.reverses_sources != reverses_sources;
        let mode = offset_mode & !SWAP_AXES ^ if is_mirrored { MIRROR_COLUMNS } else { 0 };
        let unscrolled = window::address(self.memory_size, (left + x, top + y), mode)? as u32;
        let width = self.memory_size.width;
        let row = self
            .state
            .scroll
            .row_on(unscrolled / width, self.state.address_mode & SCAN_UPWARDS != 0);
        Some((row * width + unscrolled % width) as usize)
    }

    /// On the other chips, command B6 means something else.
    fn has_source_scan(&self) -> bool {
        !matches!(
            self.panel.controller,
            Controller::St7789 | Controller::St7735 | Controller::Hx8357d
        )
    }
}

impl Emulator for Dcs {
    fn datasheet(&self) -> Datasheet {
        let pulse = 10 * MICROSECOND;
        Datasheet {
            // The ILI9341's and the ST7789's, the stricter where they differ.
            bus: Some(BusTiming {
                strobe: 15,
                gap: 15,
                cycle: 66,
                dc: Margins { setup: 0, hold: 10 },
                cs: Margins { setup: 15, hold: 10 },
                data: Margins { setup: 10, hold: 10 },
                read: ReadTiming { strobe: 45, gap: 90, cycle: 160, access: 40, release: 80 },
            }),
            reset: ResetTiming {
                pulse,
                pulse_after_power_on: pulse,
                recovery: sleep::LOADING,
                loses_early_writes: true,
            },
            // Glass that needs inversion is normally black.
            blank: shown([255; 3], false, self.glass.invert),
            needs_scan: false,
        }
    }

    fn write(&mut self, Write { dc_high, word, .. }: Write, violations: &mut Violations) {
        self.state.sleep.judge_write(violations);
        if dc_high && self.takes_pixels() {
            return self.take_pixel_data(word, violations);
        }
        if word > 0xff && matches!(self.link, DcsLink::Spi(spi) if spi.shift_register) {
            let text = "a command or parameter was not padded to 16 bits with 00 first";
            violations.report(Rule::SpiFraming, text);
        }
        match (dc_high, self.state.command) {
            (false, _) => self.start_command(word as u8, violations),
            (true, Some(code)) => self.take_parameter(code, word as u8, violations),
            (true, None) => violations.report(Rule::BadParameter, "data came before any command"),
        }
    }

    fn takes_pixels(&self) -> bool {
        matches!(self.state.command, Some(command::WRITE | command::WRITE_MORE))
    }

    fn take_reply(&mut self) -> Option<u8> {
        self.state.reply.take()
    }

    /// Real chips' register dumps show one dummy before each answer.
    fn read(&mut self, dc_high: bool, _: &mut Violations) -> Option<u8> {
        if !dc_high {
            return None;
        }
        if std::mem::replace(&mut self.state.is_past_dummy, true) {
            self.take_reply()
        } else {
            Some(0)
        }
    }

    fn reset(&mut self) {
        self.state = State::after_reset(self.memory_size, Sleep::default());
        self.memory.lose();
    }

    fn leave_reset(&mut self, now: u64) {
        self.state.sleep.leave_reset(now);
    }

    fn scramble(&mut self) {
        self.memory.scramble();
    }

    fn flip_setting(&mut self) {
        self.state.address_mode ^= MIRROR_COLUMNS | BGR;
        self.state.scroll.start = self.state.scroll.start.map(|row| row ^ 4);
    }

    fn is_display_on(&self) -> bool {
        self.state.is_on && self.state.sleep.is_awake
    }

    fn is_asleep(&self) -> bool {
        !self.state.sleep.is_awake
    }

    fn signals_tearing(&self) -> bool {
        self.state.signals_tearing && self.state.sleep.is_awake
    }

    fn picture(&self, _: Inputs) -> RgbImage {
        let swaps = (self.state.address_mode & BGR != 0) != self.glass.bgr;
        let is_negative = self.state.is_inverted != self.glass.invert;
        RgbImage::from_fn(self.panel.size.width, self.panel.size.height, |x, y| {
            let colour = self.address_under(x, y).map(|address| self.memory.get(address));
            colour.map_or(Rgb([0; 3]), |colour| shown(colour, swaps, is_negative))
        })
    }

    fn unwritten_pixels(&self) -> usize {
        let cells = self.panel.size.places().map(|(x, y)| self.address_under(x, y));
        cells.filter(|cell| !cell.is_some_and(|address| self.memory.is_written(address))).count()
    }
}
