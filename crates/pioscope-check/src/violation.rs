//! A broken rule.

use std::fmt;

use pioscope_core::units::count;
use pioscope_core::{Ticks, Window};

use crate::{Finding, Message, Rule};

/// The time between two edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    /// The first edge.
    pub start: Ticks,
    /// The second edge.
    pub end: Ticks,
}

impl Interval {
    /// Its length.
    #[inline]
    pub fn length(self) -> Ticks {
        self.end.saturating_sub(self.start)
    }
}

/// A length that left its window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    /// The length on the worst phase.
    pub ns: f64,
    /// What was allowed.
    pub window: Window,
    /// The line's level during it, unless it spans both.
    pub high: Option<bool>,
}

impl Length {
    /// Whether it is too short, rather than too long.
    pub fn is_short(self) -> bool {
        self.ns < self.window.min.as_ns()
    }
}

/// All breaches of one rule in one way. `Display` gives one sentence on what is wrong, and where.
#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// What is wrong.
    pub fault: Message,
    /// How many breaches there were.
    pub count: u64,
    /// What those are counted in, such as `bit`. Without it, the fault itself says where it is.
    pub noun: Option<&'static str>,
    /// Where they were, up to [`Violation::MAX_MARKS`]. Never empty.
    pub marks: Vec<Interval>,
    /// Where the first one was, in the protocol's terms.
    pub place: String,
    /// The first one's length, if the rule is about one.
    pub length: Option<Length>,
    /// Causes and cures, for people only.
    pub notes: Vec<String>,
}

impl Violation {
    /// Breaches past this many are counted but not located, so that memory stays bounded.
    pub const MAX_MARKS: usize = 4096;

    /// The note for a breach that only another divider phase shows.
    pub const OTHER_PHASE: &str =
        "this run missed it by luck: it shows when a frame starts on another divider phase";

    /// One that happens once.
    pub fn once(rule: Rule, fault: impl Into<Message>, at: Interval, place: String) -> Self {
        Self {
            rule,
            fault: fault.into(),
            count: 1,
            noun: None,
            marks: vec![at],
            place,
            length: None,
            notes: Vec::new(),
        }
    }

    /// The first breach.
    pub fn first(&self) -> Interval {
        self.marks.first().copied().unwrap_or_default()
    }

    /// Whether another breaks the same rule in the same direction.
    pub fn is_like(&self, other: &Self) -> bool {
        self.rule == other.rule && self.length.map(Length::is_short) == other.length.map(Length::is_short)
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fault, place, .. } = self;
        match self.noun {
            None => fault.fmt(f),
            Some(_) if self.count == 1 => write!(f, "{fault} in {place}"),
            Some(noun) => write!(f, "{fault} on {}, first in {place}", count(self.count, noun)),
        }
    }
}

/// One that is taken back can stand in a reason or a warning.
impl Finding for Violation {}
