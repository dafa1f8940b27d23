//! Turns bytes into the D-Bus values of a batch. Most are nearly right, or none would be drawn.

use std::collections::HashMap;
use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use image::{Rgb, RgbImage};
use zbus::Variant;
use zbus::wire::StructureBuilder;

use Kind::{Bytes, Count, Number, Options, Place, Text};

const MOST_CALLS: usize = 8;

#[derive(Clone, Copy)]
enum Kind {
    Place,
    Count,
    Number,
    /// One of these, or else any.
    Text(&'static [&'static str]),
    Bytes,
    Options(&'static [(&'static str, Kind)]),
}

const COLOUR: Kind = Text(&["red", "#0f08", "transparent", "rgb(1 2 3 / 50%)", "hsl(9, 90%, 40%)"]);
const WORDS: Kind = Text(&["Hi", "a b\nc\td", "שלום e\u{301}\u{2029}مرحبا", "0123456789"]);
const PIXEL_FORMAT: Kind = Text(&["rgb", "rgba", "bgrx", "bgra", "gray", "rgb565le", "mono"]);
const SHAPE: Kind = Options(&[("fill", COLOUR), ("stroke", COLOUR), ("stroke_width", Number)]);
const TEXT: Kind = Options(&[
    ("size", Count),
    ("color", COLOUR),
    ("background", COLOUR),
    ("font", Text(&["serif", "monospace bold", "sans-serif italic"])),
    ("width", Count),
    ("align", Text(&["left", "center", "right"])),
]);
const IMAGE: Kind = Options(&[
    ("width", Count),
    ("height", Count),
    ("dither", Text(&["none", "ordered", "diffusion"])),
]);
const QR_CODE: Kind =
    Options(&[("color", COLOUR), ("background", COLOUR), ("correction", Text(&["low", "high"]))]);

const METHODS: [(&str, &[Kind]); 11] = [
    ("Clear", &[COLOUR]),
    ("FillRect", &[Place, Place, Count, Count, COLOUR]),
    ("Scroll", &[Place, Place, Count, Count, Place, Place, COLOUR]),
    ("DrawText", &[Place, Place, WORDS, TEXT]),
    ("DrawImage", &[Place, Place, Bytes, IMAGE]),
    ("DrawPath", &[Text(&["M1 1h20v9z", "M9 9a9 5 30 1 1 4 4q9 9 30-4"]), SHAPE]),
    ("DrawLine", &[Place, Place, Place, Place, SHAPE]),
    ("DrawRoundedRect", &[Place, Place, Count, Count, Count, SHAPE]),
    ("DrawCircle", &[Place, Place, Count, SHAPE]),
    ("DrawQrCode", &[Place, Place, Count, WORDS, QR_CODE]),
    ("PutPixels", &[Place, Place, Count, Count, Count, PIXEL_FORMAT, Bytes]),
];

static PNG: LazyLock<Vec<u8>> = LazyLock::new(|| {
    crate::render::png(&RgbImage::from_fn(7, 5, |x, y| Rgb([x as u8 * 40, y as u8 * 60, 99])))
});

pub fn generate(input: &[u8]) -> Vec<(&str, Variant<'_>)> {
    let mut input = Unstructured::new(input);
    let next = || if input.is_empty() { None } else { call(&mut input).ok() };
    std::iter::from_fn(next).take(MOST_CALLS).collect()
}

/// Whether to stray from what is right. Input that has run out gives zeros, and so never does.
fn strays(input: &mut Unstructured) -> Result<bool> {
    Ok(input.arbitrary::<u8>()? >= 248)
}

fn call<'a>(input: &mut Unstructured<'a>) -> Result<(&'a str, Variant<'a>)> {
    let &(method, kinds) = input.choose(&METHODS)?;
    let method = if strays(input)? { any_text(input)? } else { method };
    let mut values: Vec<_> = kinds.iter().map(|&kind| value(input, kind)).collect::<Result<_>>()?;
    if strays(input)? {
        values.resize_with(input.int_in_range(0..=8)?, || true.into());
    }
    let arguments = match input.int_in_range(0..=2)? {
        0 if values.len() == 1 => values.remove(0),
        1 if !values.is_empty() => {
            let fields =
                values.into_iter().fold(StructureBuilder::new(), StructureBuilder::append_field);
            Variant::Structure(fields.build().unwrap())
        }
        _ => values.into(),
    };
    Ok((method, arguments))
}

fn value<'a>(input: &mut Unstructured<'a>, kind: Kind) -> Result<Variant<'a>> {
    if strays(input)? {
        return any_value(input);
    }
    let is_wild = input.arbitrary::<u8>()? >= 192;
    Ok(match (kind, is_wild) {
        (Place, false) => i16::from(input.arbitrary::<i8>()?).into(),
        (Place, true) => input.arbitrary::<i32>()?.into(),
        (Count, false) => input.arbitrary::<u8>()?.into(),
        (Count, true) => input.arbitrary::<u32>()?.into(),
        (Number, false) => (f64::from(input.arbitrary::<u8>()?) / 4.0).into(),
        (Number, true) => input.arbitrary::<f64>()?.into(),
        (Text(usual), false) => (*input.choose(usual)?).into(),
        (Text(_), true) => any_text(input)?.into(),
        (Bytes, false) => PNG.clone().into(),
        (Bytes, true) => input.arbitrary::<&[u8]>()?.to_vec().into(),
        (Options(known), _) => {
            let mut options = HashMap::new();
            for &(key, kind) in known {
                if input.arbitrary()? {
                    let key = if strays(input)? { any_text(input)? } else { key };
                    options.insert(key, value(input, kind)?);
                }
            }
            options.into()
        }
    })
}

fn any_value<'a>(input: &mut Unstructured<'a>) -> Result<Variant<'a>> {
    Ok(match input.int_in_range(0..=6)? {
        0 => input.arbitrary::<i64>()?.into(),
        1 => input.arbitrary::<u64>()?.into(),
        2 => input.arbitrary::<f64>()?.into(),
        3 => any_text(input)?.into(),
        4 => input.arbitrary::<Vec<u16>>()?.into(),
        5 => HashMap::from([input.arbitrary::<(u16, bool)>()?]).into(),
        _ => Variant::Variant(Box::new(value(input, Count)?)),
    })
}

/// No bus carries a string with a NUL in it.
fn any_text<'a>(input: &mut Unstructured<'a>) -> Result<&'a str> {
    Ok(input.arbitrary::<&str>()?.split('\0').next().unwrap_or_default())
}
