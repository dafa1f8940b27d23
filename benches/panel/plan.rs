//! Reads BGRX frames for an ILI9341 at the rotation that is given in degrees. Prints the milliseconds
//! that comparing, finding movement and planning take for each after the first.

use std::hint::black_box;
use std::io::{self, Read};
use std::time::Instant;

use frame_path::format::{Dither, Format};
use frame_path::frame::{BusCost, Damage, PanelImage, ScreenPixels, Scrolling, Shadow};
use frame_path::geometry::{Rotation, Size};

/// What the DCS driver works out at 32 MHz.
const COST: BusCost = BusCost { window: 102_750, row: 0, byte: 254, align: (1, 1) };
const PASSES: usize = 9;

fn main() -> io::Result<()> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let degrees = std::env::args().nth(1).and_then(|degrees| degrees.parse().ok());
    let rotation = degrees.and_then(Rotation::from_degrees).ok_or(io::ErrorKind::InvalidInput)?;
    let glass = Size::new(240, 320);
    let size = rotation.screen_size(glass);
    let frames: Vec<_> = input.as_chunks::<4>().0.chunks_exact(320 * 240).collect();
    let mut times = vec![Vec::new(); frames.len()];
    for _ in 0..PASSES {
        let mut image = PanelImage::new(glass, Format::Rgb565);
        let mut shadow = Shadow::new(glass, Format::Rgb565, COST, Scrolling::AnyBand);
        for (&pixels, times) in frames.iter().zip(&mut times) {
            let (source, mut damage) = (ScreenPixels { pixels, size }, Damage::default());
            damage.add(image.convert(source, size.bounds(), rotation, Dither::None));
            let start = Instant::now();
            black_box(shadow.update(&image, &damage, None));
            times.push(start.elapsed());
        }
    }
    for times in times.iter_mut().skip(1) {
        times.sort_unstable();
        println!("{}", times[PASSES / 2].as_secs_f64() * 1e3);
    }
    Ok(())
}
