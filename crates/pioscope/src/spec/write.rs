//! [`Spec`] to TOML that people can read and edit.

use std::fmt::Write;

use serde::Serialize;
use serde_json::Value;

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
    let Ok(Value::Object(keys)) = serde_json::to_value(section) else { return text };
    for (key, value) in keys {
        if value.is_null()
            || key != "changes" && value.as_array().is_some_and(Vec::is_empty)
            || value.as_object().is_some_and(|table| table.is_empty())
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

/// JSON spells numbers and strings as TOML does, but for one character. toml's own writer takes seconds to build.
fn spell(key: &str, value: &Value) -> String {
    match (key, value) {
        ("words", Value::Number(word)) => format!("{:#06x}", word.as_u64().unwrap_or(0)),
        ("tx", Value::Number(word)) => format!("{:#010x}", word.as_u64().unwrap_or(0)),
        (_, Value::Object(table)) => {
            let entry = |(key, value): (&String, &Value)| {
                let is_bare =
                    !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
                let key = if is_bare { key.clone() } else { spell("", &key.as_str().into()) };
                (!value.is_null()).then(|| format!("{key} = {}", spell("", value)))
            };
            format!("{{ {} }}", table.iter().filter_map(entry).collect::<Vec<_>>().join(", "))
        }
        (_, Value::Array(items)) => {
            let rows = items
                .chunks(8)
                .map(|row| row.iter().map(|item| spell(key, item)).collect::<Vec<_>>().join(", "));
            format!("[{}]", rows.collect::<Vec<_>>().join(",\n    "))
        }
        _ => value.to_string().replace('\x7f', "\\u007f"),
    }
}
