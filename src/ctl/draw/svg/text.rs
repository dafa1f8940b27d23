//! From an SVG file's bytes to UTF-8 text.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};
use flate2::read::GzDecoder;

const GZIP: &[u8] = &[0x1f, 0x8b];
pub const LARGEST_TEXT: usize = 16 << 20;

/// No other picture format starts like XML or gzip.
pub fn is_svg(file: &[u8]) -> bool {
    let start = &file[..file.len().min(4096)];
    let text = utf_16(start).unwrap_or_else(|| String::from_utf8_lossy(start).into_owned());
    file.starts_with(GZIP)
        || text.trim_start_matches('\u{feff}').trim_ascii_start().starts_with('<')
}

pub fn decode(mut file: Vec<u8>) -> Result<String> {
    if file.starts_with(GZIP) {
        let mut text = Vec::new();
        let mut unpacked = GzDecoder::new(&file[..]).take(LARGEST_TEXT as u64 + 1);
        unpacked.read_to_end(&mut text).context("the SVGZ is damaged")?;
        file = text;
    }
    ensure!(file.len() <= LARGEST_TEXT, "the SVG is larger than {} MiB", LARGEST_TEXT >> 20);
    if let Some(text) = utf_16(&file) {
        return Ok(text);
    }
    let declared = declared_encoding(&file).to_lowercase();
    let is_latin_1 = match &*declared {
        "iso-8859-1" | "latin1" | "latin-1" => true,
        "windows-1252" => !file.iter().any(|byte| (0x80..0xa0).contains(byte)),
        _ => false,
    };
    match str::from_utf8(&file) {
        Ok(text) if !is_latin_1 => Ok(text.into()),
        _ if is_latin_1 || declared.is_empty() => Ok(file.into_iter().map(char::from).collect()),
        _ => bail!("the SVG is not UTF-8, UTF-16 or Latin-1 text"),
    }
}

/// Known by its byte order mark, or by the zero beside its first `<`.
fn utf_16(file: &[u8]) -> Option<String> {
    let unit = match file {
        [0xff, 0xfe, ..] | [b'<', 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, b'<', ..] => u16::from_be_bytes,
        _ => return None,
    };
    Some(String::from_utf16_lossy(&Vec::from_iter(file.as_chunks().0.iter().copied().map(unit))))
}

fn declared_encoding(file: &[u8]) -> String {
    let start = String::from_utf8_lossy(&file[..file.len().min(200)]);
    let declaration = start.split_once("?>").and_then(|(inside, _)| inside.split_once("encoding"));
    declaration.and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)).unwrap_or_default().into()
}
