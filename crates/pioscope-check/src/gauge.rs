//! Measures one kind of length against its window.

mod findings;
mod lengths;

use std::ops::RangeInclusive;

use pioscope_core::{Span, Ticks, Timebase, Window};

use self::findings::Fault;
pub(crate) use self::lengths::Lengths;
use crate::coarse::{Coarse, sample_period};
use crate::tally::Tally;
use crate::{Context, Interval, Length, Measurement, Rule, Violation};

#[derive(Clone, Debug, Default)]
struct Breaches {
    seen: Tally,
    /// Lengths that were fine as they fell, but are not on another phase.
    latent: Tally,
}

impl Breaches {
    fn add(&mut self, at: Interval, is_seen: bool, place: &dyn Fn() -> String) {
        let tally = if is_seen { &mut self.seen } else { &mut self.latent };
        tally.add(at, place);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Gauge {
    rule: Rule,
    label: &'static str,
    high: Option<bool>,
    window: Option<Window>,
    timebase: Timebase,
    inside: RangeInclusive<Ticks>,
    plausible: RangeInclusive<Ticks>,
    extremes: Option<(Ticks, Ticks)>,
    short: Breaches,
    long: Breaches,
    doubtful: Tally,
}

impl Gauge {
    /// `high` is the line's level during the lengths measured, if it has one.
    pub fn new(
        (rule, label): (Rule, &'static str),
        high: Option<bool>,
        window: Option<Window>,
        timebase: Timebase,
        tolerance: Span,
    ) -> Self {
        let accepted = window.unwrap_or(Window::at_least(Span::ZERO)).widened(tolerance);
        Self {
            rule,
            label,
            high,
            window,
            timebase,
            inside: timebase.inside(accepted),
            plausible: timebase.plausible(accepted),
            extremes: None,
            short: Breaches::default(),
            long: Breaches::default(),
            doubtful: Tally::default(),
        }
    }

    /// For a rule that has only a minimum, and whose name is its label.
    pub fn at_least(rule: Rule, high: Option<bool>, least: Span, context: &Context) -> Self {
        Self::new(
            (rule, rule.name()),
            high,
            Some(Window::at_least(least)),
            context.timebase,
            context.tolerance,
        )
    }

    /// For a setup or a hold time.
    pub fn setup_or_hold(rule: Rule, least: Span, context: &Context) -> Self {
        // A change on the sampling edge is a race even for a receiver that needs no time at all.
        let least = least.max(Span(1));
        let tolerance = context.tolerance.min(least - Span(1));
        Self::new((rule, rule.name()), None, Some(Window::at_least(least)), context.timebase, tolerance)
    }

    /// The lengths that would change nothing: inside the window, and between the extremes so far.
    pub fn routine(&self) -> Lengths {
        let (min, max) = self.extremes.unwrap_or((Ticks(1), Ticks::ZERO));
        Lengths::new(min.max(*self.inside.start()), max.min(*self.inside.end()))
    }

    /// The lengths that need no more than counting by [`Gauge::recount`], if they break the rule as `length` does.
    /// Otherwise, or while it still wants to know where the breaches are, the routine ones.
    pub fn like(&self, length: Ticks) -> Lengths {
        let (min, max) = self.extremes.unwrap_or((Ticks(1), Ticks::ZERO));
        let (least, most) = (*self.plausible.start(), *self.plausible.end());
        let is_full = |breaches: &Breaches| breaches.seen.marks.len() == Violation::MAX_MARKS;
        match length {
            // A window narrower than a clock is missed on both sides at once.
            _ if least > most => self.routine(),
            _ if length < least && is_full(&self.short) => Lengths::new(min, max.min(least - Ticks(1))),
            _ if length > most && is_full(&self.long) => Lengths::new(min.max(most + Ticks(1)), max),
            _ => self.routine(),
        }
    }

    /// Whether a length from [`Gauge::like`] breaks the rule on all phases or on none.
    pub fn is_sure_of(&self, length: Ticks) -> bool {
        self.allows(self.timebase.floor(length)) == self.allows(self.timebase.ceil(length))
    }

    /// Counts such a length that many times.
    pub fn repeat(&mut self, length: Ticks, times: u64) {
        if !self.allows(length) {
            let breaches = if length < *self.plausible.start() { &mut self.short } else { &mut self.long };
            breaches.seen.count += times;
        }
    }

    /// Counts the breaches among lengths from [`Gauge::like`]. Each comes with whether it is for this gauge.
    #[inline]
    pub fn recount(&mut self, lengths: impl Iterator<Item = (Interval, bool)>) {
        let (least, most) = (*self.plausible.start(), *self.plausible.end());
        if self.extremes.is_none_or(|(min, max)| min >= least && max <= most) {
            return;
        }
        // As a mask, rounding down takes no branch in the loop.
        let whole = self.timebase.floor(Ticks::MAX).0;
        let (mut short, mut long) = (0, 0);
        for (at, counts) in lengths {
            let shown = Ticks((at.end.0 & whole) - (at.start.0 & whole));
            short += u64::from(counts & (shown < least));
            long += u64::from(counts & (shown > most));
        }
        self.short.seen.count += short;
        self.long.seen.count += long;
    }

    pub fn shortest(&self) -> Option<Ticks> {
        self.extremes.map(|(min, _)| min)
    }

    pub fn longest(&self) -> Option<Ticks> {
        self.extremes.map(|(_, max)| max)
    }

    /// Whether `length` is not known to break the rule.
    pub fn allows(&self, length: Ticks) -> bool {
        self.plausible.contains(&length)
    }

    /// Whether `length`, and so anything longer, is known to break the rule.
    pub fn is_too_long(&self, length: Ticks) -> bool {
        length > *self.plausible.end()
    }

    /// Measures one length. Returns whether it is surely inside the window.
    pub fn measure(&mut self, at: Interval, place: impl Fn() -> String) -> bool {
        let length = at.length();
        self.include(length);
        let is_inside = self.inside.contains(&length);
        if !is_inside {
            self.note_outside(at, &place);
        }
        is_inside
    }

    /// Widens the extremes to a length, without judging it.
    #[inline]
    pub fn include(&mut self, length: Ticks) {
        let (min, max) = self.extremes.unwrap_or((length, length));
        self.extremes = Some((min.min(length), max.max(length)));
    }

    fn note_outside(&mut self, at: Interval, place: &dyn Fn() -> String) {
        let length = at.length();
        if self.allows(length) {
            return self.doubtful.add(at, place);
        }
        let shown = self.timebase.floor(at.end).saturating_sub(self.timebase.floor(at.start));
        // A window narrower than a clock can be missed on both sides by one length.
        let (least, most) = (*self.plausible.start(), *self.plausible.end());
        if length < least {
            self.short.add(at, shown < least, place);
        }
        if length > most {
            self.long.add(at, shown > most, place);
        }
    }

    pub fn measurement(&self) -> Option<Measurement> {
        let (min, max) = self.extremes?;
        Some(Measurement {
            rule: self.rule,
            label: self.label,
            min_ns: self.timebase.ns(self.timebase.floor(min)),
            max_ns: self.timebase.ns(self.timebase.ceil(max)),
            window: self.window,
            margin_ns: self.margins().map(|(lower, upper)| lower.min(upper)),
        })
    }

    fn margins(&self) -> Option<(f64, f64)> {
        self.window.zip(self.extremes).map(|(window, (min, max))| self.timebase.margins(window, min, max))
    }

    /// Why the sampling leaves the rule undecided, if it does.
    pub fn doubt(&self, noun: &'static str) -> Option<Coarse> {
        let first = self.doubtful.marks.first()?;
        Some(Coarse::NearLimit {
            period: sample_period(self.timebase),
            label: self.label,
            count: self.doubtful.count,
            noun,
            first_ns: self.timebase.ns(first.length()),
            window: self.window?,
            place: self.doubtful.place.clone(),
        })
    }

    pub fn violations(mut self, noun: &'static str) -> Vec<Violation> {
        let short = std::mem::take(&mut self.short);
        let long = std::mem::take(&mut self.long);
        [self.violation(short, true, noun), self.violation(long, false, noun)].into_iter().flatten().collect()
    }

    /// The violation at one end of the window, if there is one.
    fn violation(&self, breaches: Breaches, is_short: bool, noun: &'static str) -> Option<Violation> {
        let Self { label, timebase, .. } = *self;
        let window = self.window?;
        let (lower, upper) = self.margins()?;
        let is_latent = breaches.seen.count == 0;
        let tally = if is_latent { breaches.latent } else { breaches.seen };
        let first = tally.marks.first()?.length();
        let ns = timebase.ns(if is_short { timebase.floor(first) } else { timebase.ceil(first) });
        let first_by_ns = if is_short { window.min.as_ns() - ns } else { ns - window.max?.as_ns() };
        let by_ns = if is_short { -lower } else { -upper };
        let fault = if window.is_any_length() && ns == 0.0 {
            Fault::NoTime { label, is_latent }
        } else {
            Fault::Outside { label, is_short, by_ns, varies: by_ns - first_by_ns > 0.001, is_latent }
        };
        let mut violation = tally.violation(self.rule, fault, noun)?;
        violation.length = Some(Length { ns, window, high: self.high });
        if is_latent {
            violation.notes.push(Violation::OTHER_PHASE.to_owned());
        }
        Some(violation)
    }
}
