//! The clock's share of each level, which Philips' specification puts at 35% of a period or more.
//!
//! The period is the shortest one, which the receiver must be fast enough for. So a clock may pause.

use pioscope_core::{Span, Ticks};

use super::findings::Unclear;
use super::{T_HIGH, T_LOW};
use crate::gauge::Gauge;
use crate::notebook::{Cures, Notebook};
use crate::{Coarse, Context, Interval};

const LEAST_PERCENT: u64 = 35;

/// The times that the clock has spent at one level.
struct Level {
    shortest: Interval,
    /// Where the shortest is.
    place: String,
    longest: Ticks,
}

pub(super) struct Duty {
    context: Context,
    /// The clock's last change, and the one before it.
    last: Option<Ticks>,
    earlier: Option<Ticks>,
    shortest_period: Option<Ticks>,
    low: Option<Level>,
    high: Option<Level>,
}

impl Duty {
    pub fn new(context: &Context) -> Self {
        Self {
            context: context.clone(),
            last: None,
            earlier: None,
            shortest_period: None,
            low: None,
            high: None,
        }
    }

    /// Takes a change of the clock.
    pub fn toggle(&mut self, rises: bool, time: Ticks, place: impl Fn() -> String) {
        if let Some(period) = self.earlier.map(|start| time.saturating_sub(start)) {
            self.shortest_period = Some(self.shortest_period.map_or(period, |shortest| shortest.min(period)));
        }
        self.earlier = self.last.replace(time);
        let Some(start) = self.earlier else { return };
        let at = Interval { start, end: time };
        let level = if rises { &mut self.low } else { &mut self.high };
        let level = level.get_or_insert_with(|| Level { shortest: at, place: place(), longest: Ticks::ZERO });
        level.longest = level.longest.max(at.length());
        if at.length() < level.shortest.length() {
            level.shortest = at;
            level.place = place();
        }
    }

    pub fn finish(self, notebook: &mut Notebook) {
        let Some(period) = self.shortest_period else { return };
        let Context { timebase, tolerance, .. } = self.context;
        let doubt = timebase.doubt();
        let share = |period| Span(timebase.span(period).0.saturating_mul(LEAST_PERCENT) / 100);
        // In a capture the period is in doubt too: a failure must hold at its shortest, and a pass at its longest.
        let least = share(period.saturating_sub(doubt));
        let enough = share(period.saturating_add(doubt));
        for (rule, high, level) in [(T_HIGH, true, self.high), (T_LOW, false, self.low)] {
            let Some(Level { shortest, place, longest }) = level else { continue };
            let mut gauge = Gauge::at_least(rule, Some(high), least, &self.context);
            let is_inside = gauge.measure(shortest, || place.clone());
            let surely = timebase.span(shortest.length().saturating_sub(doubt));
            if is_inside && surely.0.saturating_add(tolerance.0) < enough.0 {
                notebook.undecided(Coarse::prevents(Unclear::Duty, timebase));
            }
            gauge.include(longest);
            let cure = format!(
                "each level of the clock needs {LEAST_PERCENT}% of its period: share the cycles more evenly"
            );
            notebook.read(gauge, "clock", Cures::short(&cure));
        }
    }
}
