//! Brings a bench's keywords to one spelling. They may be in any case, as in flags.

use toml::de::{DeTable, DeValue};

/// The keys whose values are keywords, or lists of them.
const KEYS: [&str; 12] = [
    "protocol",
    "kind",
    "out_shift",
    "in_shift",
    "fifo",
    "latch_from",
    "parity",
    "bit_order",
    "speed",
    "pull",
    "invert",
    "until",
];

pub(super) fn lower(table: &mut DeTable<'_>) {
    for (key, value) in table.iter_mut() {
        let key = key.get_ref().as_ref();
        // A `host` that is written as a list has `latch_from` among its values.
        let is_keyword = KEYS.contains(&key) || (key == "host" && value.get_ref().is_array());
        lower_value(value.get_mut(), is_keyword);
    }
}

fn lower_value(value: &mut DeValue<'_>, is_keyword: bool) {
    match value {
        DeValue::String(text) if is_keyword => *text = text.trim().to_lowercase().into(),
        DeValue::Array(items) => items.iter_mut().for_each(|item| lower_value(item.get_mut(), is_keyword)),
        DeValue::Table(table) => match only_key(table).filter(|_| is_keyword) {
            Some(keyword) => *value = DeValue::String(keyword.to_lowercase().into()),
            None => lower(table),
        },
        _ => {}
    }
}

/// Format 1 also takes `"left"` as `{ left = {} }` or `{ left = [] }`.
fn only_key<'a>(table: &'a DeTable<'_>) -> Option<&'a str> {
    let (key, value) = table.iter().next().filter(|_| table.len() == 1)?;
    let is_empty = match value.get_ref() {
        DeValue::Table(table) => table.is_empty(),
        DeValue::Array(items) => items.is_empty(),
        _ => false,
    };
    is_empty.then_some(key.get_ref())
}
