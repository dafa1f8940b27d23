//! From an SVG file's bytes to UTF-8 text.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use encoding_rs::UTF_8;
use flate2::read::GzDecoder;

const GZIP: &[u8] = &[0x1f, 0x8b];
pub const LARGEST_TEXT: usize = 16 << 20;

/// No other picture format starts like XML or gzip.
pub fn is_svg(file: &[u8]) -> bool {
    let start = UTF_8.decode(&file[..file.len().min(4096)]).0;
    file.starts_with(GZIP) || start.trim_start_matches('\0').trim_ascii_start().starts_with('<')
}

pub fn decode(mut file: Vec<u8>) -> Result<String> {
    if file.starts_with(GZIP) {
        let mut text = Vec::new();
        let mut unpacked = GzDecoder::new(&file[..]).take(LARGEST_TEXT as u64 + 1);
        unpacked.read_to_end(&mut text).context("the SVGZ is damaged")?;
        file = text;
    }
    ensure!(file.len() <= LARGEST_TEXT, "the SVG is larger than {} MiB", LARGEST_TEXT >> 20);
    let (text, encoding, is_garbled) =
        xmldecl::parse(file.trim_ascii_start()).unwrap_or(UTF_8).decode(&file);
    let is_text = !is_garbled && !text.contains('\0');
    ensure!(is_text, "the SVG is not {} text; save it as UTF-8", encoding.name());
    Ok(text.trim_start().into())
}
