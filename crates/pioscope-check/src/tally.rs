//! Counts the breaches of a rule.

use crate::units::count;
use crate::{Interval, Violation};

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

    /// The violation "`what` on 3 `noun`s, first in ...", unless there were no occurrences.
    pub fn violation(self, rule: &'static str, what: &str, noun: &str) -> Option<Violation> {
        let Self { count: n, marks, place } = self;
        let message = match n {
            0 => return None,
            1 => format!("{what} in {place}"),
            _ => format!("{what} on {}, first in {place}", count(n, noun)),
        };
        Some(Violation { rule, count: n, marks, place, message, length: None, notes: Vec::new() })
    }
}
