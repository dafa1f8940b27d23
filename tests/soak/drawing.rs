//! Random drawings that keep within a band of rows.

use std::rc::Rc;
use std::sync::LazyLock;

use fastrand::Rng;
use image::ImageFormat;
use paneld_client::Options;
use serde::Serialize;
use zbus::{DynamicType, Message, Variant};

use crate::caller::call;
use crate::support::panel::{encode, photo};

/// Each with its bytes to a pixel.
pub const PIXEL_FORMATS: [(&str, u32); 6] =
    [("rgb", 3), ("rgba", 4), ("bgra", 4), ("bgrx", 4), ("gray", 1), ("rgb565le", 2)];
/// No drawing is higher, with its strokes and accents.
pub const TALLEST: u32 = 40;

static IMAGES: LazyLock<[Vec<u8>; 4]> = LazyLock::new(|| {
    [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::WebP]
        .map(|format| encode(&photo((20, 16)), format))
});

trait Arguments {
    fn call(&self, path: &str, method: &str) -> Message;
    fn variant(&self) -> Variant<'static>;
}

impl<T: Serialize + DynamicType + Clone + Into<Variant<'static>>> Arguments for T {
    fn call(&self, path: &str, method: &str) -> Message {
        call(path, &format!("Canvas1.{method}"), self)
    }

    fn variant(&self) -> Variant<'static> {
        self.clone().into()
    }
}

/// A method of `Canvas1` and its arguments.
#[derive(Clone)]
pub struct Drawing {
    pub method: &'static str,
    arguments: Rc<dyn Arguments>,
}

/// Drawings may run off a band's sides, but not off its top or bottom.
#[derive(Clone, Copy)]
pub struct Band {
    pub top: i32,
    pub width: u32,
    pub height: u32,
}

impl Band {
    /// A small x, y, width and height, wholly inside.
    pub fn random_part(self, rng: &mut Rng) -> (i32, i32, u32, u32) {
        let (width, height) = (rng.u32(1..=16), rng.u32(1..=16));
        let (x, y) = (rng.u32(..=self.width - width), rng.u32(..=self.height - height));
        (x as i32, self.top + y as i32, width, height)
    }

    pub fn fill(self, colour: &str) -> Drawing {
        Drawing::new("FillRect", (0, self.top, self.width, self.height, colour.to_owned()))
    }
}

impl Drawing {
    pub fn new<T>(method: &'static str, arguments: T) -> Self
    where
        T: Serialize + DynamicType + Clone + Into<Variant<'static>> + 'static,
    {
        Self { method, arguments: Rc::new(arguments) }
    }

    pub fn random(rng: &mut Rng, band: Band, is_mono: bool) -> Self {
        let x = rng.i32(-12..band.width as i32);
        let y = band.top + rng.u32(..=band.height - TALLEST) as i32;
        let (width, height) = (rng.u32(1..=32), rng.u32(1..=24));
        let (left, top, ..) = band.random_part(rng);
        // On mono, a colour's ink depends on what others have drawn behind it by then.
        let ink = |rng: &mut Rng| match is_mono {
            true => rng.choice(["black", "white"]).unwrap().to_owned(),
            false => colour(rng),
        };
        let pen = |rng: &mut Rng| {
            Options::from([("stroke", ink(rng).into()), ("stroke_width", rng.u32(1..4).into())])
        };
        let point = |rng: &mut Rng| (x + rng.i32(0..32), y + rng.i32(8..32));
        match rng.u32(..100) {
            0..35 => Self::new("FillRect", (x, y + rng.i32(0..=16), width, height, colour(rng))),
            35..50 => Self::new("FillRect", (left, top, 1u32, 1u32, colour(rng))),
            50..65 => {
                let (x, y, width, height) = band.random_part(rng);
                let (format, depth) = rng.choice(PIXEL_FORMATS).unwrap();
                let stride = width * depth + rng.u32(..3);
                let pixels = noise(rng, stride * height);
                Self::new("PutPixels", (x, y, width, height, stride, format, pixels))
            }
            65..73 => {
                let word = rng.choice(["°C", "Tür", "Ωμέγα", "שלום", "مرحبا", "AV fi"]).unwrap();
                let font = rng.choice(["sans-serif", "serif bold", "monospace"]).unwrap();
                let options = Options::from([
                    ("size", rng.u32(9..=16).into()),
                    ("color", ink(rng).into()),
                    ("font", font.into()),
                ]);
                Self::new("DrawText", (x, y + 8, format!("{} {word}", rng.u16(..)), options))
            }
            73..79 => {
                let points = [(); 4].map(|()| point(rng)).map(|(x, y)| format!("{x} {y}"));
                let [start, corner, control, end] = points;
                let mut options = pen(rng);
                options.insert("fill", colour(rng).into());
                Self::new("DrawPath", (format!("M{start}L{corner}Q{control} {end}z"), options))
            }
            79..84 => {
                let (from, to) = (point(rng), point(rng));
                Self::new("DrawLine", (from.0, from.1, to.0, to.1, pen(rng)))
            }
            84..87 => Self::new("DrawCircle", (x, y + 20, rng.u32(1..16), pen(rng))),
            87..90 => Self::new("DrawRoundedRect", (x, y + 4, width, height, 5u32, pen(rng))),
            90..92 => {
                let Band { top, width, height } = band;
                Self::new("Scroll", (0, top, width, height, 0, rng.i32(-4..5), colour(rng)))
            }
            92..96 => {
                let (dx, dy) = (rng.i32(-5..6), rng.i32(-5..6));
                Self::new("Scroll", (x, y, width, height, dx, dy, colour(rng)))
            }
            96..99 => {
                let file = rng.choice(&*IMAGES).unwrap().clone();
                Self::new("DrawImage", (x, y, file, Options::from([("width", width.into())])))
            }
            _ => Self::new("DrawQrCode", (x, y, 33u32, rng.u16(..).to_string(), Options::new())),
        }
    }

    /// With the name of the error that it must get.
    pub fn faulty(rng: &mut Rng) -> (Self, &'static str) {
        let none = Options::new();
        let invalid = match rng.u32(..5) {
            0 => Self::new("FillRect", (0, 0, 99u32, 99u32, "blurple")),
            1 => Self::new("PutPixels", (0, 0, 9u32, 9u32, 9u32, "gray", noise(rng, 80))),
            2 => Self::new("DrawPath", ("M0 0h99v99L", none)),
            3 => Self::new("DrawImage", (0, 0, IMAGES[0][..60].to_vec(), none)),
            _ => {
                return (Self::new("DrawText", (0, 0, "x".repeat(20_000), none)), "LimitsExceeded");
            }
        };
        (invalid, "InvalidArgs")
    }

    pub fn call(&self, path: &str) -> Message {
        self.arguments.call(path, self.method)
    }
}

pub fn batch(path: &str, drawings: &[Drawing]) -> Message {
    let items: Vec<_> = drawings.iter().map(|it| (it.method, it.arguments.variant())).collect();
    call(path, "Canvas1.Batch", &(items,))
}

pub fn colour(rng: &mut Rng) -> String {
    format!("{}{:02x}", opaque_colour(rng), if rng.bool() { 255 } else { rng.u8(..) })
}

pub fn opaque_colour(rng: &mut Rng) -> String {
    format!("#{:06x}", rng.u32(..1 << 24))
}

pub fn noise(rng: &mut Rng, length: u32) -> Vec<u8> {
    let mut bytes = vec![0; length as usize];
    rng.fill(&mut bytes);
    bytes
}
