//! TOML to [`Spec`], remembering where each value stood.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pioscope_asm::{Location, SourceText};
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};

use super::spec::{CheckSpec, FORMAT, LedSpec, Spec};
use crate::error::{Error, Result};
use crate::{files, limits};

/// Where a [`Spec`] came from, for resolving its paths and pointing at its lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// The file that the user named.
    pub name: String,
    /// The folder that paths are relative to.
    pub folder: PathBuf,
    /// The bench's text, unless the spec was inferred.
    text: Option<Arc<SourceText>>,
    /// By dotted path, such as `sm.0.words.3`.
    spans: Arc<HashMap<String, Range<usize>>>,
}

impl Origin {
    /// For a spec that no file holds.
    pub fn inferred(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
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

    fn toml_error(&self, error: &toml::de::Error, fallback: Range<usize>) -> Error {
        // Serde's messages hold the names that a suggestion needs: "unknown field `a`, expected one of `b`, `c`".
        let message = error.message();
        let mut names = message.split('`').skip(1).step_by(2);
        let kind = [("unknown field", "key"), ("unknown variant", "value")]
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
                    ("a sequence", "a list"),
                ]
                .into_iter()
                .fold(message.to_owned(), |text, (rust, plain)| {
                    text.replace(&format!(" {rust}"), &format!(" {plain}"))
                }),
            ),
        };
        reworded.at(self.text.clone().map(|text| Location::new(text, error.span().unwrap_or(fallback))))
    }
}

/// Reads a bench. `name` is what messages call it.
pub(crate) fn read(name: &str, folder: &Path, text: &str) -> Result<(Spec, Origin)> {
    files::check_size(name, text.len())?;
    let source = Arc::new(SourceText { name: name.to_owned(), text: text.to_owned() });
    let mut origin = Origin { folder: folder.to_owned(), text: Some(source), ..Origin::inferred(name) };
    let mut table = DeTable::parse(text).map_err(|error| origin.toml_error(&error, 0..0))?;
    let mut spans = HashMap::new();
    for (key, value) in table.get_ref().iter().take(REMEMBERED) {
        remember(key.get_ref().to_string(), value, &mut spans);
    }
    origin.spans = Arc::new(spans);

    // Before anything else, since a later format's keys would be reported as typing mistakes.
    let format = table.get_ref().get("format").and_then(|value| value.get_ref().as_integer());
    if let Some(format) = format.filter(|format| format.as_str().parse() != Ok(FORMAT)) {
        let message = format!("this bench has format {format}, and this pioscope reads format {FORMAT}");
        return Err(origin.error("format", message).hint("install a newer pioscope"));
    }
    let is_list = table.get_ref().get("check").is_some_and(|checks| checks.get_ref().is_array());
    let checks = is_list.then(|| table.get_mut().remove("check")).flatten().map(Spanned::into_inner);
    let mut spec =
        Spec::deserialize(Deserializer::from(table)).map_err(|error| origin.toml_error(&error, 0..0))?;
    if let Some(DeValue::Array(checks)) = checks {
        if checks.len() > limits::CHECKS {
            return Err(origin.error("check", format!("a bench has at most {} checks", limits::CHECKS)));
        }
        for (index, check) in checks.into_iter().enumerate() {
            spec.check.push(read_check(&origin, &format!("check.{index}"), check)?);
        }
    }
    Ok((spec, origin))
}

fn read_check(origin: &Origin, path: &str, mut check: Spanned<DeValue<'_>>) -> Result<CheckSpec> {
    let known = || ["led"].into_iter().chain(pioscope_check::PROTOCOLS);
    let protocol = match check.get_mut() {
        DeValue::Table(table) => table.remove("protocol"),
        _ => None,
    };
    let Some(protocol) = protocol.as_ref().and_then(|value| value.get_ref().as_str()) else {
        return Err(origin.error(path, "a check needs a `protocol`, in quotes").suggest("", known()));
    };
    let span = check.span();
    let table = ValueDeserializer::from(check);
    let read = match protocol {
        "led" => LedSpec::deserialize(table).map(|led| Some(CheckSpec::Led(led))),
        _ => pioscope_check::read_protocol(protocol, table)
            .map(|other| other.map(|other| CheckSpec::Other(other.into()))),
    };
    read.map_err(|error| origin.toml_error(&error, span))?.ok_or_else(|| {
        origin
            .error(&format!("{path}.protocol"), format!("unknown protocol `{protocol}`"))
            .suggest(protocol, known())
    })
}

/// Items past this many in one table or array are located by the whole.
const REMEMBERED: usize = 64;

fn remember(path: String, value: &Spanned<DeValue<'_>>, spans: &mut HashMap<String, Range<usize>>) {
    if path.len() < 48 {
        for (key, item) in value.get_ref().as_table().into_iter().flatten().take(REMEMBERED) {
            remember(format!("{path}.{}", key.get_ref()), item, spans);
        }
        for (index, item) in value.get_ref().as_array().into_iter().flatten().take(REMEMBERED).enumerate() {
            remember(format!("{path}.{index}"), item, spans);
        }
    }
    spans.insert(path, value.span());
}
