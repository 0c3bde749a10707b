//! The inner loop of the LED check: bits whose times are like ones that have already been judged.
//!
//! Nearly all bits of a long run go through here, so nothing branches on their values.

use std::hint::select_unpredictable;

use pioscope_core::{Edge, PinSet, Ticks};

use super::timing::Timing;
use crate::Interval;
use crate::gauge::Lengths;

/// The latest pulse and gap of the two kinds of bit that a program makes, the shorter pulse first.
///
/// They are a 0 and a 1, unless the program is so wrong that both read alike.
#[derive(Default)]
pub(super) struct RecentBits([(Ticks, Ticks); 2]);

impl RecentBits {
    pub fn note(&mut self, pulse: Ticks, gap: Ticks, timing: &Timing) {
        self.0[usize::from(pulse >= longs_from(timing))] = (pulse, gap);
    }
}

/// The shortest pulse of the longer kind.
fn longs_from(timing: &Timing) -> Ticks {
    let extremes = |bit: usize| timing.pulse[bit].shortest().zip(timing.pulse[bit].longest());
    match [extremes(0), extremes(1)] {
        [Some((min, max)), None] | [None, Some((min, max))] => Ticks(min.0.midpoint(max.0) + 1),
        _ => timing.ones_from,
    }
}

/// The lengths of one kind of bit that need no judging, and at most to be counted.
#[derive(Clone, Copy)]
struct Kind {
    pulses: Lengths,
    /// The gaps that make such a period after any of those pulses.
    gaps: Lengths,
    is_one: bool,
}

impl Kind {
    fn of((pulse, gap): (Ticks, Ticks), side: Lengths, timing: &Timing) -> Self {
        let is_one = pulse >= timing.ones_from;
        let readable = if is_one {
            Lengths::new(timing.ones_from, Ticks::MAX)
        } else {
            Lengths::new(Ticks::ZERO, timing.zeros_to)
        };
        let all = timing.pulse[usize::from(is_one)].like(pulse).within(readable).within(side);
        let (gaps, periods) = (timing.gap[usize::from(is_one)].like(gap), timing.period.like(pulse + gap));
        // The more pulses, the fewer gaps make such a period after all of them.
        let pulses =
            if periods.less(all).contains(gap) { all } else { all.within(Lengths::new(pulse, pulse)) };
        Self { pulses, gaps: gaps.within(periods.less(pulses)), is_one }
    }

    /// Its pulse and gap, if it has just one of each, as in most simulations.
    fn only(&self) -> Option<(Ticks, Ticks)> {
        self.pulses.only().zip(self.gaps.only())
    }
}

pub(super) struct Routine {
    /// For the two [`RecentBits`].
    kinds: [Kind; 2],
    exact: Option<[(Ticks, Ticks); 2]>,
    longs_from: Ticks,
    line: PinSet,
    inverted: bool,
}

/// Bits taken one after another.
pub(super) struct Batch<'a> {
    /// The edges that are left, the last pulse taken, and the latest bits with the last one lowest.
    pub edges: &'a [Edge],
    pub pulse: Interval,
    pub bits: u32,
    /// The edges and the pulse that it began with, and how many of the pulses since were of the longer kind.
    start: (&'a [Edge], Interval),
    longs: u64,
}

impl<'a> Batch<'a> {
    pub fn after(pulse: Interval, bit: bool, edges: &'a [Edge]) -> Self {
        Self { edges, pulse, bits: bit.into(), start: (edges, pulse), longs: 0 }
    }

    /// The rise and the fall of each bit taken.
    pub fn taken(&self) -> &'a [[Edge; 2]] {
        self.start.0[..self.start.0.len() - self.edges.len()].as_chunks().0
    }
}

impl Routine {
    /// Unless no batch can start after this pulse.
    pub fn after(
        pulse: Interval,
        recent: &RecentBits,
        timing: &Timing,
        line: PinSet,
        inverted: bool,
    ) -> Option<Self> {
        let longs_from = longs_from(timing);
        let short = Kind::of(recent.0[0], Lengths::new(Ticks::ZERO, longs_from - Ticks(1)), timing);
        let long = Kind::of(recent.0[1], Lengths::new(longs_from, Ticks::MAX), timing);
        let kinds = [short, long];
        let exact = short.only().zip(long.only()).map(Into::into);
        let follows = short.pulses.contains(pulse.length()) || long.pulses.contains(pulse.length());
        follows.then_some(Self { kinds, exact, longs_from, line, inverted })
    }

    fn kind(&self, pulse: Ticks) -> usize {
        usize::from(pulse >= self.longs_from)
    }

    /// Takes up to `most` bits from edges that are all the line's own, and returns how many.
    #[inline]
    pub fn take(&self, batch: &mut Batch<'_>, most: u8) -> u8 {
        let pairs = batch.edges.as_chunks().0;
        let pairs = &pairs[..pairs.len().min(most.into())];
        let all_exact = if self.inverted { Self::all_exact::<true> } else { Self::all_exact::<false> };
        let all = self.exact.as_ref().and_then(|exact| all_exact(self, exact, batch.pulse, pairs));
        let (taken, longs) =
            all.map_or_else(|| self.leading(batch.pulse, pairs), |longs| (pairs.len(), longs));
        if let Some([rise, fall]) = pairs[..taken].last() {
            let value = |kind: usize, bits: u32| if self.kinds[kind].is_one { bits } else { 0 };
            batch.edges = &batch.edges[2 * taken..];
            batch.pulse = Interval { start: rise.time, end: fall.time };
            batch.bits = value(0, !longs) | value(1, longs);
            batch.longs += u64::from(longs.count_ones());
        }
        taken as u8
    }

    /// How many of the pulses after `last` are routine, and a bit for each of those that is long.
    #[inline(never)]
    fn leading(&self, mut last: Interval, pairs: &[[Edge; 2]]) -> (usize, u32) {
        let rest = if self.inverted { self.line } else { PinSet::EMPTY };
        let mut longs = 0;
        let mut takes = |[rise, fall]: &[Edge; 2]| {
            let pulse = Interval { start: rise.time, end: fall.time };
            let kind = self.kind(pulse.length());
            let pulsed = ((rise.high ^ rest) - (fall.high ^ rest)) & rise.known & fall.known;
            let gap = Ticks(rise.time.0.wrapping_sub(last.end.0));
            let is_routine = pulsed.intersects(self.line)
                && self.kinds[self.kind(last.length())].gaps.contains(gap)
                && self.kinds[kind].pulses.contains(pulse.length());
            if is_routine {
                last = pulse;
                longs = longs << 1 | kind as u32;
            }
            is_routine
        };
        (pairs.iter().take_while(|pair| takes(pair)).count(), longs)
    }

    /// The same in half the time, but only if all of them are, and have exactly these lengths.
    #[inline(never)]
    fn all_exact<const INVERTED: bool>(
        &self,
        exact: &[(Ticks, Ticks); 2],
        last: Interval,
        pairs: &[[Edge; 2]],
    ) -> Option<u32> {
        let [(short, after_short), (long, after_long)] = exact.map(|(pulse, gap)| (pulse.0, gap.0));
        let mut due = (last.end + exact[self.kind(last.length())].1).0;
        // Not zero once any time differs from the one that was due.
        let mut off = 0;
        let mut longs = 0;
        let mut always_pulsed = self.line;
        let mut ever_stayed = PinSet::EMPTY;
        for [rise, fall] in pairs {
            let length = fall.time.0.wrapping_sub(rise.time.0);
            off |= (rise.time.0 ^ due) | (length ^ select_unpredictable(length > short, long, short));
            due = fall.time.0 + select_unpredictable(length > short, after_long, after_short);
            longs = 2 * longs + u32::from(length > short);
            let (high, low) = if INVERTED { (fall, rise) } else { (rise, fall) };
            always_pulsed &= high.high & high.known & low.known;
            ever_stayed |= low.high;
        }
        (off == 0 && !(always_pulsed - ever_stayed).is_empty()).then_some(longs)
    }

    /// Counts the breaches among the bits of a finished batch.
    pub fn count(&self, batch: &Batch<'_>, timing: &mut Timing) {
        let bits = [usize::from(self.kinds[0].is_one), usize::from(self.kinds[1].is_one)];
        let is_sure = |kind: usize, (pulse, gap): (Ticks, Ticks)| {
            timing.pulse[bits[kind]].is_sure_of(pulse)
                && timing.gap[bits[kind]].is_sure_of(gap)
                && timing.period.is_sure_of(pulse + gap)
        };
        let Some(exact) = self.exact.filter(|exact| is_sure(0, exact[0]) && is_sure(1, exact[1])) else {
            return recount(batch.start.1, batch.taken(), timing);
        };
        // Each pulse was taken with the gap of the bit before it.
        let longs_before =
            batch.longs + self.kind(batch.start.1.length()) as u64 - self.kind(batch.pulse.length()) as u64;
        let all = batch.taken().len() as u64;
        for (kind, pulses, gaps) in
            [(0, all - batch.longs, all - longs_before), (1, batch.longs, longs_before)]
        {
            let (pulse, gap) = exact[kind];
            timing.pulse[bits[kind]].repeat(pulse, pulses);
            timing.gap[bits[kind]].repeat(gap, gaps);
            timing.period.repeat(pulse + gap, gaps);
        }
    }
}

/// Counts the breaches one by one, among the pulses that came after `before`.
fn recount(before: Interval, pairs: &[[Edge; 2]], timing: &mut Timing) {
    let ones_from = timing.ones_from;
    let pulses = || pairs.iter().map(|[rise, fall]| Interval { start: rise.time, end: fall.time });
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
