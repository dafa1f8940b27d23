//! The panels under test, and what each should show. Nothing here uses the daemon's converters.

use std::path::Path;

use image::{Rgb, RgbImage, imageops};

#[derive(Clone, Copy, Debug)]
pub struct Panel {
    pub model: &'static str,
    pub interface: &'static str,
    pub format: &'static str,
    pub rotation: u32,
    pub dither: &'static str,
}

pub const MONO: Panel =
    Panel { model: "bg320240b1", interface: "6800-8", format: "mono", rotation: 0, dither: "none" };
pub const COLOUR: Panel =
    Panel { model: "mi0320qt-1", interface: "8080-16", format: "rgb565", ..MONO };
pub const ILI9341: Panel = Panel { model: "ili9341", interface: "spi", ..COLOUR };

pub const PAPER: Panel = Panel { model: "waveshare-epd-2.13-v4", interface: "spi", ..MONO };

/// The SSD1306's relatives, besides the SH1106.
pub const RELATIVES: [Panel; 10] = {
    const fn panel(model: &'static str, interface: &'static str, format: &'static str) -> Panel {
        Panel { model, interface, format, ..MONO }
    }
    [
        panel("ssd1351", "spi", "rgb565"),
        panel("ssd1331", "spi", "rgb565"),
        panel("ssd1322", "spi", "gray4"),
        panel("ssd1327", "spi", "gray4"),
        panel("ssd1327", "i2c", "gray4"),
        panel("sh1107", "spi", "mono"),
        panel("sh1107", "i2c", "mono"),
        panel("sh1107-64x128", "spi", "mono"),
        panel("st7567", "spi", "mono"),
        panel("pcd8544", "spi", "mono"),
    ]
};

pub const ROTATIONS: [u32; 4] = [0, 90, 180, 270];

impl Panel {
    pub fn config(self) -> String {
        let Self { model, interface, format, rotation, dither } = self;
        format!(
            "[panel]\nmodel = {model:?}\ninterface = {interface:?}\nformat = {format:?}\n\
             rotation = {rotation}\ndither = {dither:?}\ncheck_every = \"never\"\n"
        )
    }

    pub fn glass_size(self) -> (u32, u32) {
        match self.model {
            "bg320240b1" | "pt322435b" => (320, 240),
            "bf12120-01" => (1024, 768),
            "mi0320qt-1" => (240, 400),
            "ili9341" | "st7789" => (240, 320),
            "st7789-240x240" | "st7789-no-cs" | "gc9a01" => (240, 240),
            "st7789-135x240" => (135, 240),
            "st7735" => (128, 160),
            "ili9486" | "ili9488" | "hx8357d" | "st7796" => (320, 480),
            "ssd1306" | "sh1106" | "st7567" => (128, 64),
            "ssd1351" | "ssd1327" | "sh1107" => (128, 128),
            "ssd1331" => (96, 64),
            "ssd1322" => (256, 64),
            "sh1107-64x128" => (64, 128),
            "pcd8544" => (84, 48),
            "waveshare-epd-2.13-v4" | "waveshare-epd-2.13b-v4" | "eink-bonnet-2.13" => (122, 250),
            "waveshare-epd-2.7-v2" => (176, 264),
            "waveshare-epd-4.2-v2" => (400, 300),
            "waveshare-epd-7.5-v2" | "waveshare-epd-7.3e" | "inky-impression-7.3" => (800, 480),
            "ssd1306-128x32" => (128, 32),
            other => panic!("the size of {other} is not listed"),
        }
    }

    pub fn screen_size(self) -> (u32, u32) {
        let (width, height) = self.glass_size();
        if self.rotation.is_multiple_of(180) { (width, height) } else { (height, width) }
    }

    /// Turns a screen the way it lies on the glass.
    pub fn turn(self, screen: &RgbImage) -> RgbImage {
        match self.rotation {
            90 => imageops::rotate90(screen),
            180 => imageops::rotate180(screen),
            270 => imageops::rotate270(screen),
            _ => screen.clone(),
        }
    }

    /// Checks an undithered glass in every bit that the format carries.
    #[track_caller]
    pub fn assert_shows(self, glass: &RgbImage, screen: &RgbImage) {
        let [actual, expected] = self.comparable(glass, screen);
        assert_same(&actual, &expected);
    }

    pub fn shows(self, glass: &RgbImage, screen: &RgbImage) -> bool {
        let [actual, expected] = self.comparable(glass, screen);
        actual == expected
    }

    /// The undithered glass for a screen, but for the low bits of RGB.
    pub fn expected(self, screen: &RgbImage) -> RgbImage {
        let mut expected = self.turn(screen);
        for pixel in expected.pixels_mut() {
            *pixel = match self.format {
                "mono" => Rgb([255 * (luma(*pixel) / 128); 3]),
                "gray4" => Rgb([17 * (luma(*pixel) / 16); 3]),
                "inks3" => nearest(&INKS[..3], *pixel),
                "inks6" => nearest(&INKS, *pixel),
                _ => *pixel,
            };
        }
        expected
    }

    fn comparable(self, glass: &RgbImage, screen: &RgbImage) -> [RgbImage; 2] {
        let expected = self.expected(screen);
        let mask = match self.format {
            "rgb565" => [0xf8, 0xfc, 0xf8],
            "rgb666" => [0xfc; 3],
            _ => [0xff; 3],
        };
        let masked = |picture: &RgbImage| {
            RgbImage::from_fn(picture.width(), picture.height(), |x, y| {
                Rgb(std::array::from_fn(|channel| picture[(x, y)][channel] & mask[channel]))
            })
        };
        [masked(glass), masked(&expected)]
    }
}

/// BT.601 weights in 256ths, rounded to the nearest level.
fn luma(pixel: Rgb<u8>) -> u8 {
    let [r, g, b] = pixel.0.map(f64::from);
    ((77.0 * r + 150.0 * g + 29.0 * b) / 256.0).round() as u8
}

const INKS: [[u8; 3]; 6] = [[0; 3], [255; 3], [255, 0, 0], [255, 255, 0], [0, 255, 0], [0, 0, 255]];

fn nearest(inks: &[[u8; 3]], pixel: Rgb<u8>) -> Rgb<u8> {
    let distance = |ink: &&[u8; 3]| {
        (0..3).map(|it| u32::from(ink[it].abs_diff(pixel[it])).pow(2)).sum::<u32>()
    };
    Rgb(*inks.iter().min_by_key(distance).unwrap())
}

pub fn decode(file: &[u8]) -> RgbImage {
    image::load_from_memory(file).unwrap().into_rgb8()
}

pub fn encode(picture: &RgbImage, format: image::ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// The top left of the photo, tiled where it is too small.
pub fn photo((width, height): (u32, u32)) -> RgbImage {
    let whole = decode(&std::fs::read(super::PHOTO).unwrap());
    RgbImage::from_fn(width, height, |x, y| whole[(x % whole.width(), y % whole.height())])
}

/// On failure, saves both pictures to be looked at.
#[track_caller]
pub fn assert_same(actual: &RgbImage, expected: &RgbImage) {
    assert_eq!(actual.dimensions(), expected.dimensions());
    let mut wrong = actual.enumerate_pixels().filter(|&(x, y, pixel)| *pixel != expected[(x, y)]);
    let Some((x, y, pixel)) = wrong.next() else { return };
    let test = std::thread::current().name().unwrap_or("test").replace("::", "-");
    let stem = Path::new(env!("CARGO_TARGET_TMPDIR")).join(test);
    actual.save(stem.with_extension("actual.png")).unwrap();
    expected.save(stem.with_extension("expected.png")).unwrap();
    panic!(
        "{} pixels differ, first at ({x}, {y}): {:?} should be {:?}; see {}.*.png",
        wrong.count() + 1,
        pixel.0,
        expected[(x, y)].0,
        stem.display()
    );
}
