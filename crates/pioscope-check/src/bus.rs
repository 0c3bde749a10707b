//! Several lines that are read together, where the order of their changes has a meaning.

use pioscope_core::{Edge, Pin, PinSet, Ticks, Timebase};

use crate::{Checker, Context, End, Outcome};

/// What one line did in an instant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// When it changed, with its own driver's phase.
    pub time: Ticks,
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

/// Gathers the changes of one clock or sample. Different drivers send them as separate edges, in no order.
pub(crate) struct Bus<const N: usize> {
    timebase: Timebase,
    masks: [PinSet; N],
    steps: [Step; N],
    /// The instant that `steps` is about, while more of it may come.
    open: Option<Ticks>,
}

impl<const N: usize> Bus<N> {
    pub fn new(pins: [&Pin; N], context: &Context) -> Self {
        let masks = pins.map(|pin| context.mask(pin));
        let step = |mask| {
            let level = context.start.level(mask);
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
        self.take_levels(edge.time, self.masks.map(|mask| edge.level(mask)))
    }

    /// Like [`Bus::take`], for levels that the caller works out.
    #[inline]
    pub fn take_levels(&mut self, time: Ticks, levels: [Option<bool>; N]) -> Option<[Step; N]> {
        if levels == self.levels() {
            return None;
        }
        let instant = self.timebase.floor(time);
        let complete = if self.open == Some(instant) { None } else { self.flush() };
        self.open = Some(instant);
        for (step, level) in self.steps.iter_mut().zip(levels) {
            if step.after != level {
                step.time = time;
                step.after = level;
            }
        }
        complete
    }

    /// Returns the last instant.
    pub fn flush(&mut self) -> Option<[Step; N]> {
        self.open.take()?;
        let steps = self.steps;
        for step in &mut self.steps {
            step.before = step.after;
        }
        Some(steps)
    }
}

/// A checker that reads its lines an instant at a time.
pub(crate) trait Decoder<const N: usize>: Sized + 'static {
    fn bus(&mut self) -> &mut Bus<N>;

    /// Gives an edge to the bus.
    fn take(&mut self, edge: &Edge) -> Option<[Step; N]> {
        self.bus().take(edge)
    }

    /// Takes what each line did in one instant.
    fn follow(&mut self, steps: [Step; N]);

    /// As for a [`Checker`].
    fn annotate(&mut self, on: bool);

    /// Gives the result, once it has followed the last instant.
    fn finish(self, end: End) -> Outcome;
}

/// The checker that feeds a decoder.
pub(crate) fn checker<const N: usize>(decoder: impl Decoder<N>) -> Box<dyn Checker> {
    Box::new(BusChecker::<N, _>(decoder))
}

struct BusChecker<const N: usize, F>(F);

impl<const N: usize, F: Decoder<N>> Checker for BusChecker<N, F> {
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

/// When a line last toggled, to notice that a capture is too coarse for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct LastToggle {
    pub time: Option<Ticks>,
}

impl LastToggle {
    /// Takes a step. Returns whether it ends a level that was seen for fewer than that many samples.
    pub fn ends_short_level(&mut self, step: Step, samples: u64, timebase: Timebase) -> bool {
        if step.toggled().is_none() {
            return false;
        }
        let period = timebase.doubt();
        let last = self.time.replace(step.time);
        last.is_some_and(|last| step.time.saturating_sub(last) + period / 2 < period * samples)
    }
}

/// A note on the level that a line is left at.
pub(crate) fn ending(name: &str, pin: &Pin, level: Option<bool>) -> String {
    match level {
        None => format!("{name} (pin {pin}) has no level: is it an output, or pulled?"),
        Some(high) => format!("{name} (pin {pin}) ends {}", if high { "high" } else { "low" }),
    }
}
