//! From the arguments of `org.paneld.Canvas1` to drawing operations.

use zbus::{Variant, fdo};

use super::options::{Dictionary, Options, integer};
use crate::keyword::{Keyword, keywords};
use crate::render::{
    BATCH_OPERATIONS, Colour, ImageOptions, Operation, PathOptions, PixelFormat, QrOptions,
    TextOptions,
};

keywords! {
    pub enum Method {
        Clear = "Clear",
        FillRect = "FillRect",
        Scroll = "Scroll",
        DrawText = "DrawText",
        DrawImage = "DrawImage",
        DrawPath = "DrawPath",
        DrawLine = "DrawLine",
        DrawRoundedRect = "DrawRoundedRect",
        DrawCircle = "DrawCircle",
        DrawQrCode = "DrawQrCode",
        PutPixels = "PutPixels",
    }
}

pub fn parse_batch(calls: &[(&str, Variant)]) -> fdo::Result<Vec<Operation>> {
    BATCH_OPERATIONS.check(calls.len())?;
    let numbered = |(index, (method, arguments)): (usize, &(&str, Variant))| {
        parse(method, arguments).map_err(|mut error| {
            if let fdo::Error::InvalidArgs(cause) | fdo::Error::LimitsExceeded(cause) = &mut error {
                *cause = format!("operation {index}: {cause}");
            }
            error
        })
    };
    calls.iter().enumerate().map(numbered).collect()
}

/// `arguments` is a structure, an array of variants, or the only argument by itself.
pub fn parse(method: &str, arguments: &Variant) -> fdo::Result<Operation> {
    let method = Method::from_word(method)
        .map_err(|cause| fdo::Error::InvalidArgs(format!("method {cause}")))?;
    let values = match unboxed(arguments) {
        Variant::Structure(fields) => fields.fields(),
        Variant::Array(items) if *items.element_signature() == "v" => items.inner(),
        only => std::slice::from_ref(only),
    };
    let mut next = Arguments { method, values, taken: 0 };
    let operation = match method {
        Method::Clear => Operation::Clear(next.colour()?),
        Method::FillRect => {
            Operation::FillRect { at: next.point()?, size: next.size()?, colour: next.colour()? }
        }
        Method::Scroll => Operation::Scroll {
            at: next.point()?,
            size: next.size()?,
            by: next.point()?,
            fill: next.colour()?,
        },
        Method::DrawText => Operation::Text {
            at: next.point()?,
            text: next.text()?.into(),
            options: text_options(&next.options()?)?,
        },
        Method::DrawImage => Operation::Image {
            at: next.point()?,
            file: next.bytes()?,
            options: image_options(&next.options()?)?,
        },
        Method::DrawPath => {
            Operation::Path { data: next.text()?.into(), options: shape_options(&next.options()?)? }
        }
        Method::DrawLine => Operation::Line {
            from: next.point()?,
            to: next.point()?,
            options: line_options(&next.options()?)?,
        },
        Method::DrawRoundedRect => Operation::RoundedRect {
            at: next.point()?,
            size: next.size()?,
            radius: next.count()?,
            options: shape_options(&next.options()?)?,
        },
        Method::DrawCircle => Operation::Circle {
            centre: next.point()?,
            radius: next.count()?,
            options: shape_options(&next.options()?)?,
        },
        Method::DrawQrCode => Operation::QrCode {
            at: next.point()?,
            size: next.count()?,
            text: next.text()?.into(),
            options: qr_options(&next.options()?)?,
        },
        Method::PutPixels => Operation::Pixels {
            at: next.point()?,
            size: next.size()?,
            stride: next.count()?,
            format: pixel_format(next.text()?)?,
            data: next.bytes()?,
        },
    };
    if next.taken < values.len() {
        let (taken, given) = (next.taken, values.len());
        return Err(fdo::Error::InvalidArgs(format!(
            "{method} was given {given} arguments, but takes {taken}"
        )));
    }
    Ok(operation)
}

struct Arguments<'a> {
    method: Method,
    values: &'a [Variant<'a>],
    taken: usize,
}

impl<'a> Arguments<'a> {
    fn take<T>(
        &mut self,
        expected: &str,
        convert: impl FnOnce(&'a Variant<'a>) -> Option<T>,
    ) -> fdo::Result<T> {
        let value = self.values.get(self.taken).map(unboxed);
        self.taken += 1;
        value.and_then(convert).ok_or_else(|| {
            let found = value.map_or("nothing".into(), |value| match integer(value) {
                Some(number) => number.to_string(),
                None => format!("a value of type {}", value.value_signature()),
            });
            let Self { method, taken, .. } = self;
            fdo::Error::InvalidArgs(format!(
                "argument {taken} of {method}: expected {expected}, found {found}"
            ))
        })
    }

    fn coordinate(&mut self) -> fdo::Result<i32> {
        self.take("a signed 32-bit whole number", |value| integer(value)?.try_into().ok())
    }

    fn count(&mut self) -> fdo::Result<u32> {
        self.take("a whole number from 0 to 4294967295", |value| integer(value)?.try_into().ok())
    }

    fn point(&mut self) -> fdo::Result<[i32; 2]> {
        Ok([self.coordinate()?, self.coordinate()?])
    }

    fn size(&mut self) -> fdo::Result<[u32; 2]> {
        Ok([self.count()?, self.count()?])
    }

    fn text(&mut self) -> fdo::Result<&'a str> {
        self.take("a string", |value| match value {
            Variant::Str(text) => Some(text.as_str()),
            _ => None,
        })
    }

    fn colour(&mut self) -> fdo::Result<Colour> {
        Ok(Colour::parse(self.text()?)?)
    }

    fn bytes(&mut self) -> fdo::Result<Vec<u8>> {
        self.take("an array of bytes", |value| match value {
            // `inner` would make a whole variant of every byte.
            Variant::Array(items) if *items.element_signature() == "y" => {
                items.try_clone().ok()?.try_into().ok()
            }
            _ => None,
        })
    }

    /// Options come last, and may be left out.
    fn options(&mut self) -> fdo::Result<Dictionary<'a>> {
        if self.taken == self.values.len() {
            return Ok(Dictionary::new());
        }
        self.take("a dictionary with string keys", |value| {
            let Variant::Dict(entries) = value else { return None };
            let entries = entries.iter().map(|(key, value)| match key {
                Variant::Str(key) => Some((key.as_str(), unboxed(value).try_clone().ok()?)),
                _ => None,
            });
            entries.collect()
        })
    }
}

fn unboxed<'a>(mut value: &'a Variant<'a>) -> &'a Variant<'a> {
    while let Variant::Variant(inner) = value {
        value = inner;
    }
    value
}

pub fn pixel_format(word: &str) -> fdo::Result<PixelFormat> {
    PixelFormat::from_word(word)
        .map_err(|cause| fdo::Error::InvalidArgs(format!("pixel format {cause}")))
}

pub fn text_options(options: &Dictionary) -> fdo::Result<TextOptions> {
    let given = Options::new(options, &["size", "color", "background", "font", "width", "align"])?;
    Ok(TextOptions {
        size: given.count("size")?,
        color: given.colour("color")?,
        background: given.colour("background")?,
        font: given.text("font")?.map(String::from),
        width: given.count("width")?,
        align: given.keyword("align")?,
    })
}

pub fn image_options(options: &Dictionary) -> fdo::Result<ImageOptions> {
    let given = Options::new(options, &["width", "height", "dither"])?;
    Ok(ImageOptions {
        width: given.count("width")?,
        height: given.count("height")?,
        dither: given.keyword("dither")?,
    })
}

pub fn shape_options(options: &Dictionary) -> fdo::Result<PathOptions> {
    let given = Options::new(options, &["fill", "stroke", "stroke_width"])?;
    Ok(PathOptions {
        fill: given.colour("fill")?,
        stroke: given.colour("stroke")?,
        stroke_width: given.number("stroke_width")?,
    })
}

pub fn line_options(options: &Dictionary) -> fdo::Result<PathOptions> {
    Options::new(options, &["stroke", "stroke_width"])?;
    shape_options(options)
}

pub fn qr_options(options: &Dictionary) -> fdo::Result<QrOptions> {
    let given = Options::new(options, &["color", "background", "correction"])?;
    Ok(QrOptions {
        color: given.colour("color")?,
        background: given.colour("background")?,
        correction: given.keyword("correction")?,
    })
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn every_spelling_of_the_arguments_gives_the_same_operation() {
        let parsed = |arguments: Variant| format!("{:?}", parse("DrawCircle", &arguments).unwrap());
        let strict = parsed((1, 2, 3u32, Dictionary::from([("fill", "red".into())])).into());
        assert_eq!(parsed((1u8, 2i64, 3, HashMap::from([("fill", "red")])).into()), strict);
        let bare = parsed((1, 2, 3u32, Dictionary::new()).into());
        assert_ne!(bare, strict);
        assert_eq!(parsed([1, 2, 3].map(Variant::I32).to_vec().into()), bare);
    }

    #[test]
    fn a_wrong_argument_is_named() {
        let cases: [(_, Variant, _); 6] = [
            ("FillRec", "red".into(), "FillRect"),
            ("FillRect", (0, 0, -1, 1, "red").into(), "argument 3 of FillRect"),
            ("FillRect", (0, 0, 1, 1).into(), "expected a string, found nothing"),
            ("Clear", ("red", 1).into(), "given 2 arguments, but takes 1"),
            ("DrawImage", (0, 0, vec![1u32]).into(), "found a value of type au"),
            ("DrawPath", ("", HashMap::from([(1, 2)])).into(), "string keys"),
        ];
        for (method, arguments, cause) in cases {
            let error = parse(method, &arguments).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
