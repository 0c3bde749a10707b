//! Parsed TOML to the types of a bench, by serde.
//!
//! toml's own deserializer has every table's reader compiled four times, for dates and spans that no bench has.
//! That is a fifth of this crate's code, and every user would wait for it.

use std::fmt;
use std::ops::Range;

use serde::de::{self, DeserializeSeed, Expected, Unexpected, Visitor};
use toml::Spanned;
use toml::de::DeValue;

/// A value that is not what its key needs.
#[derive(Debug)]
pub(super) struct Mismatch {
    pub message: String,
    /// The innermost key or value around it, unless that is the one that was asked for.
    pub span: Option<Range<usize>>,
}

type Result<T> = std::result::Result<T, Box<Mismatch>>;

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Box<Mismatch> {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Box::new(Mismatch { message: message.to_string(), span: None })
    }
}

fn within<T>(span: Range<usize>, mut result: Result<T>) -> Result<T> {
    if let Err(mismatch) = &mut result {
        mismatch.span.get_or_insert(span);
    }
    result
}

/// Gives a value to serde.
pub(super) struct Typed<'a>(pub &'a DeValue<'a>);

impl<'a> Typed<'a> {
    /// Format 1 also takes three of its tables as a list of their values, in the order of the keys.
    fn in_order(&self, table: &str, keys: &'a [&str]) -> Option<Entries<'a>> {
        let values = self.0.as_array().filter(|_| ["SmSpec", "HostSpec", "Chip"].contains(&table))?;
        // A list of tables is a mistake, such as [[sm.host]] for [sm.host].
        let fits = values.len() <= keys.len() && !values.first()?.get_ref().is_table();
        let entries = keys.iter().zip(values.iter()).map(|(key, value)| (*key, value.span(), value));
        fits.then(|| Entries::new(entries.collect()))
    }

    fn is_not(&self, expected: &dyn Expected) -> Box<Mismatch> {
        let found = match self.0 {
            DeValue::String(text) => Unexpected::Str(text),
            DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => Unexpected::Signed(number),
                Err(_) => Unexpected::Other("integer"),
            },
            DeValue::Float(number) => Unexpected::Float(number.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Boolean(truth) => Unexpected::Bool(*truth),
            DeValue::Datetime(_) => Unexpected::Other("date or time"),
            DeValue::Array(_) => Unexpected::Other("list"),
            DeValue::Table(_) => Unexpected::Other("table"),
        };
        de::Error::invalid_type(found, expected)
    }
}

impl<'a> de::Deserializer<'a> for Typed<'a> {
    type Error = Box<Mismatch>;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        match self.0 {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => visitor.visit_i64(number),
                Err(_) => match u64::from_str_radix(number.as_str(), number.radix()) {
                    Ok(number) => visitor.visit_u64(number),
                    Err(_) => Err(de::Error::custom("this number does not fit in 64 bits")),
                },
            },
            DeValue::Float(number) => match number.as_str().parse() {
                Ok(number) => visitor.visit_f64(number),
                Err(_) => Err(self.is_not(&visitor)),
            },
            DeValue::Boolean(truth) => visitor.visit_bool(*truth),
            DeValue::Array(_) => self.deserialize_seq(visitor),
            DeValue::Table(_) => self.deserialize_map(visitor),
            DeValue::Datetime(_) => Err(self.is_not(&visitor)),
        }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        let DeValue::Array(items) = self.0 else { return Err(self.is_not(&visitor)) };
        visitor.visit_seq(Items(items.iter()))
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        let DeValue::Table(table) = self.0 else { return Err(self.is_not(&visitor)) };
        let entries = table.iter().map(|(key, value)| (key.get_ref().as_ref(), key.span(), value));
        visitor.visit_map(Entries::new(entries.collect()))
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &str,
        keys: &'a [&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.in_order(name, keys) {
            Some(entries) => visitor.visit_map(entries),
            None => self.deserialize_map(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, names: &[&str], visitor: V) -> Result<V::Value> {
        let DeValue::String(name) = self.0 else { return Err(self.is_not(&one_of(names).as_str())) };
        visitor.visit_enum(de::value::StrDeserializer::new(name))
    }

    /// TOML has no null, so only a missing key is `None`.
    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 char str string bytes byte_buf unit unit_struct tuple tuple_struct
        identifier ignored_any
    }
}

fn one_of(names: &[&str]) -> String {
    format!("one of \"{}\"", names.join("\", \""))
}

struct Items<'a>(std::slice::Iter<'a, Spanned<DeValue<'a>>>);

impl<'a> de::SeqAccess<'a> for Items<'a> {
    type Error = Box<Mismatch>;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(item) = self.0.next() else { return Ok(None) };
        Ok(Some(within(item.span(), seed.deserialize(Typed(item.get_ref())))?))
    }
}

/// A key, where it stands, and its value.
type Entry<'a> = (&'a str, Range<usize>, &'a Spanned<DeValue<'a>>);

struct Entries<'a> {
    rest: std::vec::IntoIter<Entry<'a>>,
    /// That of the last key.
    value: Option<&'a Spanned<DeValue<'a>>>,
}

impl<'a> Entries<'a> {
    fn new(entries: Vec<Entry<'a>>) -> Self {
        Self { rest: entries.into_iter(), value: None }
    }
}

impl<'a> de::MapAccess<'a> for Entries<'a> {
    type Error = Box<Mismatch>;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((key, span, value)) = self.rest.next() else { return Ok(None) };
        self.value = Some(value);
        Ok(Some(within(span, seed.deserialize(de::value::StrDeserializer::new(key)))?))
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value> {
        let value = self.value.expect("serde asks for the key first");
        within(value.span(), seed.deserialize(Typed(value.get_ref())))
    }
}
