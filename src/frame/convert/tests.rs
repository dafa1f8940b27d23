use fastrand::Rng;

use super::{Kernels, Pixel, kernel_name};
use crate::format::inks::nearest;
use crate::format::pack::luma;
use crate::format::{Dither, Format};
use crate::frame::PanelImage;
use crate::frame::testing::{FORMATS, Picture, random_rect, shown};
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};

#[derive(Clone, Copy, Debug)]
struct Mode {
    format: Format,
    dither: Dither,
    rotation: Rotation,
}

impl Mode {
    fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().copied().flat_map(|format| {
            [Dither::None, Dither::Ordered].into_iter().flat_map(move |dither| {
                Rotation::ALL.map(|rotation| Self { format, dither, rotation })
            })
        })
    }

    fn upright(format: Format, dither: Dither) -> Self {
        Self { format, dither, rotation: Rotation::Deg0 }
    }

    fn update(
        self,
        kernels: Kernels,
        image: &mut PanelImage,
        from: &Picture,
        area: Rect<Screen>,
    ) -> Rect<Glass> {
        image.convert_with(kernels, from.source(), area, self.rotation, self.dither)
    }

    fn whole(self, kernels: Kernels, picture: &Picture) -> PanelImage {
        let Size { width, height, .. } = picture.size;
        let glass = if self.rotation.swaps_axes() {
            Size::new(height, width)
        } else {
            Size::new(width, height)
        };
        let mut image = PanelImage::new(glass, self.format);
        self.update(kernels, &mut image, picture, picture.size.bounds());
        image
    }
}

/// Fails where there should be a SIMD kernel and is none, as nothing would be compared.
pub(super) fn simd_kernels() -> Vec<Kernels> {
    let simd = Kernels::available().split_off(1);
    let expected = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
    assert_eq!(!simd.is_empty(), expected, "these tests need a CPU with AVX2 or NEON");
    simd
}

fn flat(colour: Pixel, width: u32) -> Picture {
    let size = Size::new(width, 8);
    Picture { pixels: vec![colour; size.area()], size }
}

#[test]
fn the_simd_kernel_is_the_one_in_use() {
    let expected = match std::env::consts::ARCH {
        "x86_64" => "avx2",
        "aarch64" => "neon",
        _ => "scalar",
    };
    assert_eq!(kernel_name(), expected);
}

#[test]
fn known_colours_give_known_bytes() {
    let cases: [(Format, Pixel, &[u8]); 10] = [
        (Format::Grey4, [0x5f, 0x5f, 0x5f, 0], &[0x55]),
        (Format::ThreeInks, [200, 30, 60, 0], &[0x33]),
        (Format::SixInks, [0, 128, 0, 0], &[0x66]),
        (Format::Rgb565, [255, 0, 0, 0], &[0xf8, 0x00]),
        (Format::Rgb565, [0x17, 0xab, 0x6f, 9], &[0x15, 0x4d]),
        (Format::Rgb666, [0x17, 0xab, 0x6f, 9], &[0x14, 0xa8, 0x6c]),
        (Format::Rgb888, [0x17, 0xab, 0x6f, 9], &[0x17, 0xab, 0x6f]),
        (Format::Mono, [127, 127, 127, 255], &[0x00]),
        (Format::Mono, [128, 128, 128, 0], &[0xff]),
        (Format::Mono, [255, 0, 255, 255], &[0x00]),
    ];
    for kernels in Kernels::available() {
        for (format, colour, bytes) in cases {
            let image = Mode::upright(format, Dither::None).whole(kernels, &flat(colour, 64));
            let row = image.row(image.size().bounds(), 3);
            assert_eq!(row, bytes.repeat(row.len() / bytes.len()), "{} {format:?}", kernels.name);
        }
    }
}

#[test]
fn every_pixel_lands_where_the_rotation_says() {
    let picture = Picture::noise(Size::new(275, 261), &mut Rng::with_seed(1));
    for kernels in Kernels::available() {
        for mode in Mode::all().filter(|mode| mode.dither == Dither::None) {
            let image = mode.whole(kernels, &picture);
            for (index, &[r, g, b, _]) in (0..).zip(&picture.pixels) {
                let pixel = Rect::new(index % picture.size.width, index / picture.size.width, 1, 1);
                let place = mode.rotation.rect_to_glass(pixel, image.size());
                let expected = match mode.format {
                    Format::Mono => [luma([r, g, b]) >> 7; 3],
                    Format::Grey4 => [luma([r, g, b]) >> 4; 3],
                    Format::ThreeInks | Format::SixInks => {
                        [nearest(mode.format.encoding().inks(), [r, g, b]) as u8; 3]
                    }
                    Format::Rgb565 => [r >> 3, g >> 2, b >> 3],
                    Format::Rgb666 => [r >> 2, g >> 2, b >> 2],
                    Format::Rgb888 => [r, g, b],
                };
                assert_eq!(shown(&image, place.x, place.y), expected, "{} {mode:?}", kernels.name);
            }
        }
    }
}

#[test]
fn simd_equals_scalar_at_every_width() {
    let mut rng = Rng::with_seed(2);
    for kernels in simd_kernels() {
        // Past two of the widest block, and across the edge of a tile.
        for width in (1..=140).chain(250..=275) {
            let glass = Size::new(width, rng.u32(1..=36));
            for mode in Mode::all() {
                let picture = Picture::noise(mode.rotation.screen_size(glass), &mut rng);
                let same = mode.whole(kernels, &picture) == mode.whole(Kernels::SCALAR, &picture);
                assert!(same, "{} {mode:?} {glass}", kernels.name);
            }
        }
    }
}

#[test]
fn simd_equals_scalar_at_every_offset_and_writes_nothing_else() {
    let mut rng = Rng::with_seed(3);
    for kernels in simd_kernels() {
        for mode in Mode::all() {
            let size = Size::new(131, 117);
            let before = mode.whole(Kernels::SCALAR, &Picture::noise(size, &mut rng));
            let picture = Picture::noise(size, &mut rng);
            for offset in 0..64 {
                let area = Rect::new(offset, offset * 5 % 64, rng.u32(1..90), rng.u32(1..90));
                let (mut simd, mut scalar) = (before.clone(), before.clone());
                mode.update(kernels, &mut simd, &picture, area);
                mode.update(Kernels::SCALAR, &mut scalar, &picture, area);
                assert!(simd == scalar, "{} {mode:?} {area:?}", kernels.name);
            }
        }
    }
}

#[test]
fn partial_updates_equal_a_full_conversion() {
    let mut rng = Rng::with_seed(4);
    for kernels in Kernels::available() {
        for mode in Mode::all() {
            let mut picture =
                Picture::noise(Size::new(rng.u32(70..120), rng.u32(70..120)), &mut rng);
            let mut image = mode.whole(kernels, &picture);
            for _ in 0..20 {
                let area = random_rect(picture.size, &mut rng);
                picture.paint(area, || rng.u32(..).to_le_bytes());
                let mut inside_only = image.clone();
                let written = mode.update(kernels, &mut image, &picture, area);
                assert!(
                    image == mode.whole(kernels, &picture),
                    "{} {mode:?} {area:?}",
                    kernels.name
                );
                inside_only.copy_from(&image, written);
                assert!(inside_only == image, "{mode:?} wrote outside {written:?}");
            }
        }
    }
}

#[test]
fn an_area_off_the_screen_writes_nothing() {
    let mut image = PanelImage::new(Size::new(16, 8), Format::Mono);
    let (blank, white) = (image.clone(), flat([255; 4], 16));
    let area = Rect::new(16, 0, u32::MAX, 4);
    assert_eq!(image.convert(white.source(), area, Rotation::Deg180, Dither::None).area(), 0);
    assert_eq!(image, blank);
}

#[test]
fn colours_that_the_panel_can_show_pass_the_dither_unchanged() {
    let widen = |level: u8, bits: u8| level << (8 - bits) | level >> (2 * bits - 8);
    let exact = (0..64).flat_map(|level| {
        let (five, six) = (widen(level / 2, 5), widen(level, 6));
        [(Format::Rgb565, [five, six, !five, 0]), (Format::Rgb666, [six, !six, six, 0])]
    });
    for (format, colour) in exact.chain([(Format::Mono, [0; 4]), (Format::Mono, [255; 4])]) {
        for kernels in Kernels::available() {
            let convert = |dither| Mode::upright(format, dither).whole(kernels, &flat(colour, 71));
            let same = convert(Dither::Ordered) == convert(Dither::None);
            assert!(same, "{} {format:?} {colour:?}", kernels.name);
        }
    }
}

#[test]
fn a_dithered_grey_keeps_its_brightness() {
    let cases = [
        (Format::Mono, [1; 3], 2.5),
        (Format::Rgb565, [31, 63, 31], 1.0),
        (Format::Rgb666, [63; 3], 1.0),
    ];
    for kernels in Kernels::available() {
        for (format, top_levels, tolerance) in cases {
            for grey in 0..=255 {
                let image =
                    Mode::upright(format, Dither::Ordered).whole(kernels, &flat([grey; 4], 64));
                for (channel, top) in top_levels.into_iter().enumerate() {
                    let level = |cell: u32| f64::from(shown(&image, cell % 8, cell / 8)[channel]);
                    let mean = (0..64).map(level).sum::<f64>() / 64.0 * 255.0 / f64::from(top);
                    let error = (mean - f64::from(grey)).abs();
                    assert!(error <= tolerance, "{} {format:?}: {grey} gave {mean}", kernels.name);
                }
            }
        }
    }
}
