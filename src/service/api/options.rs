//! The `a{sv}` options of a call.

use zbus::fdo;

use super::values::{Entries, Value};
use crate::geometry::Rotation;
use crate::keyword::{Keyword, quoted, suggest};
use crate::render::Colour;

pub struct Options<'a>(&'a Entries<'a>);

impl<'a> Options<'a> {
    pub fn new(given: &'a Entries<'a>, known: &[&str]) -> fdo::Result<Self> {
        match given.iter().map(|(key, _)| key).filter(|key| !known.contains(key)).min() {
            None => Ok(Self(given)),
            Some(key) => Err(fdo::Error::InvalidArgs(format!(
                "unknown option {}; {}",
                quoted(key),
                suggest(key, known)
            ))),
        }
    }

    /// Takes any integer type, since most bindings pick one by themselves.
    pub fn count(&self, key: &str) -> fdo::Result<Option<u32>> {
        self.read(key, "a whole number from 0 to 4294967295", Value::whole)
    }

    pub fn signed(&self, key: &str) -> fdo::Result<Option<i32>> {
        self.read(key, "a 32-bit whole number", Value::whole)
    }

    pub fn flag(&self, key: &str) -> fdo::Result<Option<bool>> {
        self.read(key, "a boolean", |value| match value {
            Value::Flag(flag) => Some(*flag),
            _ => None,
        })
    }

    pub fn number(&self, key: &str) -> fdo::Result<Option<f64>> {
        self.read(key, "a number", |value| match value {
            Value::Number(number) => Some(*number),
            other => other.whole().map(|whole: i128| whole as f64),
        })
    }

    pub fn text(&self, key: &str) -> fdo::Result<Option<&'a str>> {
        self.read(key, "a string", Value::text)
    }

    pub fn bytes(&self, key: &str) -> fdo::Result<Option<&'a [u8]>> {
        self.read(key, "an array of bytes", Value::bytes)
    }

    pub fn rotation(&self, key: &str) -> fdo::Result<Option<Rotation>> {
        self.read(key, "0, 90, 180 or 270", |value| Rotation::from_degrees(value.whole()?))
    }

    pub fn colour(&self, key: &str) -> fdo::Result<Option<Colour>> {
        let colour = self.text(key)?.map(Colour::parse).transpose();
        Ok(colour.map_err(|error| error.within(format_args!("option {key}")))?)
    }

    pub fn keyword<K: Keyword>(&self, key: &str) -> fdo::Result<Option<K>> {
        self.text(key)?.map(K::from_word).transpose().map_err(|cause| invalid(key, cause))
    }

    fn read<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl Fn(&'a Value<'a>) -> Option<T>,
    ) -> fdo::Result<Option<T>> {
        let Some((_, value)) = self.0.iter().rfind(|&&(given, _)| given == key) else {
            return Ok(None);
        };
        let wrong = || invalid(key, format!("expected {expected}, found {value}"));
        convert(value).map(Some).ok_or_else(wrong)
    }
}

fn invalid(key: &str, cause: impl std::fmt::Display) -> fdo::Error {
    fdo::Error::InvalidArgs(format!("option {key}: {cause}"))
}
