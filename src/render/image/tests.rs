use std::io::Cursor;

use ::image::codecs::jpeg::JpegEncoder;
use ::image::codecs::png::PngEncoder;
use ::image::metadata::Orientation;
use ::image::{
    DynamicImage, GrayImage, ImageEncoder, ImageFormat, Luma, Rgb, RgbImage, Rgba, RgbaImage,
};

use super::*;
use crate::config::{Dither, Format};
use crate::frame::{PanelImage, ScreenPixels};
use crate::geometry::{Rect, Rotation, Size};
use crate::render::testing::*;
use crate::render::{Canvas, clear};

const QUARTERS: [[u8; 3]; 4] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255; 3]];

/// The files in `samples` are in forms that `image` cannot write; Pillow and PyPNG wrote them. Those
/// among the ordinary files hold this picture at 64x32.
fn quarters(width: u32, height: u32) -> DynamicImage {
    let colour = |x, y| Rgb(QUARTERS[(y * 2 / height * 2 + x * 2 / width) as usize]);
    RgbImage::from_fn(width, height, colour).into()
}

fn noise(width: u32, height: u32) -> DynamicImage {
    let mut random = fastrand::Rng::with_seed(1);
    RgbImage::from_fn(width, height, |_, _| Rgb([(); 3].map(|()| random.u8(..)))).into()
}

fn encode(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn png(picture: impl Into<DynamicImage>) -> Vec<u8> {
    encode(picture, ImageFormat::Png)
}

fn with_orientation(picture: &DynamicImage, mut encoder: impl ImageEncoder, orientation: u8) {
    let entry = [0x12, 0x01, 3, 0, 1, 0, 0, 0, orientation, 0, 0, 0];
    encoder.set_exif_metadata([&b"II*\0\x08\0\0\0\x01\0"[..], &entry, &[0; 4]].concat()).unwrap();
    picture.write_with_encoder(encoder).unwrap();
}

fn fitted(width: Option<u32>, height: Option<u32>) -> ImageOptions {
    ImageOptions { width, height, ..ImageOptions::default() }
}

fn try_draw(file: &[u8]) -> Result<Drawing, DrawError> {
    image(COLOUR, 0, 0, file, &ImageOptions::default())
}

fn draw(x: i32, y: i32, file: &[u8], options: &ImageOptions) -> Canvas {
    shown(&image(COLOUR, x, y, file, options).unwrap())
}

#[track_caller]
fn assert_quarters(canvas: &Canvas, width: u32, height: u32, expected: [[u8; 3]; 4], name: &str) {
    assert_eq!(ink(canvas), Some(Rect::new(0, 0, width, height)), "{name}");
    for (index, expected) in (0..).zip(expected) {
        let found = at(canvas, width * (1 + index % 2 * 2) / 4, height * (1 + index / 2 * 2) / 4);
        let close = (0..3).all(|channel| found[channel].abs_diff(expected[channel]) <= 8);
        assert!(close, "{name}: {found:?} is not {expected:?}");
    }
}

fn ordinary_files() -> Vec<(&'static str, Vec<u8>)> {
    let picture = || quarters(64, 32);
    vec![
        ("png", png(picture())),
        ("16-bit png", png(picture().to_rgba16())),
        ("jpeg", encode(picture(), ImageFormat::Jpeg)),
        ("gif", encode(picture(), ImageFormat::Gif)),
        ("bmp", encode(picture(), ImageFormat::Bmp)),
        ("webp", encode(picture(), ImageFormat::WebP)),
        ("progressive", include_bytes!("samples/progressive.jpg").into()),
        ("cmyk", include_bytes!("samples/cmyk.jpg").into()),
        ("lossy webp", include_bytes!("samples/lossy.webp").into()),
        ("interlaced", include_bytes!("samples/interlaced-palette.png").into()),
    ]
}

#[test]
fn every_kind_of_file_gives_the_same_picture_at_any_size() {
    for (name, file) in ordinary_files() {
        for width in [64, 16, 160] {
            let canvas = draw(0, 0, &file, &fitted(Some(width), None));
            assert_quarters(&canvas, width, width / 2, QUARTERS, name);
        }
    }
}

#[test]
fn a_file_cut_short_is_refused_even_off_the_screen() {
    for (_, file) in ordinary_files() {
        for (length, width) in [(20, 64), (file.len() * 3 / 4, 64), (file.len() * 3 / 4, 4)] {
            let options = fitted(Some(width), None);
            assert_invalid(image(COLOUR, -999, 0, &file[..length], &options), "damaged");
        }
    }
    assert_invalid(try_draw(b""), "not a PNG");
    assert_invalid(try_draw(b"<svg/>"), "not a PNG");
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(2);
    for (name, file) in ordinary_files() {
        let refused = (0..200).filter(|round| {
            let mut file = file.clone();
            let at = random.usize(..file.len().min(400));
            file[at] ^= 1 << random.u8(..8);
            image(COLOUR, 0, 0, &file, &fitted(Some([4, 64][round % 2]), None)).is_err()
        });
        assert!(refused.count() > 0, "{name}");
    }
}

#[test]
fn grey_files_are_grey() {
    let grey = DynamicImage::from(GrayImage::from_pixel(32, 32, Luma([90])));
    let jpeg = encode(grey.clone(), ImageFormat::Jpeg);
    let progressive = include_bytes!("samples/grey-progressive.jpg").into();
    for file in [jpeg, progressive, png(grey.to_luma16()), png(grey.to_luma_alpha8()), png(grey)] {
        assert_eq!(at(&draw(0, 0, &file, &fitted(Some(4), None)), 3, 3), [90; 3]);
    }
}

#[test]
fn black_ink_darkens_a_cmyk_jpeg() {
    let file = include_bytes!("samples/dark-red-cmyk.jpg");
    let [red, green, blue] = at(&draw(0, 0, file, &ImageOptions::default()), 4, 4);
    assert!(red.abs_diff(127) <= 2 && green <= 2 && blue <= 2, "{red} {green} {blue}");
}

#[test]
fn a_16_bit_png_is_read_high_byte_first() {
    let deep = ::image::ImageBuffer::from_pixel(1, 1, Rgb([0x8010u16, 0x2000, 0xf0ff]));
    assert_eq!(at(&draw(0, 0, &png(deep), &ImageOptions::default()), 0, 0), [0x80, 0x20, 0xf0]);
}

#[test]
fn a_transparent_palette_entry_or_colour_key_shows_what_is_beneath() {
    let palette = &include_bytes!("samples/clear-palette.png")[..];
    for file in [palette, include_bytes!("samples/clear-key.png")] {
        let mut canvas = shown(&clear(COLOUR, css("blue")));
        canvas.apply(&try_draw(file).unwrap());
        assert_eq!([0, 1].map(|x| at(&canvas, x, 0)), [[0, 0, 255], [255, 0, 0]]);
    }
}

#[test]
fn big_endian_exif_turns_a_photo_too() {
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new(&mut file);
    let entry = [0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, 6, 0, 0];
    encoder.set_exif_metadata([&b"MM\0*\0\0\0\x08\0\x01"[..], &entry, &[0; 4]].concat()).unwrap();
    quarters(64, 32).write_with_encoder(encoder).unwrap();
    let [red, green, blue, white] = QUARTERS;
    let canvas = draw(0, 0, &file, &ImageOptions::default());
    assert_quarters(&canvas, 32, 64, [blue, red, white, green], "photo");
}

#[test]
fn all_eight_orientations_are_exact_when_clipped() {
    let stored = noise(230, 210);
    for exif in 1..=8 {
        let mut file = Vec::new();
        with_orientation(&stored, PngEncoder::new(&mut file), exif);
        let mut upright = stored.clone();
        upright.apply_orientation(Orientation::from_exif(exif).unwrap());
        let expected = upright.crop_imm(3, 7, 200, 120).into_rgb8();
        assert!(draw(-3, -7, &file, &ImageOptions::default()).to_rgb() == expected, "{exif}");
    }
}

#[test]
fn a_phone_photo_is_turned_upright_and_decoded_small() {
    let mut file = Vec::new();
    with_orientation(&quarters(6000, 4000), JpegEncoder::new(&mut file), 6);
    assert_eq!(Encoded::open(&file).unwrap().plan([120, 80]), Ok(750 * 500 * 3));
    let [red, green, blue, white] = QUARTERS;
    let canvas = draw(0, 0, &file, &fitted(None, Some(120)));
    assert_quarters(&canvas, 80, 120, [blue, red, white, green], "photo");
}

#[test]
fn an_image_keeps_its_shape_in_the_middle_of_its_box() {
    let file = png(quarters(64, 32));
    let area = |width, height| ink(&draw(10, 10, &file, &fitted(width, height)));
    assert_eq!(area(None, None), Some(Rect::new(10, 10, 64, 32)));
    assert_eq!(area(None, Some(10)), Some(Rect::new(10, 10, 20, 10)));
    assert_eq!(area(Some(100), Some(100)), Some(Rect::new(10, 35, 100, 50)));
    assert_eq!(area(Some(100), Some(10)), Some(Rect::new(50, 10, 20, 10)));
    assert_invalid(image(COLOUR, 0, 0, &file, &fitted(None, Some(0))), "height");
}

#[test]
fn shrinking_averages_fine_stripes() {
    let stripes = png(GrayImage::from_fn(1000, 100, |x, _| Luma([(x % 2 * 255) as u8])));
    let canvas = draw(0, 0, &stripes, &fitted(Some(130), None));
    assert!((2..128).all(|x| at(&canvas, x, 5)[0].abs_diff(128) <= 2));
}

#[test]
fn clipping_does_not_change_a_scaled_image() {
    let file = png(noise(90, 50));
    for width in [37, 180] {
        let options = fitted(Some(width), None);
        let [whole, moved] = [0, -11].map(|shift| draw(shift, shift, &file, &options));
        assert!((0..100).all(|i| at(&whole, i + 11, i / 2 + 11) == at(&moved, i, i / 2)));
    }
}

#[test]
fn the_colour_of_transparent_pixels_does_not_bleed() {
    let pixel = |x, _| Rgba([[255, 0, 0, 255], [0, 255, 0, 0]][x as usize % 2]);
    let file = png(RgbaImage::from_fn(64, 64, pixel));
    let mut canvas = shown(&clear(COLOUR, css("blue")));
    canvas.apply(&image(COLOUR, 0, 0, &file, &fitted(Some(8), None)).unwrap());
    let [red, green, blue] = at(&canvas, 4, 4);
    assert!(red.abs_diff(128) <= 1 && green == 0 && blue.abs_diff(128) <= 1);
}

#[test]
fn extreme_places_and_sizes_are_clipped() {
    let file = png(RgbImage::from_pixel(3, 3, Rgb([9, 99, 199])));
    let huge = fitted(Some(u32::MAX), None);
    assert_eq!(at(&draw(i32::MIN, i32::MIN, &file, &huge), 199, 119), [9, 99, 199]);
    assert_eq!(ink(&draw(i32::MAX, i32::MAX, &file, &huge)), None);
    let sliver = png(GrayImage::from_pixel(1, 5000, Luma([77])));
    assert_eq!(at(&draw(0, 0, &sliver, &huge), 9, 9), [77; 3]);
    assert_eq!(at(&draw(0, 0, &sliver, &fitted(None, Some(1))), 0, 0), [77; 3]);
}

#[test]
fn oversized_images_are_refused_from_their_headers() {
    let bmp = |width: u32, height: u32| {
        let mut file = encode(quarters(2, 2), ImageFormat::Bmp);
        file[18..26].copy_from_slice([width, height].map(u32::to_le_bytes).as_flattened());
        try_draw(&file)
    };
    assert_too_large(bmp(40_000, 1), "longer side is 40000 pixels");
    assert_too_large(bmp(10_000, 10_000), "has 100000000 pixels");
    assert_too_large(bmp(7000, 7000), "takes 147000000 bytes");
    assert_too_large(try_draw(&vec![0; limits::IMAGE_FILE.most as usize + 1]), "file");

    let mut file = include_bytes!("samples/progressive.jpg").to_vec();
    let marker = |code| file.windows(2).position(|pair| pair == [0xff, code]).unwrap();
    let (frame, scan) = (marker(0xc2), marker(0xda));
    let endless = [&file[..scan], &file[scan..file.len() - 2].repeat(7)].concat();
    assert_too_large(try_draw(&endless), "70 scans");
    file[frame + 5..frame + 9].copy_from_slice(&[0x20, 0, 0x20, 0]);
    assert_too_large(image(COLOUR, 0, 0, &file, &fitted(Some(99), None)), "decoding the image");
}

fn converted(canvas: &Canvas, format: Format, dither: Dither) -> Vec<u8> {
    let glass = Size::new(200, 120);
    let mut panel = PanelImage::new(glass, format);
    let source = ScreenPixels { pixels: canvas.pixels(), size: canvas.size() };
    panel.convert(source, canvas.size().bounds(), Rotation::Deg0, dither);
    (0..120).flat_map(|y| panel.row(glass.bounds(), y).to_vec()).collect()
}

#[test]
fn an_image_dithered_here_passes_the_converters_unchanged() {
    let file = png(noise(200, 120));
    for format in [Format::Mono, Format::Rgb565, Format::Rgb666] {
        for (asked, dither) in [
            (ImageDither::Diffusion, Dither::Ordered),
            (ImageDither::None, Dither::Ordered),
            (ImageDither::Ordered, Dither::None),
        ] {
            let options = ImageOptions { dither: Some(asked), ..ImageOptions::default() };
            let target = Target { format, dither, ..COLOUR };
            let canvas = shown(&image(target, 0, 0, &file, &options).unwrap());
            let cut = converted(&canvas, format, Dither::None);
            assert!(converted(&canvas, format, Dither::Ordered) == cut, "{format} {asked}");
            let plain = converted(&shown(&try_draw(&file).unwrap()), format, Dither::None);
            assert_eq!(cut == plain, asked == ImageDither::None, "{format} {asked}");
        }
    }
}

#[test]
fn dithering_keeps_the_average_brightness() {
    for grey in [0, 3, 70, 128, 250, 255] {
        let file = png(GrayImage::from_pixel(200, 120, Luma([grey])));
        for (format, slack) in [(Format::Mono, 2.5), (Format::Rgb565, 0.75)] {
            for asked in [ImageDither::Diffusion, ImageDither::Ordered] {
                let options = ImageOptions { dither: Some(asked), ..ImageOptions::default() };
                let drawing = image(Target { format, ..COLOUR }, 0, 0, &file, &options).unwrap();
                let sum: f64 = shown(&drawing).pixels().iter().map(|&[r, ..]| f64::from(r)).sum();
                let mean = sum / 24_000.0;
                assert!((mean - f64::from(grey)).abs() < slack, "{format} {asked} {grey}: {mean}");
            }
        }
    }
}

#[test]
fn diffusion_is_the_default_only_on_a_dithered_mono_panel() {
    let file = png(GrayImage::from_pixel(20, 20, Luma([100])));
    let on = |target| shown(&image(target, 0, 0, &file, &ImageOptions::default()).unwrap());
    assert!(is_black_and_white(&on(MONO)) && ink(&on(MONO)).is_some());
    assert_eq!(at(&on(Target { dither: Dither::None, ..MONO }), 5, 5), [100; 3]);
    assert_eq!(at(&on(Target { dither: Dither::Ordered, ..COLOUR }), 5, 5), [100; 3]);
}

#[test]
fn a_jpeg_that_lacks_only_its_end_marker_is_drawn() {
    for (name, file) in ordinary_files().iter().filter(|(_, file)| file.ends_with(&[0xff, 0xd9])) {
        let whole = draw(0, 0, file, &fitted(None, None));
        for missing in [1, 2] {
            let cut = draw(0, 0, &file[..file.len() - missing], &fitted(None, None));
            assert!(cut.pixels() == whole.pixels(), "{name}");
        }
    }
}

#[test]
fn an_icon_may_hold_any_kind_of_png() {
    for picture in [quarters(16, 16), quarters(16, 16).into_luma8().into()] {
        let inner = png(picture);
        let entry =
            [[16, 16, 0, 0], [0, 0, 32, 0], (inner.len() as u32).to_le_bytes(), [22, 0, 0, 0]];
        let icon = [&[0, 0, 1, 0, 1, 0], entry.as_flattened(), &inner].concat();
        let [icon, inner] = [icon, inner].map(|file| draw(0, 0, &file, &fitted(None, None)));
        assert!(icon.pixels() == inner.pixels());
    }
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_to_convert_it() {
    for (start, words) in [
        (&b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"[..], ["is HEIC", "heif-convert"]),
        (b"\0\0\0\x18ftypavif\0\0\0\0mif1avif", ["is AVIF", "convert FILE"]),
        (b"II*\0\x08\0\0\0", ["is TIFF", "convert FILE"]),
        (b"MM\0*\0\0\0\x08", ["is TIFF", "convert FILE"]),
        (b"%PDF-1.7\n", ["is PDF", "convert FILE"]),
    ] {
        words.iter().for_each(|it| assert_invalid(try_draw(&[start, &[0; 64]].concat()), it));
    }
}

#[test]
fn a_picture_that_covers_its_box_loses_its_ends() {
    let stripes = RgbImage::from_fn(90, 30, |x, _| Rgb(QUARTERS[x as usize / 30]));
    let cover = ImageOptions { fit: Some(Fit::Cover), ..fitted(Some(20), Some(60)) };
    let canvas = draw(10, 5, &png(stripes), &cover);
    assert_eq!(ink(&canvas), Some(Rect::new(10, 5, 20, 60)));
    assert_eq!([at(&canvas, 10, 5), at(&canvas, 29, 64)], [QUARTERS[1]; 2]);
}

#[test]
fn only_a_profile_that_is_not_srgb_costs_a_conversion() {
    let converts = |it: moxcms::ColorProfile| {
        profile::ToSrgb::new(&it.encode().unwrap(), ::image::ColorType::Rgb8).is_some()
    };
    assert!(!converts(moxcms::ColorProfile::new_srgb()));
    assert!(converts(moxcms::ColorProfile::new_display_p3()));
}
