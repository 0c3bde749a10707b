//! What a report says beside its checks.

use pioscope_check::Message;

use super::Warning;

/// Each is listed once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    /// What the verdicts hold only for, each in a few words that go on the verdict's own line.
    pub caveats: Vec<Message>,
    /// Sentences that are worth knowing, and are no doubts.
    pub notes: Vec<Message>,
    pub warnings: Vec<Warning>,
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

impl Remarks {
    pub fn caveat(&mut self, caveat: impl Into<Message>) {
        add(&mut self.caveats, caveat.into());
    }

    pub fn note(&mut self, note: impl Into<Message>) {
        add(&mut self.notes, note.into());
    }

    pub fn warn(&mut self, warning: Warning) {
        add(&mut self.warnings, warning);
    }

    pub fn has_warning(&self, kind: &str) -> bool {
        self.warnings.iter().any(|warning| warning.kind() == kind)
    }

    pub fn append(&mut self, other: Self) {
        other.caveats.into_iter().for_each(|caveat| self.caveat(caveat));
        other.notes.into_iter().for_each(|note| self.note(note));
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
    }
}
