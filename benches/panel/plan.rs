//! Reads 320x240 BGRX frames, and prints the milliseconds that comparing and planning take for
//! each after the first, on a rotated ILI9341.

use std::hint::black_box;
use std::io::{self, Read};
use std::time::Instant;

use frame_path::config::{Dither, Format};
use frame_path::frame::{BusCost, Damage, PanelImage, Shadow, Source};
use frame_path::geometry::{Rotation, Size};

/// What the DCS driver works out at 32 MHz.
const COST: BusCost = BusCost { window: 102_750, row: 0, byte: 254, align: (1, 1) };
const PASSES: usize = 9;

fn main() -> io::Result<()> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let (size, glass) = (Size::new(320, 240), Size::new(240, 320));
    let frames: Vec<_> = input.as_chunks::<4>().0.chunks_exact(320 * 240).collect();
    let mut times = vec![Vec::new(); frames.len()];
    for _ in 0..PASSES {
        let mut image = PanelImage::new(glass, Format::Rgb565);
        let mut shadow = Shadow::new(glass, Format::Rgb565, COST);
        for (&pixels, times) in frames.iter().zip(&mut times) {
            let (source, mut damage) = (Source { pixels, size }, Damage::default());
            damage.add(image.convert(source, size.bounds(), Rotation::Deg90, Dither::None));
            let start = Instant::now();
            black_box(shadow.update(&image, &damage));
            times.push(start.elapsed());
        }
    }
    for times in times.iter_mut().skip(1) {
        times.sort_unstable();
        println!("{}", times[PASSES / 2].as_secs_f64() * 1e3);
    }
    Ok(())
}
