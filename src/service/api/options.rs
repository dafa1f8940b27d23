//! The `a{sv}` options of a call.

use std::collections::HashMap;

use zbus::{Variant, fdo};

use crate::keyword::{Keyword, quoted, suggest};
use crate::render::Colour;

pub type Dictionary<'a> = HashMap<&'a str, Variant<'a>>;

pub struct Options<'a>(&'a Dictionary<'a>);

impl<'a> Options<'a> {
    pub fn new(given: &'a Dictionary<'a>, known: &[&str]) -> fdo::Result<Self> {
        match given.keys().filter(|key| !known.contains(key)).min() {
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
        self.read(key, "a whole number from 0 to 4294967295", |value| {
            integer(value)?.try_into().ok()
        })
    }

    pub fn signed(&self, key: &str) -> fdo::Result<Option<i32>> {
        self.read(key, "a 32-bit whole number", |value| integer(value)?.try_into().ok())
    }

    pub fn flag(&self, key: &str) -> fdo::Result<Option<bool>> {
        self.read(key, "a boolean", |value| match value {
            Variant::Bool(flag) => Some(*flag),
            _ => None,
        })
    }

    pub fn number(&self, key: &str) -> fdo::Result<Option<f64>> {
        self.read(key, "a number", |value| match value {
            Variant::F64(number) => Some(*number),
            other => integer(other).map(|whole| whole as f64),
        })
    }

    pub fn text(&self, key: &str) -> fdo::Result<Option<&'a str>> {
        self.read(key, "a string", |value| match value {
            Variant::Str(text) => Some(text.as_str()),
            _ => None,
        })
    }

    pub fn colour(&self, key: &str) -> fdo::Result<Option<Colour>> {
        self.text(key)?.map(Colour::parse).transpose().map_err(|cause| invalid(key, cause))
    }

    pub fn keyword<K: Keyword>(&self, key: &str) -> fdo::Result<Option<K>> {
        self.text(key)?.map(K::from_word).transpose().map_err(|cause| invalid(key, cause))
    }

    fn read<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl Fn(&'a Variant<'a>) -> Option<T>,
    ) -> fdo::Result<Option<T>> {
        let Some(value) = self.0.get(key) else { return Ok(None) };
        let found = || match integer(value) {
            Some(number) => number.to_string(),
            None => format!("a value of type {}", value.value_signature()),
        };
        let wrong = || invalid(key, format!("expected {expected}, found {}", found()));
        convert(value).map(Some).ok_or_else(wrong)
    }
}

fn invalid(key: &str, cause: impl std::fmt::Display) -> fdo::Error {
    fdo::Error::InvalidArgs(format!("option {key}: {cause}"))
}

pub fn integer(value: &Variant) -> Option<i128> {
    Some(match *value {
        Variant::U8(number) => number.into(),
        Variant::I16(number) => number.into(),
        Variant::U16(number) => number.into(),
        Variant::I32(number) => number.into(),
        Variant::U32(number) => number.into(),
        Variant::I64(number) => number.into(),
        Variant::U64(number) => number.into(),
        _ => return None,
    })
}
