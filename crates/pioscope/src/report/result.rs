//! What one check found on one lane.

use std::sync::OnceLock;

use pioscope_asm::Location;
use pioscope_check::Outcome;
use pioscope_core::{ClockDivider, Clocks, Frequency, Timebase, Verdict};

use crate::findings::Awaited;
use crate::replay::Line;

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
    /// The instruction, where the location shows only its word.
    pub disassembly: Option<String>,
    /// Whether the host forced it.
    pub is_forced: bool,
    pub label: Label,
}

/// What an instruction has to do with a breach.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Label {
    Begins,
    Ends,
    /// It begins a time of so many cycles, if that is a whole number, and of either of two numbers of clocks.
    Lasts {
        high: Option<bool>,
        cycles: Option<u64>,
        clocks: [Clocks; 2],
    },
    /// The same, where the system clock changes.
    LastsNs {
        high: Option<bool>,
        ns: f64,
    },
    Pushes,
    WaitsAtTheEnd(Awaited),
}

/// What a check was judged at.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Conditions {
    /// The system clocks in the order of time, and the dividers of the state machines that drive its pins.
    Clocked { clocks: Vec<Frequency>, dividers: Vec<ClockDivider> },
    /// A capture's sample rate, unless its times are exact.
    Sampled(Option<Frequency>),
}

/// The result of one check on one lane.
#[derive(Clone, Debug)]
pub struct CheckResult {
    pub(crate) outcome: Outcome,
    /// The position of its check among those of the run, and that of its table in the bench. The nets have neither.
    pub(crate) check: Option<usize>,
    pub(crate) table: Option<usize>,
    /// The line that carries the data.
    pub(crate) line: Line,
    pub(crate) conditions: Conditions,
    pub(crate) timebase: Timebase,
    /// One for each violation.
    pub(crate) blame: Vec<Option<Blame>>,
    /// Whether its violations are in the run that the report draws.
    pub(crate) replayed: bool,
    /// The wording of the first reason in `outcome.undecided`, once the API has been asked for it.
    first_reason: OnceLock<String>,
}

impl CheckResult {
    /// For no check in particular, and with nothing to blame yet.
    pub(crate) fn new(outcome: Outcome, line: Line, conditions: Conditions, timebase: Timebase) -> Self {
        Self {
            blame: vec![None; outcome.violations.len()],
            outcome,
            check: None,
            table: None,
            line,
            conditions,
            timebase,
            replayed: true,
            first_reason: OnceLock::new(),
        }
    }

    pub(crate) fn add_violation(&mut self, violation: pioscope_check::Violation, blame: Option<Blame>) {
        self.outcome.violations.push(violation);
        self.blame.push(blame);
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
        self.outcome.verdict()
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
        let found = self.outcome.measured.iter().find(|measured| measured.rule.name() == rule)?;
        Some(Measured { min_ns: found.min_ns, max_ns: found.max_ns, margin_ns: found.margin_ns })
    }

    /// The rules that were broken.
    pub fn violations(&self) -> Vec<Violation> {
        let public = |(violation, blame): (&pioscope_check::Violation, &Option<Blame>)| Violation {
            rule: violation.rule.to_string(),
            count: violation.count,
            time_ns: self.timebase.time_ns(violation.first().start),
            line: blame.as_ref().map(|blame| blame.location.line),
            message: violation.to_string(),
        };
        self.outcome.violations.iter().zip(&self.blame).map(public).collect()
    }

    /// Why there is no verdict, if there is none.
    pub fn undecided(&self) -> Option<&str> {
        let first = self.outcome.undecided.first().filter(|_| self.verdict() == Verdict::Unknown)?;
        Some(self.first_reason.get_or_init(|| first.to_string()))
    }
}
