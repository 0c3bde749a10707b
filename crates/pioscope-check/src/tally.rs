//! Counts the breaches of a rule.

use crate::{Interval, Message, Rule, Violation};

/// Occurrences of one thing: how many, and where the first few were.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub count: u64,
    pub marks: Vec<Interval>,
    pub place: String,
}

impl Tally {
    pub fn add(&mut self, at: Interval, place: impl FnOnce() -> String) {
        if self.count == 0 {
            self.place = place();
        }
        self.count += 1;
        if self.marks.len() < Violation::MAX_MARKS {
            self.marks.push(at);
        }
    }

    /// The violation that these are, unless there were none. `noun` is what they are counted in.
    pub fn violation(self, rule: Rule, fault: impl Into<Message>, noun: &'static str) -> Option<Violation> {
        let Self { count, marks, place } = self;
        (count > 0).then(|| Violation {
            rule,
            fault: fault.into(),
            count,
            noun: Some(noun),
            marks,
            place,
            length: None,
            notes: Vec::new(),
        })
    }
}
