//! TOML to [`Spec`], remembering where each value stood.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use pioscope_asm::SourceText;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Origin;
use super::tables::{CheckSpec, FORMAT, LedSpec, Spec};
use super::typed::Typed;
use crate::board::{DEVICE_KINDS, Part};
use crate::error::Result;
use crate::files::{self, Files};
use crate::limits;

/// Reads a bench. `name` is what messages call it.
pub(crate) fn read(name: &str, folder: &Path, text: &str, files: &Files) -> Result<(Spec, Origin)> {
    files::check_size(name, text.len())?;
    let source = Arc::new(SourceText { name: name.to_owned(), text: text.to_owned() });
    let mut origin =
        Origin { folder: folder.to_owned(), text: Some(source), ..Origin::inferred(name, files) };
    let mut table = DeTable::parse(text)
        .map_err(|error| origin.toml_error(error.message(), error.span().unwrap_or(0..0)))?;
    super::keywords::lower(table.get_mut());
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
    let [checks, devices] = ["check", "device"].map(|key| {
        let is_list = table.get_ref().get(key).is_some_and(|list| list.get_ref().is_array());
        is_list.then(|| table.get_mut().remove(key)).flatten().map(Spanned::into_inner)
    });
    let mut spec = Spec::deserialize(Typed(&DeValue::Table(table.into_inner())))
        .map_err(|error| origin.toml_error(&error.message, error.span.unwrap_or(0..0)))?;
    if let Some(DeValue::Array(checks)) = checks {
        if checks.len() > limits::CHECKS {
            return Err(origin.error("check", format!("a bench has at most {} checks", limits::CHECKS)));
        }
        for (index, check) in checks.into_iter().enumerate() {
            spec.check.push(read_check(&origin, &format!("check.{index}"), check)?);
        }
    }
    if let Some(DeValue::Array(devices)) = devices {
        for (index, device) in devices.into_iter().enumerate() {
            spec.device.push(read_device(&origin, &format!("device.{index}"), device)?);
        }
    }
    Ok((spec, origin))
}

fn read_device(origin: &Origin, path: &str, mut device: Spanned<DeValue<'_>>) -> Result<Part> {
    let kind = match device.get_mut() {
        DeValue::Table(table) => table.remove("kind"),
        _ => None,
    };
    let Some(kind) = kind.as_ref().and_then(|value| value.get_ref().as_str()) else {
        return Err(origin.error(path, "a device needs a `kind`, in quotes").suggest("", DEVICE_KINDS));
    };
    let read = crate::board::read_device(kind, Typed(device.get_ref()));
    read.map_err(|error| origin.toml_error(&error.message, error.span.unwrap_or(device.span())))?.ok_or_else(
        || {
            origin
                .error(&format!("{path}.kind"), format!("unknown kind `{kind}`"))
                .suggest(kind, DEVICE_KINDS)
        },
    )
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
    let table = Typed(check.get_ref());
    let read = match protocol {
        "led" => LedSpec::deserialize(table).map(|led| Some(CheckSpec::Led(led))),
        _ => pioscope_check::read_protocol(protocol, table)
            .map(|other| other.map(|other| CheckSpec::Other(other.into()))),
    };
    read.map_err(|error| origin.toml_error(&error.message, error.span.unwrap_or(check.span())))?.ok_or_else(
        || {
            origin
                .error(&format!("{path}.protocol"), format!("unknown protocol `{protocol}`"))
                .suggest(protocol, known())
        },
    )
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
