//! `pio_program`s, and the calls that load them.

use super::arrays::Descriptor;
use super::interpreter::{Interpreter, member_of};
use super::lexer::Place;
use super::syntax::{Expression, Form};
use super::value::Value;
use crate::unknown::{Name, Unknown};

impl<'a> Interpreter<'a> {
    /// Gives the array that a `pio_program` points to its length, origin and version.
    pub fn describe(&mut self, name: &Name, value: &Value, place: Place, written: Option<&Expression>) {
        let Some(array) = member_of(value, "instructions").and_then(|words| self.array_of(&words)) else {
            return;
        };
        let member = |member: &str| {
            let (Value::List(list), Some(Form::List(items))) = (value, written.map(|it| &it.form)) else {
                return Some((member_of(value, member)?.number(), place));
            };
            let at = list.items.iter().position(|item| item.0.as_deref() == Some(member))?;
            Some((list.items[at].1.number(), items.get(at).map_or(place, |item| item.1.place)))
        };
        let (length, origin, version) = (member("length"), member("origin"), member("pio_version"));
        self.notes.arrays[array].descriptor =
            Some(Descriptor { name: name.clone(), length, origin, version });
    }

    fn array_of(&self, words: &Value) -> Option<usize> {
        match words {
            Value::List(list) => list.array,
            Value::Pointer(first) => self.array_of(&self.stored(first.strip_suffix(".0")?)?),
            Value::Unknown(unknown) => {
                // An array that is assigned to has no value, but it is still the one that is meant.
                let name = unknown.sum.as_ref()?.0.rsplit(':').next()?;
                self.notes.arrays.iter().rposition(|array| *array.name == *name)
            }
            _ => None,
        }
    }

    /// The offset that a program is loaded at, as a symbol that names its array.
    pub fn load_program(&mut self, pointer: &'a Expression, place: Place) -> Value {
        let Some(key) = self.pointee(pointer) else { return Value::opaque() };
        let name: Name = key.rsplit(':').next().and_then(|name| name.split('#').next()).unwrap_or("").into();
        let words = self.stored(&format!("{key}.instructions"));
        let by_name = || {
            self.notes.arrays.iter().rposition(|it| it.descriptor.as_ref().is_some_and(|it| it.name == name))
        };
        let Some(array) = words.as_ref().map_or_else(by_name, |words| self.array_of(words)) else {
            self.notes.unknown_load =
                self.notes.unknown_load.take().or(words.map(|_| self.stream.locate(place)));
            return Value::opaque();
        };
        let [length, origin] = ["length", "origin"]
            .map(|member| Some((self.stored(&format!("{key}.{member}"))?.number(), place)));
        let loaded = &mut self.notes.arrays[array];
        loaded.is_loaded = true;
        loaded.descriptor.get_or_insert(Descriptor { name, length, origin, version: None });
        Value::Unknown(Unknown::symbol(format!("@{array}")))
    }
}
