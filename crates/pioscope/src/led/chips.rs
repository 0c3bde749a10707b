//! The list of built-in LED chips.

use std::fmt;

use pioscope_check::Window;
use pioscope_check::led::Chip;
use serde_json::{Value, json};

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
        let entry = |chip: &Chip| {
            let mut entry = json!({ "name": chip.name });
            for (rule, _, window) in
                chip.windows().into_iter().chain([("reset", "", Some(Window::at_least(chip.reset)))])
            {
                entry[rule] = json!(window.map(|window| json!({ "min_ns": window.min.as_ns(), "max_ns": window.max.map(|max| max.as_ns()) })));
            }
            entry["rate_hz"] = json!(chip.rate.0);
            entry["order"] = json!(chip.order);
            entry["source"] = json!(chip.source);
            entry
        };
        crate::render::document(json!({ "chips": self.0.iter().map(entry).collect::<Value>() }))
    }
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
        self.0.iter().try_for_each(|chip| {
            let windows = chip.windows().map(|(.., window)| {
                window.map_or("–".to_owned(), |window| window.to_string().replace(" ns", ""))
            });
            row(
                &chip.name,
                windows,
                [&chip.reset.to_string(), &chip.rate.to_string(), &chip.order.to_string(), &chip.source],
            )
        })
    }
}
