//! LED chips by name, and the list of the built-in ones.

use std::fmt;

use pioscope_check::protocols::led::{Chip, RESET};
use pioscope_core::{Span, Window};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::render::document;

/// The chip that an option names, among a bench's own and then the built-in ones.
pub(super) fn find_chip(name: &str, own: &[Chip]) -> Result<Chip> {
    Chip::find(name, own).map_err(|bad| Error::new(&bad.message).advised_by(&bad))
}

/// The LED chips that need no definition. `Display` gives the table that `pioscope chips` prints.
#[derive(Clone, Debug)]
pub struct Chips(Vec<Chip>);

impl Chips {
    /// All of them.
    pub fn built_in() -> Self {
        Self(Chip::built_in().collect())
    }

    /// Their names, as benches and flags write them.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|chip| chip.name.as_str())
    }

    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        document(json!({ "chips": self.0.iter().map(chip_json).collect::<Value>() }))
    }
}

fn chip_json(chip: &Chip) -> Value {
    let mut entry = json!({ "name": chip.name });
    for (rule, _, window) in chip.windows() {
        entry[rule.name()] = window.map_or(Value::Null, window_json);
    }
    entry[RESET.name()] = window_json(Window::at_least(chip.reset));
    entry["rate_hz"] = json!(chip.rate.whole_hz());
    entry["order"] = json!(chip.order);
    entry["source"] = json!(chip.source);
    entry
}

fn window_json(window: Window) -> Value {
    json!({ "min_ns": window.min.as_ns(), "max_ns": window.max.map(Span::as_ns) })
}

impl fmt::Display for Chips {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |name: &str, windows: [String; 5], [reset, rate, order, source]: [&str; 4]| {
            let windows: String = windows.iter().map(|window| format!("{window:>11}")).collect();
            writeln!(f, "{name:13}{windows}  {reset:>6}  {rate:>7}  {order:5}  {source}")
        };
        row(
            "chip",
            ["T0H ns", "T0L ns", "T1H ns", "T1L ns", "period ns"].map(str::to_owned),
            ["reset", "rate", "order", "source"],
        )?;
        for chip in &self.0 {
            row(
                &chip.name,
                chip.windows().map(|(.., window)| cell(window)),
                [&chip.reset.to_string(), &chip.rate.to_string(), &chip.order.to_string(), &chip.source],
            )?;
        }
        Ok(())
    }
}

/// A window in nanoseconds, for a column whose heading has the unit.
fn cell(window: Option<Window>) -> String {
    match window {
        Some(Window { min, max: Some(max) }) => format!("{}–{}", min.as_ns(), max.as_ns()),
        Some(Window { min, max: None }) => format!("≥ {}", min.as_ns()),
        None => "–".to_owned(),
    }
}
