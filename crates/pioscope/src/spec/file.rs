//! Where a bench came from.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use pioscope_asm::{Location, SourceText};

use crate::Mcu;
use crate::error::{Error, Result};
use crate::files::Files;

/// Where a bench came from, for resolving its paths and pointing at its lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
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

impl Origin {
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

    /// `pin`, if the microcontroller has it.
    pub fn pin(&self, pin: u8, mcu: Mcu, path: &str) -> Result<u8> {
        let pads = mcu.hardware().pads();
        if pin >= pads {
            return Err(self.error(path, format!("there is no GPIO {pin}: the {mcu} has 0 to {}", pads - 1)));
        }
        Ok(pin)
    }

    pub(super) fn toml_error(&self, message: &str, span: Range<usize>) -> Error {
        // Serde's messages hold the names that a suggestion needs: "unknown field `a`, expected one of `b`, `c`".
        let mut names = message.split('`').skip(1).step_by(2);
        let kind = [("unknown field", "key"), ("unknown variant", "value"), ("unknown value", "value")]
            .into_iter()
            .find(|k| message.starts_with(k.0));
        let reworded = match (kind, names.next()) {
            (Some((_, kind)), Some(name)) => {
                Error::new(format!("unknown {kind} `{name}`")).suggest(name, names)
            }
            _ => Error::new(
                [
                    ("field", "key"),
                    ("u8", "a number from 0 to 255"),
                    ("u16", "a 16-bit word"),
                    ("u32", "a 32-bit word"),
                    ("u64", "a whole number"),
                    ("i32", "a whole number"),
                    ("a sequence", "a list"),
                ]
                .into_iter()
                .fold(message.to_owned(), |text, (rust, plain)| {
                    text.replace(&format!(" {rust}"), &format!(" {plain}"))
                }),
            ),
        };
        reworded.at(self.text.clone().map(|text| Location::new(text, span)))
    }
}
