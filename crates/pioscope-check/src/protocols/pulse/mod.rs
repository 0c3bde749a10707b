//! Any pulse train: how long a pin is high and low, its period, and how many pulses there are.

mod frequency;
mod train;

use serde::Deserialize;

use self::train::Train;
use crate::findings::Findings;
use crate::gauge::Gauge;
use crate::line::Line;
use crate::units::{self, Frequency, count};
use crate::{Checker, Context, Edge, End, Interval, Outcome, Pin, Protocol, Window};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pulse {
    pin: Pin,
    high: Option<Window>,
    low: Option<Window>,
    period: Option<Window>,
    /// Of rising edges.
    count: Option<u64>,
    frequency: Option<Frequency>,
    ppm: Option<f64>,
}

impl Pulse {
    fn rules(&self) -> [(&'static str, Option<bool>, Option<Window>); 3] {
        [("high", Some(true), self.high), ("low", Some(false), self.low), ("period", None, self.period)]
    }
}

impl Protocol for Pulse {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if self.high.or(self.low).or(self.period).is_none()
            && self.count.is_none()
            && self.frequency.is_none()
        {
            let keys = "`high`, `low`, `period`, `count` and `frequency`";
            return Err(("protocol", format!("a pulse check needs at least one of {keys}")));
        }
        match (self.frequency, self.ppm) {
            (Some(_), Some(0.001..=500_000.0)) | (None, None) => Ok(()),
            (Some(_), Some(_)) => Err(("ppm", "`ppm` is from 0.001 to 500000".to_owned())),
            (Some(_), None) => {
                Err(("frequency", "say with `ppm` how far off the frequency may be".to_owned()))
            }
            (None, Some(_)) => Err(("ppm", "`ppm` goes with a `frequency`".to_owned())),
        }
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        let gauge = |(rule, high, window)| {
            Gauge::new((rule, rule), high, window, context.timebase, context.tolerance)
        };
        let line = Line::new(&self.pin, context);
        vec![Box::new(PulseChecker {
            settings: self.clone(),
            findings: Findings::new("pulse", "pulses".to_owned(), &self.pin, context),
            gauges: self.rules().map(gauge),
            idle: line.level,
            lead_in: context.joins_late.then_some(context.start.time),
            may_have_joined: false,
            line,
            first_rise: None,
            rise: None,
        })]
    }
}

struct PulseChecker {
    settings: Pulse,
    findings: Findings,
    line: Line,
    /// High, low and period.
    gauges: [Gauge; 3],
    /// The first level, at which the line may come to rest.
    idle: Option<bool>,
    /// The start of a capture, until its first change.
    lead_in: Option<u64>,
    /// Whether a capture's first level was brief enough to be part of a pulse, so that `idle` means nothing.
    may_have_joined: bool,
    first_rise: Option<u64>,
    rise: Option<u64>,
}

impl PulseChecker {
    /// Takes leading edges that end lengths like ones already judged, and returns the other edges.
    fn skim<'a>(&mut self, edges: &'a [Edge]) -> &'a [Edge] {
        let (Some(high), Some(since), Some(rise)) = (self.line.level, self.line.since, self.rise) else {
            return edges;
        };
        let mut train = Train { high, since, rise, pulses: 0 };
        let rest = train.skim(edges, self.line.mask, self.gauges.each_ref().map(Gauge::routine));
        (self.line.level, self.line.since, self.rise) =
            (Some(train.high), Some(train.since), Some(train.rise));
        self.findings.outcome.bits += train.pulses;
        rest
    }

    fn follow(&mut self, edge: &Edge) {
        let held = self.line.held_until(edge.time);
        let toggled = self.line.follow_driven(edge, &mut self.findings);
        self.idle = self.idle.or(self.line.level);
        self.rise = self.rise.filter(|_| self.line.level.is_some());
        let Some(high) = toggled else { return };
        if let Some(start) = self.lead_in.take() {
            let rules = self.settings.rules().into_iter().zip(&self.gauges);
            let mut limits =
                rules.filter(|((_, level, window), _)| window.is_some() && *level != Some(high)).peekable();
            self.may_have_joined =
                limits.peek().is_some() && limits.all(|(_, gauge)| !gauge.is_too_long(edge.time - start));
        }
        let (pulse, timebase) = (self.findings.outcome.bits.saturating_sub(1), self.findings.timebase);
        let place = || format!("pulse {pulse}");
        if let Some(held) = held {
            self.gauges[usize::from(high)].measure(held, place);
            let length = || units::time(timebase.time_ns(held.end) - timebase.time_ns(held.start));
            self.findings.annotate(held.start..held.end, true, || (length(), place()));
        }
        if high {
            self.first_rise.get_or_insert(edge.time);
            if let Some(start) = self.rise.replace(edge.time) {
                self.gauges[2].measure(Interval { start, end: edge.time }, place);
            }
            self.findings.outcome.bits += 1;
        }
    }
}

impl Checker for PulseChecker {
    fn feed(&mut self, mut edges: &[Edge]) {
        while let [edge, later @ ..] = edges {
            self.follow(edge);
            edges = if self.findings.annotating { later } else { self.skim(later) };
        }
    }

    fn annotate(&mut self, on: bool) {
        self.findings.annotating = on;
    }

    fn finish(self: Box<Self>, end: End) -> Outcome {
        let Self { settings, mut findings, line, gauges, idle, .. } = *self;
        findings.outcome.amount = count(findings.outcome.bits, "pulse");
        let pulses = findings.outcome.bits;
        // A line that begins high rests there, unless its highs are all that the check is about.
        let may_rest = line.level == idle
            && (idle == Some(false)
                || settings.high.is_none()
                || settings.low.is_some()
                || settings.count.is_some());
        for ((rule, level, window), gauge) in settings.rules().into_iter().zip(gauges) {
            let last = line.held_until(end.time).filter(|_| level.is_none() || level == line.level);
            let overdue =
                last.filter(|last| window.is_some() && (end.forever || gauge.is_too_long(last.length())));
            if window.is_some() && gauge.shortest().is_none() {
                let whole = last.unwrap_or(Interval { start: 0, end: end.time });
                let message = format!("there is no whole {rule} time to measure");
                findings.violate(rule, whole, message).notes.push(line.silence());
            } else if let Some(last) = overdue {
                let message = format!("the pulses stop at {}: {}", findings.time(last.start), line.silence());
                if self.may_have_joined {
                    findings.undecided(|_| {
                        format!("{message}, and the capture starts too late to show where the line rests")
                    });
                } else if !may_rest {
                    findings.violate(rule, last, message);
                } else if findings.outcome.warnings.is_empty() && settings.count.is_none() {
                    findings.outcome.warnings.push(message + ", as it began, so that is not judged");
                }
            }
            findings.read(gauge, "pulse");
        }
        let is_judged = !findings.outcome.violations.is_empty() || !findings.outcome.undecided.is_empty();
        if end.forever && line.level != idle && line.level.is_some() && !is_judged {
            findings
                .outcome
                .warnings
                .push(format!("{}, unlike at the start, and no window limits that", line.silence()));
        }
        let rises = Interval { start: self.first_rise.unwrap_or(0), end: self.rise.unwrap_or(0) };
        if let Some(meant) = settings.count.filter(|&meant| meant != pulses) {
            let at = Interval { start: rises.end, end: end.time };
            let message = format!("the line has {} instead of {meant}", count(pulses, "rising edge"));
            let note = match pulses.checked_sub(meant) {
                _ if pulses == 0 => Some(line.silence()),
                Some(_) => Some("a loop on `jmp x--` runs once more than the number in X".to_owned()),
                None => (!end.forever).then(|| "it was not seen to stop, so more may follow".to_owned()),
            };
            findings.violate("count", at, message).notes.extend(note);
        }
        if let Some((nominal, ppm)) = settings.frequency.zip(settings.ppm) {
            let burst = settings.count.is_some();
            frequency::Mean { nominal, ppm, rises, pulses, burst }.judge(&line, end, &mut findings);
        }
        findings.outcome
    }
}
