//! Measures a pin's pulses.

use pioscope_core::units::{self, count};
use pioscope_core::{Edge, Span, Ticks, Timebase};

use super::fast_path::FastPath;
use super::findings::{Fault, Miscount, Reason, Warning};
use super::frequency::Mean;
use super::{Limit, Pulse, REGISTRATION};
use crate::gauge::Gauge;
use crate::line::Line;
use crate::notebook::{Cures, Notebook};
use crate::{Checker, Context, End, Interval, Outcome, Rule};

/// Stands for the system clock of a simulation's VCD, which does not state it: the RP2040's usual one.
const USUAL_CLOCK: Span = Span::ns(8);

pub(super) struct PulseChecker {
    settings: Pulse,
    notebook: Notebook,
    line: Line,
    /// High, low and period.
    gauges: [Gauge; 3],
    /// The first level, at which the line may come to rest.
    idle: Option<bool>,
    joins_late: bool,
    /// The start of a capture, until its first change.
    lead_in: Option<Ticks>,
    /// Whether a capture's first level was brief enough to be part of a pulse, so that `idle` means nothing.
    may_have_joined: bool,
    first_rise: Option<Ticks>,
    rise: Option<Ticks>,
}

impl PulseChecker {
    pub fn new(settings: &Pulse, context: &Context) -> Self {
        let gauge = |Limit { rule, level, window }| {
            Gauge::new((rule, rule.name()), level, window, context.timebase, context.tolerance)
        };
        let line = Line::new(&settings.pin, context);
        Self {
            settings: settings.clone(),
            notebook: Notebook::new(REGISTRATION.name, "pulses".to_owned(), &settings.pin, context),
            gauges: settings.limits().map(gauge),
            idle: line.level,
            joins_late: context.joins_late,
            lead_in: context.joins_late.then_some(context.start.time),
            may_have_joined: false,
            line,
            first_rise: None,
            rise: None,
        }
    }

    /// Takes leading edges that end lengths like ones already judged, and returns the other edges.
    fn take_routine<'a>(&mut self, edges: &'a [Edge]) -> &'a [Edge] {
        let (Some(high), Some(since), Some(rise)) = (self.line.level, self.line.since, self.rise) else {
            return edges;
        };
        let mut path = FastPath { high, since, rise, pulses: 0 };
        let rest = path.take(edges, self.line.mask, self.gauges.each_ref().map(Gauge::routine));
        self.line.level = Some(path.high);
        self.line.since = Some(path.since);
        self.rise = Some(path.rise);
        self.notebook.outcome.bits += path.pulses;
        rest
    }

    /// Whether a window limits that level, and none rules out a pulse in which it lasts this long.
    fn may_be_in_a_pulse(&self, level: bool, length: Ticks) -> bool {
        let applies = |limit: &Limit| limit.window.is_some() && limit.level != Some(!level);
        let limits = self.settings.limits();
        limits.iter().any(applies)
            && limits
                .iter()
                .zip(&self.gauges)
                .all(|(limit, gauge)| !applies(limit) || !gauge.is_too_long(length))
    }

    fn follow(&mut self, edge: &Edge) {
        let held = self.line.held_until(edge.time);
        let toggled = self.line.follow_known(edge, &mut self.notebook);
        self.idle = self.idle.or(self.line.level);
        if self.line.level.is_none() {
            self.rise = None;
        }
        let Some(rises) = toggled else { return };
        if let Some(start) = self.lead_in.take() {
            self.may_have_joined = self.may_be_in_a_pulse(!rises, edge.time - start);
        }
        let timebase = self.notebook.timebase;
        let pulse = self.notebook.outcome.bits.saturating_sub(1);
        let place = || format!("pulse {pulse}");
        let [highs, lows, periods] = &mut self.gauges;
        if let Some(held) = held {
            let gauge = if rises { lows } else { highs };
            gauge.measure(held, place);
            let length = || units::time(timebase.time_ns(held.end) - timebase.time_ns(held.start));
            self.notebook.annotate(held.start..held.end, true, || (length(), place()));
        }
        if rises {
            self.first_rise.get_or_insert(edge.time);
            if let Some(start) = self.rise.replace(edge.time) {
                periods.measure(Interval { start, end: edge.time }, place);
            }
            self.notebook.outcome.bits += 1;
        }
    }

    /// Whether the line ends at the level that it may rest at.
    fn is_at_rest(&self) -> bool {
        let Pulse { high, low, count, .. } = self.settings;
        // A line that begins high rests there, unless its highs are all that the check is about.
        self.line.level == self.idle
            && (self.idle == Some(false) || high.is_none() || low.is_some() || count.is_some())
    }

    /// Judges a limited length that never occurred, or whose last one has no end.
    fn judge_end(&mut self, Limit { rule, level, .. }: Limit, gauge: &Gauge, end: End) {
        let last = self.line.held_until(end.time).filter(|_| level.is_none() || level == self.line.level);
        let ending = self.line.ending();
        if gauge.shortest().is_none() {
            let whole = last.unwrap_or(Interval { start: Ticks::ZERO, end: end.time });
            self.notebook
                .violate(rule, whole, Fault::NothingToMeasure { rule })
                .notes
                .push(ending.to_string());
        } else if let Some(last) = last.filter(|last| end.forever || gauge.is_too_long(last.length())) {
            let at = self.notebook.time(last.start);
            if self.may_have_joined {
                self.notebook.undecided(Reason::RestingLevelUnknown { at, ending });
            } else if !self.is_at_rest() {
                self.notebook.violate(rule, last, Fault::Stops { at, ending });
            } else if self.notebook.outcome.warnings.is_empty() && self.settings.count.is_none() {
                self.notebook.warn(Warning::StopsAtRest { at, ending });
            }
        }
    }

    /// By how much the time between two rises may differ from that many mean periods.
    fn rounding(&self) -> Ticks {
        let timebase = self.notebook.timebase;
        if matches!(timebase, Timebase::Clocked(_)) {
            return Ticks::CLOCK;
        }
        // The sender's edges are on whole clocks too. With a fractional divider, its periods differ by one.
        let [_, _, periods] = &self.gauges;
        let jitter = match periods.shortest().zip(periods.longest()) {
            Some((shortest, longest)) if longest - shortest <= shortest / 2 => longest - shortest,
            _ => Ticks::ZERO,
        };
        let clock = if self.joins_late { Ticks::ZERO } else { timebase.ticks(USUAL_CLOCK) };
        timebase.doubt().max(jitter).max(clock)
    }

    fn judge_count(&mut self, end: End) {
        let seen = self.notebook.outcome.bits;
        let Some(meant) = self.settings.count.filter(|&meant| meant != seen) else { return };
        let at = Interval { start: self.rise.unwrap_or_default(), end: end.time };
        let notes = &mut self.notebook.violate(Rule::Count, at, Miscount::Rises { seen, meant }).notes;
        if seen == 0 {
            notes.push(self.line.ending().to_string());
        } else if seen < meant && !end.forever {
            notes.push("it was not seen to stop, so more may follow".to_owned());
        }
    }
}

impl Checker for PulseChecker {
    fn feed(&mut self, mut edges: &[Edge]) {
        while let [edge, later @ ..] = edges {
            self.follow(edge);
            edges = if self.notebook.annotating { later } else { self.take_routine(later) };
        }
    }

    fn annotate(&mut self, on: bool) {
        self.notebook.annotating = on;
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        let pulses = self.notebook.outcome.bits;
        self.notebook.outcome.amount = count(pulses, "pulse");
        for (limit, gauge) in self.settings.limits().into_iter().zip(self.gauges.clone()) {
            if limit.window.is_some() {
                self.judge_end(limit, &gauge, end);
            }
            self.notebook.read(gauge, "pulse", Cures::default());
        }
        let outcome = &self.notebook.outcome;
        let is_judged = !outcome.violations.is_empty() || !outcome.undecided.is_empty();
        if end.forever && self.line.level != self.idle && self.line.level.is_some() && !is_judged {
            self.notebook.warn(Warning::EndsAtOtherLevel { ending: self.line.ending() });
        }
        self.judge_count(end);
        if let Some((nominal, ppm)) = self.settings.frequency.zip(self.settings.ppm) {
            let rises =
                Interval { start: self.first_rise.unwrap_or_default(), end: self.rise.unwrap_or_default() };
            let burst = self.settings.count.is_some();
            let rounding = self.rounding();
            Mean { nominal, ppm, rises, pulses, burst, rounding }.judge(&self.line, end, &mut self.notebook);
        }
        self.notebook.outcome
    }
}
