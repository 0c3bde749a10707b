//! [`Spec`] to TOML that people can read and edit.

use toml::{Table, Value};

use super::tables::{FORMAT, Spec};

/// The keys that hold a list of tables, in the order in which they are written.
const SECTIONS: [&str; 4] = ["chip", "sm", "pin", "input"];
/// A list goes on to another line after this many items.
const ROW: usize = 8;

/// Writes all of a spec but its devices. `comments` has the remarks for some keys.
pub(crate) fn write(spec: &Spec, comments: &[(&str, &str)]) -> String {
    // Only a path that is not Unicode can fail, and callers convert theirs first.
    let mut top = Table::try_from(Spec { format: Some(FORMAT), ..spec.clone() }).unwrap_or_default();
    let mut sections = String::new();
    for name in SECTIONS {
        let comments = if name == "chip" { &[] } else { comments };
        let tables = top.get(name).and_then(Value::as_array).into_iter().flatten();
        for table in tables.filter_map(Value::as_table) {
            sections += &format!("\n[[{name}]]\n{}", keys(table, comments));
        }
    }
    for check in &spec.check {
        let keys = keys(&check.table.keys().unwrap_or_default(), comments);
        sections += &format!("\n[[check]]\nprotocol = \"{}\"\n{keys}", check.protocol);
    }
    top.retain(|key, _| !SECTIONS.contains(&key));
    keys(&top, comments) + &sections
}

fn keys(table: &Table, comments: &[(&str, &str)]) -> String {
    let mut text = String::new();
    for (key, value) in table {
        let is_empty =
            value.as_array().is_some_and(Vec::is_empty) || value.as_table().is_some_and(Table::is_empty);
        // An input with no changes is still an input.
        if is_empty && key != "changes" {
            continue;
        }
        let line = format!("{key} = {}", spell(key, value));
        text += &match comments.iter().find(|comment| comment.0 == key) {
            Some((_, comment)) => format!("{line:<27} # {comment}\n"),
            None => line + "\n",
        };
    }
    text
}

fn spell(key: &str, value: &Value) -> String {
    match (key, value) {
        ("words", Value::Integer(word)) => format!("{word:#06x}"),
        ("tx", Value::Integer(word)) => format!("{word:#010x}"),
        (_, Value::Array(items)) => {
            let row =
                |items: &[Value]| items.iter().map(|item| spell(key, item)).collect::<Vec<_>>().join(", ");
            format!("[{}]", items.chunks(ROW).map(row).collect::<Vec<_>>().join(",\n    "))
        }
        _ => value.to_string(),
    }
}
