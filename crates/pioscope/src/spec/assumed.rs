//! The settings that the user did not give, and where each came from.

use std::fmt::Display;

use pioscope_check::Defaults;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    Directive,
    #[serde(rename = "c-sdk")]
    CCall,
    /// A call in any other language.
    Source,
    Capture,
    Inferred,
    Default,
}

impl Basis {
    pub fn label(self) -> &'static str {
        match self {
            Self::Directive => "directives",
            Self::CCall => "C calls",
            Self::Source => "source",
            Self::Capture => "capture",
            Self::Inferred => "inferred",
            Self::Default => "defaults",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Assumption {
    pub setting: &'static str,
    pub value: String,
    pub from: Basis,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Assumed(Vec<Assumption>);

impl Assumed {
    pub fn note(&mut self, from: Basis, setting: &'static str, value: impl Display) {
        let assumption = Assumption { setting, value: value.to_string(), from };
        if !self.0.contains(&assumption) {
            self.0.push(assumption);
        }
    }

    pub fn note_all(&mut self, from: Basis, settings: Defaults) {
        for (setting, value) in settings.0 {
            self.note(from, setting, value);
        }
    }

    /// `given`, or else `default`, which is noted.
    pub fn or_default<T: Display>(&mut self, given: Option<T>, default: T, setting: &'static str) -> T {
        given.unwrap_or_else(|| {
            self.note(Basis::Default, setting, &default);
            default
        })
    }

    /// Puts `value` in `slot` if that is empty, and notes it as a bench would spell it.
    pub fn fill<T: Serialize>(
        &mut self,
        slot: &mut Option<T>,
        value: Option<T>,
        from: Basis,
        setting: &'static str,
    ) {
        if let Some(value) = value.filter(|_| slot.is_none()) {
            self.note(
                from,
                setting,
                serde_json::to_string(&value).unwrap_or_default().trim_matches('"').trim_end_matches(".0"),
            );
            *slot = Some(value);
        }
    }

    /// Those that resolving the same spec again would not note.
    pub fn inferred(&self) -> Self {
        Self(self.0.iter().filter(|assumption| assumption.from != Basis::Default).cloned().collect())
    }

    /// Leaves out settings that have no bearing on a result.
    pub fn forget(&mut self, settings: &[&str]) {
        self.0.retain(|assumption| !settings.contains(&assumption.setting));
    }

    /// Each basis with its settings, such as `pin 2`.
    pub fn groups(&self) -> Vec<(Basis, Vec<String>)> {
        let mut sorted: Vec<&Assumption> = self.0.iter().collect();
        sorted.sort_by_key(|assumption| assumption.from);
        let spell = |assumption: &&Assumption| format!("{} {}", assumption.setting, assumption.value);
        sorted
            .chunk_by(|a, b| a.from == b.from)
            .map(|group| (group[0].from, group.iter().map(spell).collect()))
            .collect()
    }
}
