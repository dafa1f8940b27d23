//! A controller's set-up list, in our own form, fbtft's or that of a panel-mipi-dbi file.

mod fbtft;
mod step;

use std::time::Duration;

use super::document::{Entry, Result, Section, parse_integer};

use super::files::{self, UNKNOWN_ENCODING};
use crate::keyword::quoted;
pub use step::InitStep;
use step::LONGEST_WAIT;

const MAGIC: &[u8] = b"MIPI DBI\0\0\0\0\0\0\0";

/// Whether the list comes from `init_file`. A configuration's choice beats its profile's.
pub fn is_from_file(section: &Section) -> bool {
    section.is_set_before("init_file", "init")
}

pub fn parse(section: &Section) -> Result<Vec<InitStep>> {
    if is_from_file(section) {
        section.accept("init");
        let entry = section.required("init_file")?;
        let path = entry.path()?;
        let steps = parse_file(&entry.file()?);
        return steps.map_err(|cause| entry.error(format!("{}: {cause}", path.display())));
    }
    if let Some(file) = section.get("init_file")
        && !section.is_set_before("init", "init_file")
    {
        return Err(file.error("give init or init_file, not both"));
    }
    parse_list(section, "init")
}

pub fn parse_list(section: &Section, key: &str) -> Result<Vec<InitStep>> {
    let Some(entry) = section.get(key) else { return Ok(Vec::new()) };
    let word = |it: &Entry| it.string().ok().or_else(|| Some(it.as_integer()?.to_string()));
    let joined = entry.list().map_or_else(
        |_| word(&entry),
        |items| Some(items.iter().map(word).collect::<Option<Vec<_>>>()?.join(" ")),
    );
    match joined.filter(|text| fbtft::is_its_form(text)) {
        Some(text) => fbtft::parse(&text).map_err(|cause| entry.error(cause)),
        None => entry.list()?.iter().map(parse_step).collect(),
    }
}

fn parse_step(entry: &Entry) -> Result<InitStep> {
    let text = entry.text()?.to_ascii_lowercase();
    let step = match text.strip_prefix("wait") {
        Some(time) => humantime::parse_duration(time.trim())
            .ok()
            .filter(|&time| time <= LONGEST_WAIT)
            .map(InitStep::Wait),
        None => text
            .split([' ', '\t', ',', ':'])
            .filter(|byte| !byte.is_empty())
            .map(|byte| u8::from_str_radix(byte.strip_prefix("0x").unwrap_or(byte), 16).ok())
            .collect::<Option<Vec<_>>>()
            .and_then(|bytes| Some(InitStep::Send(*bytes.first()?, bytes[1..].into()))),
    };
    step.ok_or_else(|| entry.expected("hex bytes such as \"1f 8c\", or up to \"wait 2s\""))
}

/// The kernel's firmware file, the text that mipi-dbi-cmd makes it from, or a list for fbtft.
fn parse_file(file: &[u8]) -> std::result::Result<Vec<InitStep>, String> {
    let text = files::decode(file);
    let steps = match file.strip_prefix(MAGIC) {
        Some([1, records @ ..]) => parse_records(records)?,
        Some(_) => return Err("only version 1 of this format is known".into()),
        None if fbtft::is_its_form(&text) => fbtft::parse(&text)?,
        None => {
            let parse = |(line, number): (&str, _)| {
                let cause = |it| if line.contains('\0') { UNKNOWN_ENCODING.into() } else { it };
                parse_statement(line)
                    .map_err(|it| format!("line {number}: {}", cause(it)))
                    .transpose()
            };
            text.lines().zip(1..).filter_map(parse).collect::<std::result::Result<_, _>>()?
        }
    };
    if steps.is_empty() { Err("it holds no command".into()) } else { Ok(steps) }
}

fn parse_records(mut records: &[u8]) -> std::result::Result<Vec<InitStep>, String> {
    let mut steps = Vec::new();
    while let [command, rest @ ..] = records {
        let record =
            rest.split_first().and_then(|(&count, rest)| rest.split_at_checked(count.into()));
        let (parameters, rest) =
            record.ok_or_else(|| format!("it ends in the middle of command {command:#04x}"))?;
        steps.push(record_step(*command, parameters));
        records = rest;
    }
    Ok(steps)
}

fn record_step(command: u8, parameters: &[u8]) -> InitStep {
    match (command, parameters) {
        (0, &[millis]) => InitStep::Wait(Duration::from_millis(millis.into())),
        _ => InitStep::Send(command, parameters.into()),
    }
}

fn parse_statement(line: &str) -> std::result::Result<Option<InitStep>, String> {
    let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
    let Some(keyword) = words.next() else { return Ok(None) };
    let bytes = || words.map(parse_byte).collect::<std::result::Result<Vec<_>, _>>();
    match keyword.to_ascii_lowercase().as_str() {
        "command" => match &bytes()?[..] {
            [_, parameters @ ..] if parameters.len() > 255 => {
                Err("a command takes at most 255 parameters".into())
            }
            [command, parameters @ ..] => Ok(Some(record_step(*command, parameters))),
            [] => Err("command needs at least one byte".into()),
        },
        "delay" => match bytes()?[..] {
            [millis] => Ok(Some(record_step(0, &[millis]))),
            _ => Err("delay takes one number of milliseconds".into()),
        },
        _ => Err(format!("expected command or delay, found {}", quoted(keyword))),
    }
}

/// A bare number is decimal. One with a leading zero could mean hex or octal, so it is refused.
fn parse_byte(word: &str) -> std::result::Result<u8, String> {
    let is_ambiguous = matches!(word.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let byte = parse_integer(word).filter(|&number| number == 0 || !is_ambiguous);
    let byte = byte.and_then(|number| number.try_into().ok());
    byte.ok_or_else(|| format!("expected 0 to 255 or 0x00 to 0xff, found {}", quoted(word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_binary_and_the_text_form_give_the_same_steps() {
        let expected = Ok(vec![
            InitStep::Send(0x11, vec![]),
            InitStep::Wait(Duration::from_millis(120)),
            InitStep::Send(0x3a, vec![0x55, 11, 8]),
        ]);
        let records = b"\x01\x11\x00\x00\x01\x78\x3a\x03\x55\x0b\x08";
        assert_eq!(parse_file(&[MAGIC, records].concat()), expected);
        let text = b"\xef\xbb\xbf# \xb5s\r\ncommand 0x11 # wake\r\n\r\ndelay 120\r\ncommand\t0X3A 0b1010101 11 0o10";
        assert_eq!(parse_file(text), expected);
    }

    #[test]
    fn a_broken_file_is_refused_with_its_cause() {
        for (file, cause) in [
            (b"command 0x11\ncommand 2A".to_vec(), "line 2: expected 0 to 255"),
            (b"command 010".to_vec(), "found \"010\""),
            (b"delay 300".to_vec(), "found \"300\""),
            (
                format!("command 1{}", " 0".repeat(256)).into(),
                "line 1: a command takes at most 255",
            ),
            (b"# nothing".to_vec(), "no command"),
            ([MAGIC, b"\x02\x11\x00"].concat(), "version 1"),
            ([MAGIC, b"\x01\x3a\x02\x55"].concat(), "middle of command 0x3a"),
        ] {
            let error = parse_file(&file).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
