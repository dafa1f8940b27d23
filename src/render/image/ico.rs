//! Icons that hold PNG files. `image` takes those only with alpha, and Pillow writes them without.

use image::ImageFormat;

const HEADER: usize = 6;

/// The largest picture in an ICO file, if that is a PNG.
pub fn largest_png(file: &[u8]) -> Option<&[u8]> {
    let (&[0, 0, 1, 0, low, high], entries) = file.split_first_chunk::<HEADER>()? else {
        return None;
    };
    let entries = entries.as_chunks::<16>().0.iter().take(u16::from_le_bytes([low, high]).into());
    // A side of 0 stands for 256.
    let side = |byte: u8| u32::from(byte.wrapping_sub(1)) + 1;
    let &[.., a, b, c, d] = entries.max_by_key(|it| (side(it[0]) * side(it[1]), it[6]))?;
    let picture = file.get(u32::from_le_bytes([a, b, c, d]) as usize..)?;
    image::guess_format(picture).is_ok_and(|it| it == ImageFormat::Png).then_some(picture)
}
