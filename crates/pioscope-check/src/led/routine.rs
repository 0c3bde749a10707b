//! The inner loop of the LED check: bits whose times are like ones that have already been judged.
//!
//! Nearly all bits of a long run go through here, so nothing branches on their values.

use super::Timing;
use crate::gauge::Lengths;
use crate::{Edge, Interval};

/// The lengths that need no judging.
pub(super) struct Routine {
    /// The pulses of a 0 and of a 1, and the gaps that make a routine period after any of those.
    kinds: [(Lengths, Lengths); 2],
    ones_from: u64,
    mask: u64,
    /// The line's bit while it rests.
    rest: u64,
}

/// The edges that are left, the last pulse taken, and the latest bits with the last one lowest.
pub(super) struct Run<'a> {
    pub edges: &'a [Edge],
    pub pulse: Interval,
    pub bits: u32,
}

impl Routine {
    pub fn new(timing: &Timing, mask: u64, inverted: bool) -> Self {
        let kind = |bit: usize, readable| {
            let pulses = timing.pulse[bit].routine().within(readable);
            (pulses, timing.gap[bit].routine().within(timing.period.routine().less(pulses)))
        };
        let kinds =
            [kind(0, Lengths::new(0, timing.zeros_to)), kind(1, Lengths::new(timing.ones_from, u64::MAX))];
        Self { kinds, ones_from: timing.ones_from, mask, rest: if inverted { mask } else { 0 } }
    }

    /// Whether a run can start after this pulse.
    pub fn follows(&self, pulse: Interval, bit: bool) -> bool {
        self.kinds[usize::from(bit)].0.contains(pulse.length())
    }

    /// The line's bit if it is not at rest.
    #[inline(always)]
    fn unrest(&self, edge: &Edge) -> u64 {
        (edge.high ^ self.rest | !edge.driven) & self.mask
    }

    /// The line's bit if it is in a pulse.
    #[inline(always)]
    fn pulse(&self, edge: &Edge) -> u64 {
        (edge.high ^ self.rest) & edge.driven & self.mask
    }

    /// When the line next leaves its rest.
    pub fn next_rise(&self, edges: &[Edge]) -> u64 {
        edges.iter().find(|edge| self.unrest(edge) != 0).map_or(0, |edge| edge.time)
    }

    /// Takes the bit between two edges, if it is routine. `fell` is when the one before ended.
    #[inline(always)]
    fn take_bit(&self, rise: &Edge, fall: &Edge, fell: &mut u64, bits: &mut u32) -> bool {
        let length = fall.time.wrapping_sub(rise.time);
        let one = length >= self.ones_from;
        let is_routine = (self.pulse(rise) ^ self.mask) | self.unrest(fall) == 0
            && self.kinds[*bits as usize & 1].1.contains(rise.time.wrapping_sub(*fell))
            && self.kinds[usize::from(one)].0.contains(length);
        if is_routine {
            (*fell, *bits) = (fall.time, *bits << 1 | u32::from(one));
        }
        is_routine
    }

    /// Takes up to `most` bits from edges that are all the line's own, and returns how many.
    #[inline(never)]
    pub fn take(&self, run: &mut Run<'_>, most: u8) -> u8 {
        let (mut fell, mut bits) = (run.pulse.end, run.bits);
        let pairs = run.edges.as_chunks().0;
        let pairs = &pairs[..pairs.len().min(most.into())];
        let taken = pairs
            .iter()
            .position(|[rise, fall]| !self.take_bit(rise, fall, &mut fell, &mut bits))
            .unwrap_or(pairs.len());
        if let Some([rise, _]) = pairs[..taken].last() {
            *run =
                Run { edges: &run.edges[2 * taken..], pulse: Interval { start: rise.time, end: fell }, bits };
        }
        taken as u8
    }

    /// The same where an edge of other lanes may come before each of its own.
    #[inline(never)]
    pub fn take_among_lanes(&self, run: &mut Run<'_>, most: u8) -> u8 {
        let Run { mut edges, mut pulse, mut bits } = *run;
        let mut taken = 0;
        while let Some(next) = edges.first_chunk::<4>().filter(|_| taken < most) {
            let rise = usize::from(self.unrest(&next[0]) == 0);
            let fall = rise + 1 + usize::from(self.pulse(&next[rise + 1]) != 0);
            if !self.take_bit(&next[rise], &next[fall], &mut pulse.end, &mut bits) {
                break;
            }
            (edges, pulse.start, taken) = (&edges[fall + 1..], next[rise].time, taken + 1);
        }
        *run = Run { edges, pulse, bits };
        taken
    }
}
