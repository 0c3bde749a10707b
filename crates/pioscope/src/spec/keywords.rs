//! Lets a bench write its keywords in any case, as flags may.

use toml::de::{DeTable, DeValue};

/// The keys whose values are keywords, or lists of them.
const KEYS: [&str; 11] = [
    "protocol",
    "kind",
    "out_shift",
    "in_shift",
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
        lower_value(value.get_mut(), KEYS.contains(&key.get_ref().as_ref()));
    }
}

fn lower_value(value: &mut DeValue<'_>, is_keyword: bool) {
    match value {
        DeValue::String(text) if is_keyword => *text = text.trim().to_lowercase().into(),
        DeValue::Array(items) => items.iter_mut().for_each(|item| lower_value(item.get_mut(), is_keyword)),
        DeValue::Table(table) => lower(table),
        _ => {}
    }
}
