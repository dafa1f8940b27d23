//! From the arguments of `org.paneld.Canvas1` to drawing operations.

use bytes::Bytes;
use zbus::fdo;

use super::options::Options;
use super::values::{Calls, Entries, Value};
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

/// `message` is what `calls` were decoded from. Pictures stay in it.
pub fn parse_batch(calls: &Calls, message: &Bytes) -> fdo::Result<Vec<Operation>> {
    let calls = calls.list()?;
    BATCH_OPERATIONS.check(calls.len())?;
    let numbered = |(index, (method, arguments)): (usize, (&str, &Value))| {
        parse(method, arguments, message).map_err(|mut error| {
            if let fdo::Error::InvalidArgs(cause) | fdo::Error::LimitsExceeded(cause) = &mut error {
                *cause = format!("operation {index}: {cause}");
            }
            error
        })
    };
    calls.into_iter().enumerate().map(numbered).collect()
}

/// Puts the calls into a message, and parses that as `Batch` does.
#[cfg(any(test, feature = "fuzz"))]
pub fn parse_as_sent(calls: &[(&str, zbus::Variant)]) -> fdo::Result<Vec<Operation>> {
    let message = zbus::Message::method_call("/", "Batch").build(&(calls,))?;
    parse_batch(&message.body().deserialize()?, &super::gate::bytes_of(&message))
}

/// `arguments` is a structure, an array of variants, or the only argument by itself.
fn parse(method: &str, arguments: &Value, message: &Bytes) -> fdo::Result<Operation> {
    let method = Method::from_word(method)
        .map_err(|cause| fdo::Error::InvalidArgs(format!("method {cause}")))?;
    let values = match arguments {
        Value::Fields(fields) => fields,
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
            options: text_options(next.options()?)?,
        },
        Method::DrawImage => Operation::Image {
            at: next.point()?,
            file: message.slice_ref(next.bytes()?),
            options: image_options(next.options()?)?,
        },
        Method::DrawPath => {
            Operation::Path { data: next.text()?.into(), options: shape_options(next.options()?)? }
        }
        Method::DrawLine => Operation::Line {
            from: next.point()?,
            to: next.point()?,
            options: line_options(next.options()?)?,
        },
        Method::DrawRoundedRect => Operation::RoundedRect {
            at: next.point()?,
            size: next.size()?,
            radius: next.count()?,
            options: shape_options(next.options()?)?,
        },
        Method::DrawCircle => Operation::Circle {
            centre: next.point()?,
            radius: next.count()?,
            options: shape_options(next.options()?)?,
        },
        Method::DrawQrCode => Operation::QrCode {
            at: next.point()?,
            size: next.count()?,
            text: next.text()?.into(),
            options: qr_options(next.options()?)?,
        },
        Method::PutPixels => Operation::Pixels {
            at: next.point()?,
            size: next.size()?,
            stride: next.count()?,
            format: pixel_format(next.text()?)?,
            data: message.slice_ref(next.bytes()?),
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
    values: &'a [Value<'a>],
    taken: usize,
}

impl<'a> Arguments<'a> {
    fn take<T>(
        &mut self,
        expected: &str,
        convert: impl FnOnce(&'a Value<'a>) -> Option<T>,
    ) -> fdo::Result<T> {
        let value = self.values.get(self.taken);
        self.taken += 1;
        value.and_then(convert).ok_or_else(|| {
            let found = value.map_or("nothing".into(), Value::to_string);
            let Self { method, taken, .. } = self;
            fdo::Error::InvalidArgs(format!(
                "argument {taken} of {method}: expected {expected}, found {found}"
            ))
        })
    }

    fn coordinate(&mut self) -> fdo::Result<i32> {
        self.take("a signed 32-bit whole number", Value::whole)
    }

    fn count(&mut self) -> fdo::Result<u32> {
        self.take("a whole number from 0 to 4294967295", Value::whole)
    }

    fn point(&mut self) -> fdo::Result<[i32; 2]> {
        Ok([self.coordinate()?, self.coordinate()?])
    }

    fn size(&mut self) -> fdo::Result<[u32; 2]> {
        Ok([self.count()?, self.count()?])
    }

    fn text(&mut self) -> fdo::Result<&'a str> {
        self.take("a string", Value::text)
    }

    fn colour(&mut self) -> fdo::Result<Colour> {
        Ok(Colour::parse(self.text()?)?)
    }

    fn bytes(&mut self) -> fdo::Result<&'a [u8]> {
        self.take("an array of bytes", Value::bytes)
    }

    /// Options come last, and may be left out.
    fn options(&mut self) -> fdo::Result<&'a Entries<'a>> {
        if self.taken == self.values.len() {
            return Ok(&[]);
        }
        self.take("a dictionary with string keys", |value| match value {
            Value::Dictionary(entries) => Some(&entries[..]),
            _ => None,
        })
    }
}

pub fn pixel_format(word: &str) -> fdo::Result<PixelFormat> {
    PixelFormat::from_word(word)
        .map_err(|cause| fdo::Error::InvalidArgs(format!("pixel format {cause}")))
}

pub fn text_options(options: &Entries) -> fdo::Result<TextOptions> {
    let look = ["size", "color", "background", "font", "font_file"];
    let place = ["width", "height", "align", "valign", "overflow", "rotation"];
    let given = Options::new(options, &[&look[..], &place].concat())?;
    let font_file = given.bytes("font_file")?;
    crate::render::FONT_FILE.check(font_file.map_or(0, <[u8]>::len))?;
    Ok(TextOptions {
        size: given.count("size")?,
        color: given.colour("color")?,
        background: given.colour("background")?,
        font: given.text("font")?.map(String::from),
        width: given.count("width")?,
        height: given.count("height")?,
        align: given.keyword("align")?,
        valign: given.keyword("valign")?,
        overflow: given.keyword("overflow")?,
        rotation: given.rotation("rotation")?,
        font_file: font_file.map(Bytes::copy_from_slice),
    })
}

pub fn image_options(options: &Entries) -> fdo::Result<ImageOptions> {
    let given = Options::new(options, &["width", "height", "fit", "dither", "background", "tint"])?;
    Ok(ImageOptions {
        tint: given.colour("tint")?,
        width: given.count("width")?,
        height: given.count("height")?,
        fit: given.keyword("fit")?,
        dither: given.keyword("dither")?,
        background: given.colour("background")?,
    })
}

pub fn shape_options(options: &Entries) -> fdo::Result<PathOptions> {
    let given = Options::new(options, &["fill", "stroke", "stroke_width"])?;
    Ok(PathOptions {
        fill: given.colour("fill")?,
        stroke: given.colour("stroke")?,
        stroke_width: given.number("stroke_width")?,
    })
}

pub fn line_options(options: &Entries) -> fdo::Result<PathOptions> {
    Options::new(options, &["stroke", "stroke_width"])?;
    shape_options(options)
}

pub fn qr_options(options: &Entries) -> fdo::Result<QrOptions> {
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

    use zbus::Variant;

    use super::*;

    type Dictionary<'a> = HashMap<&'a str, Variant<'a>>;

    fn parse(method: &str, arguments: Variant) -> fdo::Result<Vec<Operation>> {
        parse_as_sent(&[(method, arguments)])
    }

    #[test]
    fn every_spelling_of_the_arguments_gives_the_same_operation() {
        let parsed = |arguments: Variant| format!("{:?}", parse("DrawCircle", arguments).unwrap());
        let strict = parsed((1, 2, 3u32, Dictionary::from([("fill", "red".into())])).into());
        assert_eq!(parsed((1u8, 2i64, 3, HashMap::from([("fill", "red")])).into()), strict);
        let bare = parsed((1, 2, 3u32, Dictionary::new()).into());
        assert_ne!(bare, strict);
        assert_eq!(parsed([1, 2, 3].map(Variant::I32).to_vec().into()), bare);
    }

    #[test]
    fn the_wordiest_spelling_of_the_longest_batch_is_within_the_limits() {
        let call = |_| {
            let options = Dictionary::from([
                ("size", 9.into()),
                ("color", "rgb(255 255 255 / 50%)".into()),
                ("background", "rgb(255 255 255 / 50%)".into()),
                ("font", "sans-serif bold italic".into()),
                ("width", 99.into()),
                ("align", "center".into()),
            ]);
            let arguments: Vec<Variant> = vec![1.into(), 2.into(), "text".into(), options.into()];
            ("DrawText", arguments.into())
        };
        let calls: Vec<_> = (0..BATCH_OPERATIONS.most).map(call).collect();
        assert_eq!(parse_as_sent(&calls).unwrap().len(), calls.len());
    }

    #[test]
    fn a_picture_stays_in_its_message() {
        let calls = [("DrawImage", Variant::from((0, 0, vec![7u8; 99])))];
        let message = zbus::Message::method_call("/", "Batch").build(&(&calls[..],)).unwrap();
        let bytes = crate::service::api::gate::bytes_of(&message);
        let parsed = parse_batch(&message.body().deserialize().unwrap(), &bytes).unwrap();
        let [Operation::Image { file, .. }] = &parsed[..] else { panic!("{parsed:?}") };
        assert_eq!(file[..], [7; 99]);
        assert!(message.data().as_ptr_range().contains(&file.as_ptr()));
    }

    #[test]
    fn a_wrong_argument_is_named() {
        let cases: [(_, Variant, _); 6] = [
            ("FillRec", "red".into(), "FillRect"),
            ("FillRect", (0, 0, -1, 1, "red").into(), "argument 3 of FillRect"),
            ("FillRect", (0, 0, 1, 1).into(), "expected a string, found nothing"),
            ("Clear", ("red", 1).into(), "given 2 arguments, but takes 1"),
            ("DrawImage", (0, 0, vec![1u32]).into(), "found an array of another type"),
            ("DrawPath", ("", HashMap::from([(1, 2)])).into(), "string keys"),
        ];
        for (method, arguments, cause) in cases {
            let error = parse(method, arguments).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
