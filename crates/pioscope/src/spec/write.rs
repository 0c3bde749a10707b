//! [`Spec`] to TOML that people can read and edit.

use std::fmt::Write;

use serde::Serialize;
use toml::{Table, Value};

use super::tables::{CheckSpec, FORMAT, Spec};

/// Writes all of a spec but its devices, and its checks of other protocols than LEDs. `comment` gives the remark for a key, if any.
pub(crate) fn write(spec: &Spec, comment: impl Fn(&str) -> Option<String>) -> String {
    let top = Spec {
        format: Some(FORMAT),
        chip: Vec::new(),
        sm: Vec::new(),
        input: Vec::new(),
        pin: Vec::new(),
        ..spec.clone()
    };
    let mut text = keys(&top, &comment);
    for chip in &spec.chip {
        text += &format!("\n[[chip]]\n{}", keys(chip, &|_| None));
    }
    for sm in &spec.sm {
        text += &format!("\n[[sm]]\n{}", keys(sm, &comment));
    }
    for pin in &spec.pin {
        text += &format!("\n[[pin]]\n{}", keys(pin, &|_| None));
    }
    for input in &spec.input {
        text += &format!("\n[[input]]\n{}", keys(input, &comment));
    }
    for check in &spec.check {
        if let CheckSpec::Led(led) = check {
            text += &format!("\n[[check]]\nprotocol = \"led\"\n{}", keys(led, &comment));
        }
    }
    text
}

fn keys(section: &impl Serialize, comment: &dyn Fn(&str) -> Option<String>) -> String {
    let mut text = String::new();
    // Only a path that is not Unicode can fail, and callers convert theirs first.
    for (key, value) in Table::try_from(section).unwrap_or_default() {
        if key != "changes" && value.as_array().is_some_and(Vec::is_empty)
            || value.as_table().is_some_and(Table::is_empty)
        {
            continue;
        }
        let line = format!("{key} = {}", spell(&key, &value));
        let _ = match comment(&key) {
            Some(comment) => writeln!(text, "{line:<27} # {comment}"),
            None => writeln!(text, "{line}"),
        };
    }
    text
}

fn spell(key: &str, value: &Value) -> String {
    match (key, value) {
        ("words", Value::Integer(word)) => format!("{word:#06x}"),
        ("tx", Value::Integer(word)) => format!("{word:#010x}"),
        (_, Value::Array(items)) => {
            let rows = items
                .chunks(8)
                .map(|row| row.iter().map(|item| spell(key, item)).collect::<Vec<_>>().join(", "));
            format!("[{}]", rows.collect::<Vec<_>>().join(",\n    "))
        }
        _ => value.to_string(),
    }
}
