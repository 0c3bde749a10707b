//! The notebook that a checker keeps while edges stream past.

use std::ops::Range;

use crate::gauge::Gauge;
use crate::{Context, Interval, Outcome, Pin, Symbol, Timebase, Violation};

/// An [`Outcome`] in the making.
pub(crate) struct Findings {
    pub outcome: Outcome,
    pub timebase: Timebase,
    pub annotating: bool,
}

impl Findings {
    pub fn new(protocol: &'static str, title: String, pin: &Pin, context: &Context) -> Self {
        let outcome = Outcome::new(protocol, title, pin.clone());
        Self { outcome, timebase: context.timebase, annotating: false }
    }

    /// When an edge at `time` happens, for people.
    pub fn time(&self, time: u64) -> String {
        crate::units::time(self.timebase.time_ns(time))
    }

    /// Records a violation that happens once.
    pub fn violate(&mut self, rule: &'static str, at: Interval, message: String) -> &mut Violation {
        let place = format!("at {}", self.time(at.start));
        let violations = &mut self.outcome.violations;
        let index = violations.len();
        violations.push(Violation {
            rule,
            count: 1,
            marks: vec![at],
            place,
            message,
            length: None,
            notes: Vec::new(),
        });
        &mut violations[index]
    }

    /// Records a reason for having no verdict, unless there is one already.
    pub fn undecided(&mut self, why: impl FnOnce(&Self) -> String) {
        if self.outcome.undecided.is_empty() {
            let why = why(self);
            self.outcome.undecided.push(why);
        }
    }

    /// Takes over a gauge's measurement, violations and doubts. `noun` is what it measured one of each time.
    pub fn read(&mut self, gauge: Gauge, noun: &str) {
        self.outcome.measured.extend(gauge.measurement());
        self.outcome.undecided.extend(gauge.doubt(noun));
        self.outcome.violations.extend(gauge.violations(noun));
    }

    /// Records what was decoded, if that is wanted. `describe` gives its text and its place.
    pub fn annotate(
        &mut self,
        time: Range<u64>,
        is_bit: bool,
        describe: impl FnOnce() -> (String, String),
    ) -> Option<&mut Symbol> {
        if !self.annotating {
            return None;
        }
        let (text, place) = describe();
        self.outcome.symbols.push(Symbol {
            start: time.start,
            end: time.end,
            is_bit,
            text,
            place,
            pixel: None,
        });
        self.outcome.symbols.last_mut()
    }
}
