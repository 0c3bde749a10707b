//! Measures one kind of length against its window.

use std::ops::RangeInclusive;

use crate::outcome::OTHER_PHASE;
use crate::tally::Tally;
use crate::units::{self, Span};
use crate::{Interval, Length, Measurement, Timebase, Violation, Window};

/// A range that is tested with one comparison.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    start: u64,
    size: u64,
}

impl Lengths {
    /// From `least` to `most`, which may be none.
    pub fn new(least: u64, most: u64) -> Self {
        Self { start: least, size: most.saturating_add(1).saturating_sub(least) }
    }

    /// Its one length, if it has just one.
    pub fn only(self) -> Option<u64> {
        (self.size == 1).then_some(self.start)
    }

    /// The first length past it.
    fn end(self) -> u64 {
        self.start + self.size
    }

    /// Those that `other` has too.
    pub fn within(self, other: Self) -> Self {
        let start = self.start.max(other.start);
        Self { start, size: self.end().min(other.end()).saturating_sub(start) }
    }

    /// The lengths that give one of these when any of `part` is added.
    pub fn less(self, part: Self) -> Self {
        let start = self.start.saturating_sub(part.start);
        Self { start, size: self.end().saturating_add(1).saturating_sub(part.end()).saturating_sub(start) }
    }

    #[inline(always)]
    pub fn contains(self, length: u64) -> bool {
        length.wrapping_sub(self.start) < self.size
    }
}

#[derive(Clone, Debug, Default)]
struct Breaches {
    seen: Tally,
    /// Lengths that were fine as they fell, but are not on another phase.
    latent: Tally,
}

impl Breaches {
    fn add(&mut self, at: Interval, is_seen: bool, place: &dyn Fn() -> String) {
        if is_seen { &mut self.seen } else { &mut self.latent }.add(at, place);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Gauge {
    rule: &'static str,
    label: &'static str,
    high: Option<bool>,
    window: Option<Window>,
    timebase: Timebase,
    inside: RangeInclusive<u64>,
    plausible: RangeInclusive<u64>,
    extremes: Option<(u64, u64)>,
    short: Breaches,
    long: Breaches,
    doubtful: Tally,
}

impl Gauge {
    /// `high` is the line's level during the lengths measured, if it has one.
    pub fn new(
        (rule, label): (&'static str, &'static str),
        high: Option<bool>,
        window: Option<Window>,
        timebase: Timebase,
        tolerance: Span,
    ) -> Self {
        let accepted = window.unwrap_or(Window::at_least(Span(0))).widened(tolerance);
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

    /// The lengths that would teach it nothing: inside the window, and between the extremes so far.
    pub fn routine(&self) -> Lengths {
        let (min, max) = self.extremes.unwrap_or((1, 0));
        Lengths::new(min.max(*self.inside.start()), max.min(*self.inside.end()))
    }

    /// The lengths that need no more than counting by [`Gauge::recount`], if they break the rule as `length` does.
    /// Otherwise, or while it still wants to know where the breaches are, the routine ones.
    pub fn like(&self, length: u64) -> Lengths {
        let (min, max) = self.extremes.unwrap_or((1, 0));
        let (least, most) = (*self.plausible.start(), *self.plausible.end());
        let is_sated = |breaches: &Breaches| breaches.seen.marks.len() == Violation::MAX_MARKS;
        match length {
            // A window narrower than a clock is missed on both sides at once.
            _ if least > most => self.routine(),
            _ if length < least && is_sated(&self.short) => Lengths::new(min, max.min(least - 1)),
            _ if length > most && is_sated(&self.long) => Lengths::new(min.max(most + 1), max),
            _ => self.routine(),
        }
    }

    /// Whether a length from [`Gauge::like`] breaks the rule on all phases or on none.
    pub fn is_sure_of(&self, length: u64) -> bool {
        self.allows(self.timebase.floor(length)) == self.allows(self.timebase.ceil(length))
    }

    /// Counts such a length that many times.
    pub fn repeat(&mut self, length: u64, times: u64) {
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
        let (whole, mut short, mut long) = (self.timebase.floor(u64::MAX), 0, 0);
        for (at, counts) in lengths {
            let shown = (at.end & whole) - (at.start & whole);
            short += u64::from(counts & (shown < least));
            long += u64::from(counts & (shown > most));
        }
        self.short.seen.count += short;
        self.long.seen.count += long;
    }

    pub fn shortest(&self) -> Option<u64> {
        self.extremes.map(|(min, _)| min)
    }

    pub fn longest(&self) -> Option<u64> {
        self.extremes.map(|(_, max)| max)
    }

    /// Whether `length` is not known to break the rule.
    pub fn allows(&self, length: u64) -> bool {
        self.plausible.contains(&length)
    }

    /// Whether `length`, and so anything longer, is known to break the rule.
    pub fn is_too_long(&self, length: u64) -> bool {
        length > *self.plausible.end()
    }

    /// Measures one length. Returns whether it is surely inside the window.
    pub fn measure(&mut self, at: Interval, place: impl Fn() -> String) -> bool {
        let length = at.length();
        let (min, max) = self.extremes.unwrap_or((length, length));
        self.extremes = Some((min.min(length), max.max(length)));
        let is_inside = self.inside.contains(&length);
        if !is_inside {
            self.note_outside(at, &place);
        }
        is_inside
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
    pub fn doubt(&self, noun: &str) -> Option<String> {
        let first = self.doubtful.marks.first()?;
        Some(format!(
            "the sample period is too coarse to decide {} on {}: {} ± {} against {}, first in {}",
            self.label,
            units::count(self.doubtful.count, noun),
            units::time(self.timebase.ns(first.length())),
            Span(self.timebase.doubt()),
            self.window?,
            self.doubtful.place,
        ))
    }

    pub fn violations(self, noun: &str) -> Vec<Violation> {
        let (Some(window), Some((lower, upper))) = (self.window, self.margins()) else { return Vec::new() };
        let timebase = self.timebase;
        let ways = [(self.short, lower, true), (self.long, upper, false)];
        let describe = |(breaches, margin, short): (Breaches, f64, bool)| {
            let latent = breaches.seen.count == 0;
            let tally = if latent { breaches.latent } else { breaches.seen };
            let first = tally.marks.first()?.length();
            let ns = timebase.ns(if short { timebase.floor(first) } else { timebase.ceil(first) });
            let own = if short { window.min.as_ns() - ns } else { ns - window.max?.as_ns() };
            let what = format!(
                "{} {} {}{} too {}",
                self.label,
                if latent { "can be" } else { "is" },
                if own + margin < -0.001 { "up to " } else { "" },
                units::time(-margin),
                if short { "short" } else { "long" },
            );
            let what = match window.is_any_length() {
                true if ns == 0.0 => {
                    let changes = if latent { "can change" } else { "changes" };
                    format!("there is no {} time: the data {changes} on the sampling edge", self.label)
                }
                _ => what,
            };
            let mut violation = tally.violation(self.rule, &what, noun)?;
            violation.length = Some(Length { ns, window, high: self.high });
            violation.notes.extend(latent.then(|| OTHER_PHASE.to_owned()));
            Some(violation)
        };
        ways.into_iter().filter_map(describe).collect()
    }
}
