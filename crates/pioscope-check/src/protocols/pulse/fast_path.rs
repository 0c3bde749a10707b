//! The inner loop of the pulse check: edges that end lengths like ones already judged.

use pioscope_core::{Edge, PinSet, Ticks};

use crate::gauge::Lengths;

/// A line that has had a level since its last rise.
#[derive(Clone, Copy)]
pub(super) struct FastPath {
    pub high: bool,
    /// The times of its last change and its last rise.
    pub since: Ticks,
    pub rise: Ticks,
    /// The rises that have been taken.
    pub pulses: u64,
}

impl FastPath {
    /// Takes leading edges while the highs, lows and periods are `routine`, and returns the other edges.
    pub fn take<'a>(&mut self, edges: &'a [Edge], mask: PinSet, routine: [Lengths; 3]) -> &'a [Edge] {
        let fall = self.one_by_one(&edges[..edges.len().min(self.high.into())], mask, routine);
        let whole = if self.high { 0 } else { self.in_pairs(edges[fall..].as_chunks().0, mask, routine) };
        let rest = &edges[fall + 2 * whole..];
        &rest[self.one_by_one(rest, mask, routine)..]
    }

    /// Takes whole pulses of a line that is low, as long as no other line's edge comes between. Returns how many.
    #[inline(never)]
    fn in_pairs(&mut self, pairs: &[[Edge; 2]], mask: PinSet, [highs, lows, periods]: [Lengths; 3]) -> usize {
        let Self { mut since, mut rise, .. } = *self;
        let mut takes = |[up, down]: &[Edge; 2]| {
            let is_routine = (up.high & !down.high & up.known & down.known).intersects(mask)
                && lows.contains(up.time - since)
                && periods.contains(up.time - rise)
                && highs.contains(down.time - up.time);
            if is_routine {
                rise = up.time;
                since = down.time;
            }
            is_routine
        };
        let taken = pairs.iter().position(|pair| !takes(pair)).unwrap_or(pairs.len());
        *self = Self { high: false, since, rise, pulses: self.pulses + taken as u64 };
        taken
    }

    /// Returns how many edges it took.
    fn one_by_one(&mut self, edges: &[Edge], mask: PinSet, [highs, lows, periods]: [Lengths; 3]) -> usize {
        let Self { mut high, mut since, mut rise, mut pulses } = *self;
        let mut level = if high { mask } else { PinSet::EMPTY };
        let taken = edges.iter().position(|edge| {
            if !((edge.high ^ level) | !edge.known).intersects(mask) {
                return false;
            }
            let length = edge.time - since;
            let is_routine = if high {
                highs.contains(length)
            } else {
                lows.contains(length) && periods.contains(edge.time - rise)
            };
            if !is_routine || !edge.known.intersects(mask) {
                return true;
            }
            high = !high;
            level ^= mask;
            since = edge.time;
            if high {
                rise = since;
                pulses += 1;
            }
            false
        });
        *self = Self { high, since, rise, pulses };
        taken.unwrap_or(edges.len())
    }
}

#[cfg(test)]
mod tests {
    use pioscope_core::{Edge, Frequency, Pin, PinSet, Span, Ticks, Timebase, Window};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::Pulse;
    use crate::{Context, End, Outcome, Protocol};

    /// Annotating keeps the checker off the fast path.
    fn judge(edges: &[Edge], batch: usize, is_fast: bool) -> Outcome {
        let clocks = |min: u64, max: u64| Some(Window { min: Span(8000 * min), max: Some(Span(8000 * max)) });
        let (high, low, period) = (clocks(4, 6), clocks(4, 6), clocks(9, 11));
        let pulse = Pulse { pin: Pin::Number(0), high, low, period, count: None, frequency: None, ppm: None };
        let timebase = Timebase::Clocked(Frequency::mhz(125));
        let context = Context::new(timebase, edges[0]);
        let mut checker = pulse.checkers(&context).remove(0);
        checker.annotate(!is_fast);
        for edges in edges[1..].chunks(batch) {
            checker.feed(edges);
        }
        Outcome {
            symbols: Vec::new(),
            ..checker.finish(End { time: edges[edges.len() - 1].time, forever: false })
        }
    }

    /// A few clocks, the lines that then change, and those that have a level.
    fn change() -> impl Strategy<Value = (u64, u64, u64)> {
        let clocks = prop_oneof![12 => Just(5), 1 => 3..8_u64];
        (clocks, prop_oneof![20 => Just(1), 1 => 2..4_u64], prop_oneof![150 => Just(3), 1 => 0..3_u64])
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(50), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_fast_path_changes_no_outcome(changes in prop::collection::vec(change(), 1..200), batch in 1..40_usize) {
            let mut edge = Edge::default();
            let edges = changes.into_iter().map(|(clocks, lines, known)| {
                let (time, known) = (edge.time + Ticks::CLOCK * clocks, PinSet(known));
                edge = Edge { time, high: edge.high ^ PinSet(lines), known, driven: known };
                edge
            });
            let edges: Vec<Edge> = edges.collect();
            prop_assert_eq!(judge(&edges, batch, true), judge(&edges, batch, false));
        }
    }
}
