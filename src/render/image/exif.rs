//! Finds the EXIF orientation, wherever and however a file keeps it.

use image::metadata::Orientation;

/// JPEG needs it, and some writers copy it into other containers, or write it twice.
const PREFIX: &[u8] = b"Exif\0\0";

pub fn exif_orientation(mut exif: &[u8]) -> Option<Orientation> {
    while let Some(rest) = exif.strip_prefix(PREFIX) {
        exif = rest;
    }
    Orientation::from_exif_chunk(exif)
}

/// The decoder sees the chunk only if it comes before the pixels.
pub fn in_png(file: &[u8]) -> Option<Orientation> {
    let mut rest = file.get(8..)?;
    loop {
        let (&[a, b, c, d, name @ ..], after) = rest.split_first_chunk::<8>()?;
        let (content, after) = after.split_at_checked(u32::from_be_bytes([a, b, c, d]) as usize)?;
        if &name == b"eXIf" {
            return exif_orientation(content);
        }
        rest = after.get(4..)?;
    }
}

/// The decoder sees the segment only if it has the prefix.
pub fn in_jpeg(file: &[u8]) -> Option<Orientation> {
    const APPLICATION_1: u8 = 0xe1;
    const START_OF_SCAN: u8 = 0xda;
    let mut rest = file.get(2..)?;
    while let (&[0xff, marker, high, low], after) = rest.split_first_chunk()?
        && marker != START_OF_SCAN
    {
        let (content, after) =
            after.split_at_checked(u16::from_be_bytes([high, low]).checked_sub(2)?.into())?;
        if let Some(orientation) = exif_orientation(content).filter(|_| marker == APPLICATION_1) {
            return Some(orientation);
        }
        rest = after;
    }
    None
}
