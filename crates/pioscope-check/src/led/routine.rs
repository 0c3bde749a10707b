//! The inner loop of the LED check: bits whose times are like ones that have already been judged.
//!
//! Nearly all bits of a long run go through here, so nothing branches on their values.

use super::timing::Timing;
use crate::gauge::Lengths;
use crate::{Edge, Interval};

/// The latest pulse and gap of the two kinds of bit that a program makes, the shorter pulse first.
///
/// They are a 0 and a 1, unless the program is so wrong that both read alike.
#[derive(Default)]
pub(super) struct Habits([(u64, u64); 2]);

impl Habits {
    pub fn note(&mut self, pulse: u64, gap: u64, timing: &Timing) {
        self.0[usize::from(pulse >= longs_from(timing))] = (pulse, gap);
    }
}

/// The shortest pulse of the longer kind.
fn longs_from(timing: &Timing) -> u64 {
    match timing.pulse.each_ref().map(|gauge| gauge.shortest().zip(gauge.longest())) {
        [Some((min, max)), None] | [None, Some((min, max))] => min.midpoint(max) + 1,
        _ => timing.ones_from,
    }
}

/// The lengths of one kind of bit that need no judging, and at most to be counted.
#[derive(Clone, Copy)]
struct Kind {
    pulses: Lengths,
    /// The gaps that make such a period after any of those pulses.
    gaps: Lengths,
}

pub(super) struct Routine {
    /// For the two [`Habits`].
    kinds: [Kind; 2],
    /// All ones for a kind that reads as 1.
    values: [u32; 2],
    longs_from: u64,
    mask: u64,
    inverted: bool,
}

/// The edges that are left, the last pulse taken, and the latest bits with the last one lowest.
pub(super) struct Run<'a> {
    pub edges: &'a [Edge],
    pub pulse: Interval,
    pub bits: u32,
}

impl Routine {
    /// Unless no run can start after this pulse.
    pub fn after(
        pulse: Interval,
        habits: &Habits,
        timing: &Timing,
        mask: u64,
        inverted: bool,
    ) -> Option<Self> {
        let longs_from = longs_from(timing);
        let sides = [Lengths::new(0, longs_from - 1), Lengths::new(longs_from, u64::MAX)];
        let readable = [Lengths::new(0, timing.zeros_to), Lengths::new(timing.ones_from, u64::MAX)];
        let kinds = [0, 1].map(|kind| {
            let (pulse, gap) = habits.0[kind];
            let bit = usize::from(pulse >= timing.ones_from);
            let pulses = timing.pulse[bit].like(pulse).within(readable[bit]).within(sides[kind]);
            let gaps = timing.gap[bit].like(gap).within(timing.period.like(pulse + gap).less(pulses));
            (Kind { pulses, gaps }, if bit == 1 { u32::MAX } else { 0 })
        });
        kinds.iter().any(|(kind, _)| kind.pulses.contains(pulse.length())).then(|| Self {
            kinds: kinds.map(|kind| kind.0),
            values: kinds.map(|kind| kind.1),
            longs_from,
            mask,
            inverted,
        })
    }

    /// Takes up to `most` bits from edges that are all the line's own, and returns how many.
    pub fn take(&self, run: &mut Run<'_>, most: u8) -> u8 {
        if self.inverted { self.take_from::<true>(run, most) } else { self.take_from::<false>(run, most) }
    }

    #[inline(never)]
    fn take_from<const INVERTED: bool>(&self, run: &mut Run<'_>, most: u8) -> u8 {
        let (mut fell, mut longs) = (run.pulse.end, 0);
        let pairs = run.edges.as_chunks().0;
        let pairs = &pairs[..pairs.len().min(most.into())];
        let mut before = &self.kinds[usize::from(run.pulse.length() >= self.longs_from)];
        let is_odd = |[rise, fall]: &[Edge; 2]| {
            let length = fall.time.wrapping_sub(rise.time);
            let is_long = length >= self.longs_from;
            let kind = &self.kinds[usize::from(is_long)];
            let levels = if INVERTED { !rise.high & fall.high } else { rise.high & !fall.high };
            if levels & rise.driven & fall.driven & self.mask == 0
                || !before.gaps.contains(rise.time.wrapping_sub(fell))
                || !kind.pulses.contains(length)
            {
                return true;
            }
            (fell, longs, before) = (fall.time, longs << 1 | u32::from(is_long), kind);
            false
        };
        let taken = pairs.iter().position(is_odd).unwrap_or(pairs.len());
        if let Some([rise, _]) = pairs[..taken].last() {
            let bits = !longs & self.values[0] | longs & self.values[1];
            *run =
                Run { edges: &run.edges[2 * taken..], pulse: Interval { start: rise.time, end: fell }, bits };
        }
        taken as u8
    }
}

/// Counts the breaches among bits that a [`Routine`] took from `edges`, after the pulse `before`.
pub(super) fn recount(before: Interval, edges: &[Edge], timing: &mut Timing) {
    let ones_from = timing.ones_from;
    let pulses =
        || edges.as_chunks().0.iter().map(|[rise, fall]| Interval { start: rise.time, end: fall.time });
    let with_next_rise =
        || pulses().scan(before, |last, next| Some((std::mem::replace(last, next), next.start)));
    for bit in [false, true] {
        let is_ours = |pulse: Interval| (pulse.length() >= ones_from) == bit;
        timing.pulse[usize::from(bit)].recount(pulses().map(|pulse| (pulse, is_ours(pulse))));
        let gaps = with_next_rise().map(|(pulse, end)| (Interval { start: pulse.end, end }, is_ours(pulse)));
        timing.gap[usize::from(bit)].recount(gaps);
    }
    timing.period.recount(with_next_rise().map(|(pulse, end)| (Interval { end, ..pulse }, true)));
}
