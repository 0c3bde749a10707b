//! What a checker writes down while edges stream past.

use std::ops::Range;

use pioscope_core::{Pin, Span, Ticks, Timebase};

use crate::gauge::Gauge;
use crate::{Context, Interval, Message, Outcome, Rule, Symbol, Violation};

/// An [`Outcome`] in the making.
pub(crate) struct Notebook {
    pub outcome: Outcome,
    pub timebase: Timebase,
    pub annotating: bool,
}

/// What to try for a length that is too short, and for one that is too long. Either may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cures<'a> {
    pub short: &'a str,
    pub long: &'a str,
}

impl<'a> Cures<'a> {
    /// For a rule that has only a minimum.
    pub const fn short(short: &'a str) -> Self {
        Self { short, long: "" }
    }
}

impl Notebook {
    pub fn new(protocol: &'static str, title: String, pin: &Pin, context: &Context) -> Self {
        let outcome = Outcome::new(protocol, title, pin.clone());
        Self { outcome, timebase: context.timebase, annotating: false }
    }

    /// When an edge at `time` happens.
    pub fn time(&self, time: Ticks) -> Span {
        self.timebase.span(self.timebase.floor(time))
    }

    /// Records a violation that happens once.
    pub fn violate(&mut self, rule: Rule, at: Interval, fault: impl Into<Message>) -> &mut Violation {
        let place = format!("at {}", self.time(at.start));
        let violations = &mut self.outcome.violations;
        let index = violations.len();
        violations.push(Violation::once(rule, fault, at, place));
        &mut violations[index]
    }

    /// Records a reason for having no verdict, unless there is one already.
    pub fn undecided(&mut self, reason: impl Into<Message>) {
        if self.outcome.undecided.is_empty() {
            self.outcome.undecided.push(reason.into());
        }
    }

    pub fn warn(&mut self, warning: impl Into<Message>) {
        self.outcome.warnings.push(warning.into());
    }

    /// Takes over a gauge's measurement, violations and doubts. `noun` is what it measured one of each time.
    pub fn read(&mut self, gauge: Gauge, noun: &'static str, cures: Cures<'_>) {
        self.outcome.measured.extend(gauge.measurement());
        self.outcome.undecided.extend(gauge.doubt(noun).map(Message::from));
        for mut violation in gauge.violations(noun) {
            let is_short = violation.length.is_none_or(|length| length.is_short());
            let cure = if is_short { cures.short } else { cures.long };
            if !cure.is_empty() {
                violation.notes.push(cure.to_owned());
            }
            self.outcome.violations.push(violation);
        }
    }

    /// Records what was decoded, if that is wanted. `describe` gives its text and its place.
    pub fn annotate(
        &mut self,
        time: Range<Ticks>,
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
            swatch: None,
        });
        self.outcome.symbols.last_mut()
    }
}
