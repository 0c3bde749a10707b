//! What one check found on one lane.

use pioscope_asm::Location;
use pioscope_check::{Outcome, Timebase};

use super::verdict::Verdict;
use crate::simulate::Line;

/// The extremes of one kind of time, over the whole run and every divider phase.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The shortest.
    pub min_ns: f64,
    /// The longest.
    pub max_ns: f64,
    /// The distance to the nearer end of the window, which is negative outside it. None if there is no window,
    /// or if the rule was broken in a way that these times do not show.
    pub margin_ns: Option<f64>,
}

/// All breaches of one rule in one way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule, such as `t0h`.
    pub rule: String,
    /// How many breaches one pass had.
    pub count: u64,
    /// When the first began.
    pub time_ns: f64,
    /// The line of the instruction that began it, counted from 1.
    pub line: Option<u32>,
    /// What is wrong and where, in one sentence.
    pub message: String,
}

/// The instruction that began a violation's first breach.
#[derive(Clone, Debug)]
pub(crate) struct Blame {
    /// Its state machine's position in the bench.
    pub machine: usize,
    pub location: Location,
    /// What to say under it.
    pub label: String,
}

/// The result of one check on one lane.
#[derive(Clone, Debug)]
pub struct CheckResult {
    pub(crate) outcome: Outcome,
    /// The position of its check in the bench.
    pub(crate) check: usize,
    /// The line that carries the data.
    pub(crate) line: Line,
    pub(crate) timebase: Timebase,
    /// One for each violation.
    pub(crate) blame: Vec<Option<Blame>>,
    /// Whether its violations are in the run that the report draws.
    pub(crate) replayed: bool,
}

impl CheckResult {
    /// With nothing to blame yet.
    pub(crate) fn new(check: usize, mut outcome: Outcome, line: Line, timebase: Timebase) -> Self {
        outcome.reconcile();
        Self { blame: vec![None; outcome.violations.len()], outcome, check, line, timebase, replayed: true }
    }

    /// As the bench names it, such as `led` or `uart`.
    pub fn protocol(&self) -> &str {
        self.outcome.protocol
    }

    /// The GPIO that carries the data, or a capture's channel.
    pub fn pin(&self) -> u32 {
        self.line.number
    }

    /// Its own verdict.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.outcome.verdict())
    }

    /// How many bits, or pulses, one pass had.
    pub fn bits(&self) -> u64 {
        self.outcome.bits
    }

    /// How many frames, characters or words one pass had.
    pub fn frames(&self) -> u64 {
        self.outcome.frames
    }

    /// The times of one rule, such as `t0h`, if any occurred.
    pub fn measured(&self, rule: &str) -> Option<Measured> {
        let found = self.outcome.measured.iter().find(|measured| measured.rule == rule)?;
        Some(Measured { min_ns: found.min_ns, max_ns: found.max_ns, margin_ns: found.margin_ns })
    }

    /// The rules that were broken.
    pub fn violations(&self) -> Vec<Violation> {
        let public = |(violation, blame): (&pioscope_check::Violation, &Option<Blame>)| Violation {
            rule: violation.rule.to_owned(),
            count: violation.count,
            time_ns: self.timebase.time_ns(violation.first().start),
            line: blame.as_ref().map(|blame| blame.location.line),
            message: violation.message.clone(),
        };
        self.outcome.violations.iter().zip(&self.blame).map(public).collect()
    }

    /// Why there is no verdict, if there is none.
    pub fn undecided(&self) -> Option<&str> {
        self.outcome.undecided.first().map(String::as_str).filter(|_| self.verdict() == Verdict::Unknown)
    }
}
