//! The chip's side of SPI: turns messages into writes and checks their mode and speed.

use super::parallel::Write;
use super::violations::{Rule, Violations};
use crate::bus::trace::SpiMessage;
use crate::config::SpiSettings;
use crate::config::chip::{Setup, hx8352b};

const FASTEST_COMMAND_HZ: u32 = 10_000_000;
const FASTEST_HX8238_HZ: u32 = 20_000_000;
const FASTEST_READ_HZ: u32 = 2_000_000;

const START_BYTE: u8 = 0x70;
const START_ID: u8 = 0x04;
const START_VALUE: u8 = 0x02;

#[derive(Clone, Copy)]
enum Framing {
    /// The `dc` line tells commands from data.
    DcLine,
    /// The same, through a write-only shift register that makes 16-bit words.
    ShiftRegister,
    /// A start byte tells an index from a value, and bytes follow.
    StartByte { id: bool },
    /// A start byte and one 16-bit word.
    StartByteAndWord,
}

#[derive(Clone, Copy)]
pub struct SerialPort {
    framing: Framing,
    /// Without chip select, the clock's idle level is all that frames a byte.
    needs_mode_3: bool,
}

impl SerialPort {
    /// `None` for a chip that is not on SPI.
    pub fn new(setup: &Setup) -> Option<Self> {
        let SpiSettings { mode, shift_register, .. } = setup.link().spi()?;
        let framing = match setup {
            _ if shift_register => Framing::ShiftRegister,
            Setup::Dcs(_) | Setup::Oled(_) | Setup::Paper(_) => Framing::DcLine,
            Setup::Hx8352b(hx8352b::Setup { link: hx8352b::Hx8352bLink::Rgb(port), .. }) => {
                Framing::StartByte { id: port.spi_id }
            }
            Setup::Hx8238(_) => Framing::StartByteAndWord,
            Setup::Hx8352b(_) | Setup::Ra8835(_) | Setup::Lvds(_) => return None,
        };
        // Published drivers run the HX8238 in both modes.
        Some(Self { framing, needs_mode_3: mode == 3 && !matches!(setup, Setup::Hx8238(_)) })
    }

    pub fn can_reply(self) -> bool {
        matches!(self.framing, Framing::DcLine)
    }

    /// The writes that reach the chip. `in_pixels` says that it would take data as pixels.
    pub fn decode<'a>(
        self,
        message: &'a SpiMessage,
        dc_high: bool,
        in_pixels: bool,
        violations: &mut Violations,
    ) -> impl Iterator<Item = Write> + use<'a> {
        self.check_speed(message, dc_high && in_pixels, violations);
        let tx = if self.takes_mode(message.mode, violations) { &*message.tx } else { &[] };
        let (dc_high, payload, word_length) = match self.framing {
            Framing::DcLine => (dc_high, tx, 1),
            Framing::ShiftRegister => {
                if tx.len() % 2 != 0 {
                    let text = "the shift register was sent half a word, which is lost";
                    violations.report(Rule::SpiFraming, text);
                }
                (dc_high, tx, 2)
            }
            Framing::StartByte { id } => {
                let (is_value, payload) = after_start_byte(tx, id, violations);
                (is_value, payload, 1)
            }
            Framing::StartByteAndWord if matches!(tx.len(), 0 | 3) => {
                let (is_value, payload) = after_start_byte(tx, false, violations);
                (is_value, payload, 2)
            }
            Framing::StartByteAndWord => {
                let text = format_args!("a frame had {} bytes, needs 3", tx.len());
                violations.report(Rule::SpiFraming, text);
                (false, &tx[..0], 2)
            }
        };
        payload.chunks_exact(word_length).map(move |bytes| {
            let word = bytes.iter().fold(0, |word, &byte| word << 8 | u32::from(byte));
            Write { dc_high, word, gap: None }
        })
    }

    /// Modes 0 and 3 both sample on the rising edge.
    fn takes_mode(self, mode: u8, violations: &mut Violations) -> bool {
        let is_taken = mode == 3 || mode == 0 && !self.needs_mode_3;
        if !is_taken {
            let needed = if self.needs_mode_3 { "3" } else { "0 or 3" };
            let text = format_args!("mode {mode}, needs mode {needed}, so the message is lost");
            violations.report(Rule::SpiFraming, text);
        }
        is_taken
    }

    fn check_speed(self, message: &SpiMessage, is_pixels: bool, violations: &mut Violations) {
        let (what, fastest) = match self.framing {
            Framing::StartByteAndWord => ("a frame", FASTEST_HX8238_HZ),
            Framing::StartByte { .. } => ("a frame", FASTEST_COMMAND_HZ),
            _ if message.rx.is_some() => ("a read", FASTEST_READ_HZ),
            _ if is_pixels => return,
            _ => ("a command", FASTEST_COMMAND_HZ),
        };
        if message.hz > fastest {
            let text = format_args!("{what} went at {} Hz, at most {fastest} Hz", message.hz);
            violations.report(Rule::SpiSpeed, text);
        }
    }
}

/// Whether the frame holds values, and its bytes. It has none if it is not a write to this chip.
fn after_start_byte<'a>(tx: &'a [u8], id: bool, violations: &mut Violations) -> (bool, &'a [u8]) {
    let Some((&start, payload)) = tx.split_first() else { return (false, tx) };
    let index = if id { START_BYTE | START_ID } else { START_BYTE };
    if start & !START_VALUE == index {
        return (start & START_VALUE != 0, payload);
    }
    let value = index | START_VALUE;
    let text = format_args!("start byte {start:02X}, needs {index:02X} or {value:02X}");
    violations.report(Rule::SpiFraming, text);
    (false, &[])
}
