//! Several lines that are read together, where the order of their changes has a meaning.

use crate::{Checker, Context, Edge, End, Outcome, Pin, Timebase};

/// What one line did in an instant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// When it changed, with its own driver's phase.
    pub time: u64,
    pub before: Option<bool>,
    pub after: Option<bool>,
}

impl Step {
    /// The new level, if it went from one level to the other.
    pub fn toggled(self) -> Option<bool> {
        self.after.filter(|&after| self.before == Some(!after))
    }

    /// Whether it had a level, and now has none.
    pub fn is_lost(self) -> bool {
        self.before.is_some() && self.after.is_none()
    }
}

/// The level of the line with that bit, unless it is x or z.
#[inline]
pub(crate) fn level(edge: &Edge, mask: u64) -> Option<bool> {
    (edge.driven & mask != 0).then_some(edge.high & mask != 0)
}

/// Gathers the changes of one clock or sample. Different drivers send them as separate edges, in no order.
pub(crate) struct Bus<const N: usize> {
    timebase: Timebase,
    masks: [u64; N],
    steps: [Step; N],
    /// The instant that `steps` is about, while more of it may come.
    open: Option<u64>,
}

impl<const N: usize> Bus<N> {
    pub fn new(pins: [&Pin; N], context: &Context) -> Self {
        let masks = pins.map(|pin| context.mask(pin));
        let step = |mask| {
            let level = level(&context.start, mask);
            Step { time: context.start.time, before: level, after: level }
        };
        Self { timebase: context.timebase, masks, steps: masks.map(step), open: None }
    }

    /// The levels after the latest edge.
    pub fn levels(&self) -> [Option<bool>; N] {
        self.steps.map(|step| step.after)
    }

    /// Takes an edge. Returns the instant before it, if this shows that to be complete.
    #[inline]
    pub fn take(&mut self, edge: &Edge) -> Option<[Step; N]> {
        self.take_levels(edge.time, self.masks.map(|mask| level(edge, mask)))
    }

    /// Like [`Bus::take`], for levels that the caller works out.
    #[inline]
    pub fn take_levels(&mut self, time: u64, levels: [Option<bool>; N]) -> Option<[Step; N]> {
        if levels == self.levels() {
            return None;
        }
        let instant = self.timebase.floor(time);
        let complete = if self.open == Some(instant) { None } else { self.flush() };
        self.open = Some(instant);
        for (step, level) in self.steps.iter_mut().zip(levels).filter(|(step, level)| step.after != *level) {
            (step.time, step.after) = (time, level);
        }
        complete
    }

    /// Returns the last instant.
    pub fn flush(&mut self) -> Option<[Step; N]> {
        self.open.take()?;
        let steps = self.steps;
        self.steps.iter_mut().for_each(|step| step.before = step.after);
        Some(steps)
    }
}

/// A checker that reads its lines an instant at a time.
pub(crate) trait Follower<const N: usize>: Sized + 'static {
    fn bus(&mut self) -> &mut Bus<N>;

    /// Gives an edge to the bus.
    fn take(&mut self, edge: &Edge) -> Option<[Step; N]> {
        self.bus().take(edge)
    }

    fn follow(&mut self, steps: [Step; N]);

    /// As for a [`Checker`].
    fn annotate(&mut self, on: bool);

    /// Gives the result, once it has followed the last instant.
    fn finish(self, end: End) -> Outcome;
}

/// The checker that feeds a follower.
pub(crate) fn checker<const N: usize>(follower: impl Follower<N>) -> Box<dyn Checker> {
    Box::new(Followed::<N, _>(follower))
}

struct Followed<const N: usize, F>(F);

impl<const N: usize, F: Follower<N>> Checker for Followed<N, F> {
    fn feed(&mut self, edges: &[Edge]) {
        for edge in edges {
            if let Some(steps) = self.0.take(edge) {
                self.0.follow(steps);
            }
        }
    }

    fn annotate(&mut self, on: bool) {
        self.0.annotate(on);
    }

    fn finish(mut self: Box<Self>, end: End) -> Outcome {
        if let Some(steps) = self.0.bus().flush() {
            self.0.follow(steps);
        }
        self.0.finish(end)
    }
}

/// Watches a line for signs that a capture is too coarse for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flicker {
    /// The line's last change.
    pub last: Option<u64>,
}

impl Flicker {
    /// Whether this step ends a level that was seen for fewer than that many samples.
    pub fn is_within(&mut self, samples: u64, step: Step, timebase: Timebase) -> bool {
        let last = step.toggled().and_then(|_| self.last.replace(step.time));
        last.is_some_and(|last| {
            step.time.saturating_sub(last) + timebase.doubt() / 2 < samples * timebase.doubt()
        })
    }
}

/// A note for a check that saw nothing.
pub(crate) fn silence(name: &str, pin: &Pin, level: Option<bool>) -> String {
    match level {
        None => format!("{name} (pin {pin}) has no level: is it an output, or pulled?"),
        Some(high) => format!("{name} (pin {pin}) ends {}", if high { "high" } else { "low" }),
    }
}
