//! What a WebP file's chunks say about the cost of decoding it. The decoder allocates what they
//! claim before it compares that with the file or its canvas.

use image::ImageFormat;

use super::raster::unreadable;
use crate::render::DrawError;

const RIFF_HEADER: usize = 12;
const ANIMATION_FRAME_HEADER: usize = 16;

/// Checks the claims, and returns the decoder's working bytes for each pixel of the canvas.
pub fn scratch_per_pixel(file: &[u8], canvas: [u32; 2]) -> Result<u64, DrawError> {
    let damaged = |cause| Err(unreadable(ImageFormat::WebP, cause));
    // Whatever follows the length that the file declares is not part of it.
    let declared = file.get(4..8).and_then(|bytes| bytes.first_chunk().copied());
    let length = declared.map_or(0, u32::from_le_bytes).saturating_add(8) as usize;
    let mut at = RIFF_HEADER;
    let mut scratch = 4;
    while let Some((&[a, b, c, d, size @ ..], rest)) =
        file.get(at..).and_then(<[u8]>::split_first_chunk::<8>)
    {
        let (name, size) = (&[a, b, c, d], u32::from_le_bytes(size) as usize);
        let Some(content) = rest.get(..size) else {
            if at >= length && name != b"EXIF" {
                break;
            }
            return damaged("a chunk is longer than the file");
        };
        match (name, content) {
            // Alpha, or a frame and the canvas that it is laid on, are decoded apart.
            (b"ALPH" | b"ANMF", _) => scratch = 12,
            (b"VP8X" | b"VP8L" | b"ANIM" | b"ICCP" | b"EXIF" | b"XMP ", _) => {}
            // The decoder takes whatever follows a frame's alpha for lossy data.
            (_, &[_, _, _, 0x9d, 0x01, 0x2a, w0, w1, h0, h1, ..]) => {
                let frame = [[w0, w1], [h0, h1]].map(|side| u16::from_le_bytes(side) & 0x3fff);
                if u32::from(frame[0]) > canvas[0] || u32::from(frame[1]) > canvas[1] {
                    return damaged("a frame is larger than the picture");
                }
            }
            _ => {}
        }
        // A frame's own chunks follow its header.
        at += 8 + if name == b"ANMF" { ANIMATION_FRAME_HEADER } else { size + size % 2 };
    }
    Ok(scratch)
}
