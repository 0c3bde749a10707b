//! Counters that run on real time, whatever the system clock is.

use pioscope_core::{Frequency, Span};

/// A counter on any clock, worked out from the time when it is asked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counter {
    base: u64,
    since: Span,
    rate: Option<Frequency>,
}

impl Counter {
    pub fn at(&self, time: Span) -> u64 {
        let counts = self.rate.map_or(0, |rate| rate.cycles_in(time.saturating_sub(self.since)));
        self.base.wrapping_add(counts)
    }

    /// When it gets to `count`, which must not be behind the value that it was last given.
    pub fn when(&self, count: u64) -> Option<Span> {
        match count.wrapping_sub(self.base) {
            0 => Some(self.since),
            counts => Some(self.since.saturating_add(self.rate?.span_of(counts))),
        }
    }

    /// From when it is at `count` or above.
    pub fn reaches(&self, count: u64) -> Option<Span> {
        self.when(count.max(self.base))
    }

    pub fn set(&mut self, now: Span, count: u64) {
        self.base = count;
        self.since = now;
    }

    pub fn set_rate(&mut self, now: Span, rate: Option<Frequency>) {
        if rate != self.rate {
            *self = Self { base: self.at(now), since: now, rate };
        }
    }
}
