//! Reads and writes the page's controls in a bench's text, and leaves its comments and layout alone.

use std::collections::BTreeMap;
use std::fmt;

use toml_edit::visit::Visit;
use toml_edit::{DocumentMut, Formatted, Item, TableLike, Value};

/// The keys that have a control, each with the array of tables that holds it.
const CONTROLS: [(&str, Option<&str>); 5] = [
    ("mcu", None),
    ("sys_clock", None),
    ("clkdiv", Some("sm")),
    ("chip", Some("check")),
    ("order", Some("check")),
];

pub struct BenchText(DocumentMut);

impl BenchText {
    /// None if it is not TOML, which the library explains better.
    pub fn parse(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    pub fn has_checks(&self) -> bool {
        self.0.contains_key("check")
    }

    /// Every string in it, of which some are paths.
    pub fn strings(&self) -> Vec<String> {
        struct Strings(Vec<String>);
        impl Visit<'_> for Strings {
            fn visit_string(&mut self, string: &Formatted<String>) {
                self.0.push(string.value().clone());
            }
        }
        let mut strings = Strings(Vec::new());
        strings.visit_document(&self.0);
        strings.0
    }

    /// The source and program of its state machine, if it has just one.
    pub fn only_machine(&mut self) -> Option<[Option<String>; 2]> {
        let [sm] = &self.tables(Some("sm"))[..] else { return None };
        Some(["source", "program"].map(|key| sm.get(key).map(plain)))
    }

    /// The controls that apply, each with the different values that the bench gives it.
    pub fn controls(&mut self) -> BTreeMap<&'static str, Vec<String>> {
        let simulates = self.0.contains_key("sm");
        let mut controls = BTreeMap::new();
        for (key, array) in CONTROLS.into_iter().filter(|(_, array)| simulates || array.is_some()) {
            for table in self.tables(array) {
                let values: &mut Vec<String> = controls.entry(key).or_default();
                values.extend(
                    Some(table.get(key).map(plain).unwrap_or_default()).filter(|v| !values.contains(v)),
                );
            }
        }
        controls
    }

    /// Sets a control's key wherever the flag of that name would act. An empty value removes it.
    pub fn set(&mut self, key: &str, value: &str) {
        let Some((_, array)) = CONTROLS.into_iter().find(|control| control.0 == key) else { return };
        let number = value.parse().ok().filter(|value: &Value| value.is_integer() || value.is_float());
        for table in self.tables(array) {
            if value.is_empty() {
                table.remove(key);
            } else {
                replace(table, key, number.clone().unwrap_or_else(|| value.into()));
            }
        }
    }

    /// Changes a define wherever the bench overrides it. False if it does so nowhere.
    pub fn set_define(&mut self, name: &str, value: i32) -> bool {
        let all =
            self.tables(Some("sm")).into_iter().filter_map(|sm| sm.get_mut("defines")?.as_table_like_mut());
        let overriding: Vec<_> = all.filter(|defines| defines.contains_key(name)).collect();
        let found = !overriding.is_empty();
        overriding.into_iter().for_each(|defines| replace(defines, name, i64::from(value).into()));
        found
    }

    /// The top level, or an array's tables however they are written. Of checks, only those of LEDs.
    fn tables(&mut self, array: Option<&str>) -> Vec<&mut dyn TableLike> {
        let Some(array) = array else { return vec![self.0.as_table_mut()] };
        let mut tables: Vec<&mut dyn TableLike> = match self.0.as_table_mut().get_mut(array) {
            Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|table| table as _).collect(),
            Some(Item::Value(Value::Array(items))) => {
                items.iter_mut().filter_map(|item| Some(item.as_inline_table_mut()? as _)).collect()
            }
            _ => Vec::new(),
        };
        tables
            .retain(|table| array != "check" || table.get("protocol").and_then(Item::as_str) == Some("led"));
        tables
    }
}

impl fmt::Display for BenchText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn replace(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, value.into())),
    }
}

/// A value as one would type it into a control.
fn plain(item: &Item) -> String {
    match item.as_value() {
        Some(Value::String(string)) => string.value().clone(),
        Some(value) => value.clone().decorated("", "").to_string(),
        None => String::new(),
    }
}
