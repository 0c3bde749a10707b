//! TOML to [`Spec`], remembering where each value stood.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use pioscope_asm::SourceText;
use pioscope_check::protocols;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};

use super::BenchFile;
use super::tables::{CheckSpec, FORMAT, Spec};
use crate::devices::{self, DeviceSpec};
use crate::error::Result;
use crate::files::{self, Files};
use crate::limits;

/// Reads a bench. `name` is what messages call it.
pub(crate) fn read(name: &str, folder: &Path, text: &str, files: &Files) -> Result<(Spec, BenchFile)> {
    files::check_size(name, text.len())?;
    let source = Arc::new(SourceText { name: name.to_owned(), text: text.to_owned() });
    let mut file =
        BenchFile { folder: folder.to_owned(), text: Some(source), ..BenchFile::inferred(name, files) };
    let mut table = DeTable::parse(text).map_err(|error| file.toml_error(&error, 0..0))?;
    super::keywords::lower(table.get_mut());
    let mut spans = HashMap::new();
    for (key, value) in table.get_ref().iter().take(REMEMBERED) {
        remember(key.get_ref().to_string(), value, &mut spans);
    }
    file.spans = Arc::new(spans);

    // Before anything else, since a later format's keys would be reported as typing mistakes.
    let format = table.get_ref().get("format").and_then(|value| value.get_ref().as_integer());
    if let Some(format) = format.filter(|format| format.as_str().parse() != Ok(FORMAT)) {
        let message = format!("this bench has format {format}, and this pioscope reads format {FORMAT}");
        return Err(file.error("format", message).hint("install a newer pioscope"));
    }
    refuse_lists_of_hosts(table.get_ref(), &file)?;
    let checks = take_list(table.get_mut(), "check");
    let devices = take_list(table.get_mut(), "device");
    let mut spec =
        Spec::deserialize(Deserializer::from(table)).map_err(|error| file.toml_error(&error, 0..0))?;
    if checks.len() > limits::CHECKS {
        return Err(file.error("check", format!("a bench has at most {} checks", limits::CHECKS)));
    }
    for (index, check) in checks.into_iter().enumerate() {
        spec.check.push(read_check(&file, &format!("check.{index}"), check)?);
    }
    for (index, device) in devices.into_iter().enumerate() {
        spec.device.push(read_device(&file, &format!("device.{index}"), device)?);
    }
    Ok((spec, file))
}

/// Format 1 takes a `host` as the list of its four values. serde would not notice a fifth, nor explain `[[sm.host]]`.
fn refuse_lists_of_hosts(bench: &DeTable<'_>, file: &BenchFile) -> Result<()> {
    let machines = bench.get("sm").and_then(|machines| machines.get_ref().as_array());
    for (index, sm) in machines.into_iter().flatten().enumerate() {
        let Some(values) = sm.get_ref().get("host").and_then(|host| host.get_ref().as_array()) else {
            continue;
        };
        if values.len() > 4 || values.first().is_some_and(|first| first.get_ref().is_table()) {
            let message = "expected a table such as { latch_wait = \"300us\" }, and found a list";
            return Err(file.error(&format!("sm.{index}.host"), message));
        }
    }
    Ok(())
}

/// Takes out the list at `key`. Anything else there is left for serde to refuse.
fn take_list<'a>(table: &mut DeTable<'a>, key: &str) -> Vec<Spanned<DeValue<'a>>> {
    if !table.get(key).is_some_and(|list| list.get_ref().is_array()) {
        return Vec::new();
    }
    match table.remove(key).map(Spanned::into_inner) {
        Some(DeValue::Array(items)) => items.into_iter().collect(),
        _ => Vec::new(),
    }
}

/// Takes out the text at `key`, which says what the table's other keys are.
fn take_tag(table: &mut Spanned<DeValue<'_>>, key: &str) -> Option<String> {
    let DeValue::Table(table) = table.get_mut() else { return None };
    table.remove(key)?.get_ref().as_str().map(str::to_owned)
}

fn read_device(file: &BenchFile, path: &str, mut table: Spanned<DeValue<'_>>) -> Result<DeviceSpec> {
    let Some(kind) = take_tag(&mut table, "kind") else {
        return Err(file.error(path, "a device needs a `kind`, in quotes").suggest("", devices::kinds()));
    };
    let span = table.span();
    match devices::read(&kind, ValueDeserializer::from(table)) {
        Some(read) => read.map_err(|error| file.toml_error(&error, span)),
        None => Err(file
            .error(&format!("{path}.kind"), format!("unknown kind `{kind}`"))
            .suggest(&kind, devices::kinds())),
    }
}

fn read_check(file: &BenchFile, path: &str, mut table: Spanned<DeValue<'_>>) -> Result<CheckSpec> {
    let Some(name) = take_tag(&mut table, "protocol") else {
        return Err(file
            .error(path, "a check needs a `protocol`, in quotes")
            .suggest("", protocols::names()));
    };
    let Some(protocol) = protocols::find(&name) else {
        let error = file.error(&format!("{path}.protocol"), format!("unknown protocol `{name}`"));
        return Err(error.suggest(&name, protocols::names()));
    };
    let span = table.span();
    let table =
        (protocol.read)(ValueDeserializer::from(table)).map_err(|error| file.toml_error(&error, span))?;
    Ok(CheckSpec { protocol: protocol.name, table })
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
