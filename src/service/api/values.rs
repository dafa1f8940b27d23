//! What a call holds inside variants, decoded within a budget.
//!
//! zbus's own `Variant` copies bytes, and takes 64 bytes for every other element however many there
//! are. These values borrow from the message, and decoding stops at the first one too many.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;

use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use zbus::{Signature, Type, Variant, fdo};

/// Room for the most operations in a batch, each with every argument and option in a variant.
const MOST_VALUES: usize = 1 << 18;
/// Strings and signatures.
const MOST_TEXT: usize = 2 << 20;

#[derive(Debug)]
pub enum Value<'a> {
    Whole(i128),
    Number(f64),
    Flag(bool),
    Text(&'a str),
    Bytes(&'a [u8]),
    /// A structure, or an array of variants.
    Fields(Vec<Self>),
    Array(Vec<Self>),
    Dictionary(Vec<(&'a str, Self)>),
    /// Nothing takes one, so only its description is kept.
    Other(&'static str),
}

impl<'a> Value<'a> {
    pub fn text(&self) -> Option<&'a str> {
        if let Self::Text(text) = *self { Some(text) } else { None }
    }

    pub fn bytes(&self) -> Option<&'a [u8]> {
        if let Self::Bytes(bytes) = *self { Some(bytes) } else { None }
    }

    pub fn whole<T: TryFrom<i128>>(&self) -> Option<T> {
        match *self {
            Self::Whole(number) => number.try_into().ok(),
            _ => None,
        }
    }
}

/// Reads after "found".
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Whole(number) => return number.fmt(f),
            Self::Number(_) => "a floating-point number",
            Self::Flag(_) => "a boolean",
            Self::Text(_) => "a string",
            Self::Bytes(_) => "an array of bytes",
            Self::Fields(_) => "a structure or an array of variants",
            Self::Array(_) => "an array of another type",
            Self::Dictionary(_) => "a dictionary",
            Self::Other(description) => description,
        })
    }
}

pub type Entries<'a> = [(&'a str, Value<'a>)];

/// The `a{sv}` options of a method. Decoding may stop part-way, so they must come last.
pub struct Dictionary<'a>(Result<Value<'a>, String>);

/// The `a(sv)` argument of `Batch`.
pub struct Calls<'a>(Result<Value<'a>, String>);

impl<'a> Dictionary<'a> {
    pub fn entries(&self) -> fdo::Result<&Entries<'a>> {
        match within_limits(&self.0, "the options hold")? {
            Value::Dictionary(entries) => Ok(entries),
            _ => Ok(&[]),
        }
    }
}

impl<'a> Calls<'a> {
    /// Each method's name and arguments.
    pub fn list(&self) -> fdo::Result<Vec<(&'a str, &Value<'a>)>> {
        let Value::Array(calls) = within_limits(&self.0, "the batch holds")? else {
            return Ok(Vec::new());
        };
        let pairs = calls.iter().filter_map(|call| match call {
            Value::Fields(fields) => match &fields[..] {
                [Value::Text(method), arguments] => Some((*method, arguments)),
                _ => None,
            },
            _ => None,
        });
        Ok(pairs.collect())
    }
}

fn within_limits<'v, 'a>(
    decoded: &'v Result<Value<'a>, String>,
    subject: &str,
) -> fdo::Result<&'v Value<'a>> {
    let refusal = |limit| fdo::Error::LimitsExceeded(format!("{subject} more than {limit}"));
    decoded.as_ref().map_err(refusal)
}

impl Type for Dictionary<'_> {
    const SIGNATURE: &'static Signature = <HashMap<&str, Variant>>::SIGNATURE;
}

impl Type for Calls<'_> {
    const SIGNATURE: &'static Signature = <Vec<(&str, Variant)>>::SIGNATURE;
}

impl<'de> Deserialize<'de> for Dictionary<'de> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        decode(source, Self::SIGNATURE).map(Self)
    }
}

impl<'de> Deserialize<'de> for Calls<'de> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        decode(source, Self::SIGNATURE).map(Self)
    }
}

/// The inner error is the limit that was passed. As an outer one, zbus would call it `InvalidArgs`.
fn decode<'de, D: Deserializer<'de>>(
    source: D,
    signature: &Signature,
) -> Result<Result<Value<'de>, String>, D::Error> {
    let spent = Spent::default();
    let value = Reader { signature, spent: &spent }.deserialize(source);
    spent.passed_limit().map_or_else(|| value.map(Ok), |limit| Ok(Err(limit)))
}

#[derive(Default)]
struct Spent {
    values: Cell<usize>,
    text: Cell<usize>,
}

impl Spent {
    fn add<E: de::Error>(&self, values: usize, text: usize) -> Result<(), E> {
        self.values.update(|spent| spent + values);
        self.text.update(|spent| spent + text);
        self.passed_limit().map_or(Ok(()), |limit| Err(E::custom(limit)))
    }

    fn passed_limit(&self) -> Option<String> {
        if self.values.get() > MOST_VALUES {
            return Some(format!("the limit of {MOST_VALUES} values"));
        }
        (self.text.get() > MOST_TEXT).then(|| format!("the limit of {MOST_TEXT} bytes of text"))
    }
}

/// Reads one value of a known type.
#[derive(Clone, Copy)]
struct Reader<'r> {
    signature: &'r Signature,
    spent: &'r Spent,
}

impl<'r> Reader<'r> {
    fn of(self, signature: &'r Signature) -> Self {
        Self { signature, ..self }
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value<'de>;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Value<'de>, D::Error> {
        self.spent.add(1, 0)?;
        let description = match self.signature {
            Signature::Array(element) if *element.signature() == Signature::U8 => {
                return Deserialize::deserialize(source).map(Value::Bytes);
            }
            Signature::Fd => "a file descriptor",
            Signature::ObjectPath => "an object path",
            Signature::Signature => "a signature",
            _ => return source.deserialize_any(self),
        };
        IgnoredAny::deserialize(source).map(|_| Value::Other(description))
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a value of type {}", self.signature)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value<'de>, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value<'de>, E> {
        Ok(Value::Whole(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value<'de>, E> {
        Ok(Value::Whole(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value<'de>, E> {
        Ok(Value::Number(number))
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Value<'de>, E> {
        self.spent.add(0, text.len()).map(|()| Value::Text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<Value<'de>, A::Error> {
        let missing = || de::Error::custom("a value is cut short");
        let mut values = Vec::new();
        match self.signature {
            Signature::Array(element) => {
                while let Some(value) = parts.next_element_seed(self.of(element.signature()))? {
                    values.push(value);
                }
                let are_variants = *element.signature() == Signature::Variant;
                Ok(if are_variants { Value::Fields(values) } else { Value::Array(values) })
            }
            Signature::Structure(fields) => {
                values.reserve_exact(fields.iter().count());
                for field in fields.iter() {
                    values.push(parts.next_element_seed(self.of(field))?.ok_or_else(missing)?);
                }
                Ok(Value::Fields(values))
            }
            // A variant is its signature and then its value, which takes its place.
            _ => {
                let signature: &str = parts.next_element()?.ok_or_else(missing)?;
                self.spent.add(0, signature.len())?;
                let signature = &signature.parse().map_err(de::Error::custom)?;
                let content = Reader { signature, spent: self.spent };
                parts.next_element_seed(content)?.ok_or_else(missing)
            }
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut pairs: A) -> Result<Value<'de>, A::Error> {
        let Signature::Dict { key, value } = self.signature else {
            return Err(de::Error::invalid_type(de::Unexpected::Map, &self));
        };
        let mut entries = Vec::new();
        let (key, value) = (self.of(key.signature()), self.of(value.signature()));
        while let Some(entry) = pairs.next_entry_seed(key, value)? {
            if let (Value::Text(key), value) = entry {
                entries.push((key, value));
            }
        }
        Ok(match key.signature {
            Signature::Str => Value::Dictionary(entries),
            _ => Value::Other("a dictionary with other keys"),
        })
    }
}
