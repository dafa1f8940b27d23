//! Parses a trace into events.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use super::{Event, I2cMessage, SpiMessage};
use crate::config::Role;
use crate::hw::{BusDevice, Levels, PwmState};
use crate::keyword::{Keyword, quoted};

/// Room for a whole frame in one SPI message, while a file with no line ends cannot fill memory.
const LONGEST_LINE: usize = 16 << 20;
const BIT: [&str; 2] = ["0", "1"];

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct TraceError {
    line: u64,
    cause: String,
}

impl TraceError {
    pub fn unreadable(line: u64, error: &io::Error) -> Self {
        Self { line, cause: format!("cannot read the trace: {error}") }
    }
}

/// Yields each event with its time in nanoseconds. Unknown kinds, roles and fields are skipped.
pub struct Reader<R> {
    input: R,
    line: u64,
    text: Vec<u8>,
}

type Timed = (u64, Event<'static>);

impl<R: BufRead> Reader<R> {
    pub fn new(input: R) -> Self {
        Self { input, line: 0, text: Vec::new() }
    }

    fn parse_line(&self) -> Result<Option<Timed>, String> {
        if self.text.len() > LONGEST_LINE {
            return Err(format!("longer than {} MiB", LONGEST_LINE >> 20));
        }
        let text = String::from_utf8_lossy(&self.text);
        let text = text.trim_start_matches('\u{feff}');
        let (event, comment) = text.split_once('#').unwrap_or((text, ""));
        if self.line == 1 {
            check_version(comment)?;
        }
        parse_event(event)
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Timed, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.line += 1;
            self.text.clear();
            let mut limited = self.input.by_ref().take(LONGEST_LINE as u64 + 1);
            match limited.read_until(b'\n', &mut self.text) {
                Ok(0) => return None,
                Ok(_) => {}
                Err(error) => return Some(Err(TraceError::unreadable(self.line, &error))),
            }
            if let Some(parsed) = self.parse_line().transpose() {
                return Some(parsed.map_err(|cause| TraceError { line: self.line, cause }));
            }
        }
    }
}

fn check_version(comment: &str) -> Result<(), String> {
    let mut words = comment.split_whitespace();
    match (words.next(), words.next()) {
        (Some("paneld-trace"), Some(version)) if version != "1" => {
            Err(format!("the trace is version {}; this paneld reads version 1", quoted(version)))
        }
        _ => Ok(()),
    }
}

fn parse_event(text: &str) -> Result<Option<Timed>, String> {
    let Some((time, rest)) = first_word(text) else { return Ok(None) };
    let time = time
        .parse()
        .map_err(|_| format!("expected a time in nanoseconds, found {}", quoted(time)))?;
    let (kind, rest) = first_word(rest).ok_or("no event follows the time")?;
    let event = match kind {
        "gpio" => Some(Event::Gpio(parse_levels(rest)?)),
        "read" => Some(Event::Read(parse_levels(rest)?)),
        "direction" => match Fields(rest).get("data") {
            Some(way) => Some(Event::Direction { input: !parse_flag("data", way, ["in", "out"])? }),
            None => None,
        },
        "float" => Some(Event::Float),
        "spi" => parse_spi(rest)?,
        "i2c" => parse_i2c(rest)?,
        "pwm" => parse_pwm(rest)?,
        "video" => Some(Event::Video(!parse_flag("video", rest.trim(), ["on", "off"])?)),
        _ => None,
    };
    Ok(event.map(|event| (time, event)))
}

fn first_word(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    (!text.is_empty()).then(|| text.split_once(char::is_whitespace).unwrap_or((text, "")))
}

fn parse_levels(text: &str) -> Result<Levels, String> {
    text.split_ascii_whitespace().try_fold(Levels::NONE, |levels, field| {
        let (name, value) = field
            .split_once('=')
            .ok_or_else(|| format!("expected role=level, found {}", quoted(field)))?;
        if name == "data" {
            return Ok(levels.with_data(parse_number(name, value)?));
        }
        match Role::ALL.iter().find(|role| role.word() == name) {
            Some(&role) => Ok(levels.with(role, parse_flag(name, value, BIT)?)),
            None => Ok(levels),
        }
    })
}

fn parse_spi(text: &str) -> Result<Option<Event<'static>>, String> {
    let (device, rest) = first_word(text).ok_or("spi names no device")?;
    let Ok(device) = BusDevice::from_word(device) else { return Ok(None) };
    let fields = Fields(rest);
    let word = fields.required("mode")?;
    let Ok(mode @ 0..=3) = word.parse() else { return Err(expected("mode", "0 to 3", word)) };
    Ok(Some(Event::Spi(SpiMessage {
        device,
        mode,
        hz: fields.number("hz")?,
        tx: parse_bytes("tx", fields.required("tx")?)?,
        rx: fields.get("rx").map(|hex| parse_bytes("rx", hex)).transpose()?,
    })))
}

fn parse_i2c(text: &str) -> Result<Option<Event<'static>>, String> {
    let (device, rest) = first_word(text).ok_or("i2c names no device")?;
    let Ok(device) = BusDevice::from_word(device) else { return Ok(None) };
    let fields = Fields(rest);
    let address = match fields.number("addr")? {
        address @ ..0x80 => address as u8,
        _ => return Err(expected("addr", "a 7-bit address", fields.required("addr")?)),
    };
    let bytes = |name| parse_bytes(name, fields.get(name).unwrap_or_default());
    Ok(Some(Event::I2c(I2cMessage { device, address, tx: bytes("tx")?, rx: bytes("rx")? })))
}

fn parse_pwm(text: &str) -> Result<Option<Event<'static>>, String> {
    let (output, rest) = first_word(text).ok_or("pwm names no output")?;
    if output != "backlight" {
        return Ok(None);
    }
    let fields = Fields(rest);
    Ok(Some(Event::Pwm(PwmState {
        period: fields.number("period")?,
        duty: fields.number("duty")?,
        enabled: parse_flag("enable", fields.required("enable")?, BIT)?,
    })))
}

/// `name=value` words, in any order.
#[derive(Clone, Copy)]
struct Fields<'a>(&'a str);

impl<'a> Fields<'a> {
    fn get(self, name: &str) -> Option<&'a str> {
        self.0.split_ascii_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix('='))
    }

    fn required(self, name: &str) -> Result<&'a str, String> {
        self.get(name).ok_or_else(|| format!("{name}= is missing"))
    }

    fn number(self, name: &str) -> Result<u32, String> {
        parse_number(name, self.required(name)?)
    }
}

/// Whether `value` is the second of the two words.
fn parse_flag(name: &str, value: &str, [first, second]: [&str; 2]) -> Result<bool, String> {
    match value == first || value == second {
        true => Ok(value == second),
        false => Err(expected(name, &format!("{first} or {second}"), value)),
    }
}

fn parse_number(name: &str, value: &str) -> Result<u32, String> {
    let number = match value.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => value.parse(),
    };
    number.map_err(|_| expected(name, "a 32-bit number", value))
}

fn parse_bytes(name: &str, hex: &str) -> Result<Cow<'static, [u8]>, String> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let byte = |pair: &[u8]| Some((digit(pair[0])? << 4 | digit(*pair.get(1)?)?) as u8);
    let bytes: Option<_> = hex.as_bytes().chunks(2).map(byte).collect();
    bytes.ok_or_else(|| expected(name, "pairs of hex digits", hex))
}

fn expected(name: &str, wanted: &str, found: &str) -> String {
    format!("{name}: expected {wanted}, found {}", quoted(found))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Timed>, TraceError> {
        Reader::new(text.as_bytes()).collect()
    }

    #[test]
    fn every_kind_of_event_is_read() {
        let text = "# paneld-trace 1\n\
            1 gpio dc=1 data=0x40 wr=0  # a comment\r\n\
            \n\
            2 read data=101 pen=0\n\
            3 direction data=in\n\
            4 spi touch mode=0 hz=1000 tx=d000 rx=007F\n\
            5 pwm backlight period=1000 duty=500 enable=1\n\
            6 video off\n\
            7 i2c touch addr=0x48 tx=c4 rx=7ff0";
        let spi = SpiMessage {
            device: BusDevice::Touch,
            mode: 0,
            hz: 1000,
            tx: vec![0xd0, 0].into(),
            rx: Some(vec![0, 0x7f].into()),
        };
        let expected = [
            (1, Event::Gpio(Levels::of(Role::Dc, true).with(Role::Wr, false).with_data(0x40))),
            (2, Event::Read(Levels::of(Role::Pen, false).with_data(101))),
            (3, Event::Direction { input: true }),
            (4, Event::Spi(spi)),
            (5, Event::Pwm(PwmState { period: 1000, duty: 500, enabled: true })),
            (6, Event::Video(false)),
            (
                7,
                Event::I2c(I2cMessage {
                    device: BusDevice::Touch,
                    address: 0x48,
                    tx: vec![0xc4].into(),
                    rx: vec![0x7f, 0xf0].into(),
                }),
            ),
        ];
        assert_eq!(read(text).unwrap(), expected);
    }

    #[test]
    fn unknown_kinds_roles_and_devices_are_skipped() {
        let text = "1 can touch tx=00\n2 spi flash tx=zz\n3 pwm fan\n4 gpio buzzer=loud cs=1\n";
        assert_eq!(read(text).unwrap(), [(4, Event::Gpio(Levels::of(Role::Cs, true)))]);
    }

    #[test]
    fn errors_give_the_line_and_the_cause() {
        let cases = [
            ("# paneld-trace 2", "line 1: the trace is version \"2\"; this paneld reads version 1"),
            ("\n\ngpio wr=1", "line 3: expected a time in nanoseconds, found \"gpio\""),
            ("12", "line 1: no event follows the time"),
            ("1 gpio wr", "line 1: expected role=level, found \"wr\""),
            ("1 gpio wr=2", "line 1: wr: expected 0 or 1, found \"2\""),
            ("1 gpio data=0x", "line 1: data: expected a 32-bit number, found \"0x\""),
            ("1 spi panel mode=0 tx=00", "line 1: hz= is missing"),
            ("1 spi panel mode=4", "line 1: mode: expected 0 to 3, found \"4\""),
            (
                "1 spi panel mode=0 hz=1 tx=2a0",
                "line 1: tx: expected pairs of hex digits, found \"2a0\"",
            ),
        ];
        for (text, expected) in cases {
            assert_eq!(read(text).unwrap_err().to_string(), expected);
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let mut reader = Reader::new(io::BufReader::new(io::repeat(b'1')));
        assert_eq!(reader.next().unwrap().unwrap_err().to_string(), "line 1: longer than 16 MiB");
    }
}
