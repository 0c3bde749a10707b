//! Where a bench came from.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use pioscope_asm::{Location, SourceText};
use pioscope_check::BadKey;

use crate::error::{Error, Result};
use crate::files::Files;
use pioscope_core::Mcu;

/// Where a bench came from, for resolving its paths and pointing at its lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct BenchFile {
    /// The file that the user named.
    pub name: String,
    /// The folder that paths are relative to.
    pub folder: PathBuf,
    pub files: Files,
    /// The bench's text, unless the spec was inferred.
    pub(super) text: Option<Arc<SourceText>>,
    /// By dotted path, such as `sm.0.words.3`.
    pub(super) spans: Arc<HashMap<String, Range<usize>>>,
}

impl BenchFile {
    /// For a spec that no file holds.
    pub fn inferred(name: &str, files: &Files) -> Self {
        Self { name: name.to_owned(), files: files.clone(), ..Self::default() }
    }

    /// The value at a dotted path, or else the nearest table or array around it.
    pub fn locate(&self, mut path: &str) -> Option<Location> {
        loop {
            if let Some(span) = self.spans.get(path) {
                return Some(Location::new(self.text.clone()?, span.clone()));
            }
            path = path.rsplit_once('.')?.0;
        }
    }

    /// An error about the value at a dotted path.
    pub fn error(&self, path: &str, message: impl std::fmt::Display) -> Error {
        match self.locate(path) {
            None => Error::new(format!("{}: {message}", self.name)),
            location => Error::new(message.to_string()).at(location),
        }
    }

    /// An error about a key of the table at a dotted path.
    pub fn bad_key(&self, table: &str, bad: BadKey) -> Error {
        self.error(&format!("{table}.{}", bad.key), &bad.message).advised_by(&bad)
    }

    /// `pin`, if the microcontroller has it.
    pub fn pin(&self, pin: u8, mcu: Mcu, path: &str) -> Result<u8> {
        let pads = mcu.pads();
        if pin >= pads {
            return Err(self.error(path, format!("there is no GPIO {pin}: the {mcu} has 0 to {}", pads - 1)));
        }
        Ok(pin)
    }

    /// `around` is the table that was being read.
    pub(super) fn toml_error(&self, error: &toml::de::Error, around: Range<usize>) -> Error {
        let span = error.span().unwrap_or(around);
        in_plain_words(error.message()).at(self.text.clone().map(|text| Location::new(text, span)))
    }
}

/// Serde reports only text, in Rust's terms. It holds the names that a suggestion needs, as in "unknown field `a`,
/// expected one of `b`, `c`".
fn in_plain_words(message: &str) -> Error {
    const UNKNOWN: [(&str, &str); 3] =
        [("unknown field", "key"), ("unknown variant", "value"), ("unknown value", "value")];
    const TERMS: [(&str, &str); 10] = [
        (" field", " key"),
        (" u8", " a number from 0 to 255"),
        (" u16", " a 16-bit word"),
        (" u32", " a 32-bit word"),
        (" u64", " a whole number"),
        (" i32", " a whole number"),
        (" a sequence", " a list"),
        ("type: sequence", "type: list"),
        ("type: map", "type: table"),
        ("expected a map", "expected a table"),
    ];
    let mut names = message.split('`').skip(1).step_by(2);
    match (UNKNOWN.into_iter().find(|(start, _)| message.starts_with(start)), names.next()) {
        (Some((_, kind)), Some(name)) => Error::new(format!("unknown {kind} `{name}`")).suggest(name, names),
        _ => Error::new(
            TERMS.into_iter().fold(message.to_owned(), |text, (rust, plain)| text.replace(rust, plain)),
        ),
    }
}
