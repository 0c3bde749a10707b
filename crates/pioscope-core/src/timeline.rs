//! Real time, and its relation to a system clock that may change.

use crate::{Clocks, Frequency, Span};

/// A stretch of time in which the system clock does not change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockSpan {
    /// Its first clock, counted from reset.
    pub first_clock: Clocks,
    /// When that clock begins.
    pub start: Span,
    /// The system clock.
    pub frequency: Frequency,
    /// Whether it comes from the crystal. The other oscillators differ widely from chip to chip, so that no
    /// time measured on them can pass.
    pub from_crystal: bool,
    /// Whether clk_sys has a fractional divider, so that single clocks are longer or shorter than the mean.
    pub jitters: bool,
}

impl ClockSpan {
    /// A clock from the crystal that runs from reset on.
    pub const fn steady(frequency: Frequency) -> Self {
        Self { first_clock: Clocks::ZERO, start: Span::ZERO, frequency, from_crystal: true, jitters: false }
    }

    /// When one of its clocks begins, rounded up to a picosecond.
    #[inline]
    pub fn time_of(&self, clock: Clocks) -> Span {
        self.start.saturating_add(self.frequency.span_of(clock.saturating_sub(self.first_clock).0))
    }

    /// The first of its clocks that begins at `time` or later, were it to have no end.
    #[inline]
    pub fn clock_at(&self, time: Span) -> Clocks {
        let cycles = match time.saturating_sub(self.start) {
            Span::ZERO => 0,
            since => self.frequency.cycles_in(since - Span(1)).saturating_add(1),
        };
        self.first_clock.saturating_add(Clocks(cycles))
    }
}

/// The system clock at every moment so far.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timeline {
    spans: Vec<ClockSpan>,
}

impl Timeline {
    /// One that begins with this stretch, at clock 0.
    pub fn new(first: ClockSpan) -> Self {
        Self { spans: vec![first] }
    }

    /// Adds a later stretch.
    pub fn push(&mut self, span: ClockSpan) {
        self.spans.push(span);
    }

    /// Every stretch, in order. There is at least one.
    pub fn spans(&self) -> &[ClockSpan] {
        &self.spans
    }

    /// The stretch that contains `clock`. The last one has no end.
    #[inline]
    pub fn span_at(&self, clock: Clocks) -> &ClockSpan {
        &self.spans[self.spans.partition_point(|span| span.first_clock <= clock) - 1]
    }

    /// When `clock` begins, rounded up to a picosecond.
    #[inline]
    pub fn time_of(&self, clock: Clocks) -> Span {
        self.span_at(clock).time_of(clock)
    }

    /// The first clock that begins at `time` or later.
    #[inline]
    pub fn clock_at(&self, time: Span) -> Clocks {
        self.spans[self.spans.partition_point(|span| span.start <= time) - 1].clock_at(time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_count_from_reset_across_a_change_of_clock() {
        let mut timeline = Timeline::new(ClockSpan::steady(Frequency::mhz(12)));
        let first_clock = Clocks(12);
        let start = timeline.time_of(first_clock);
        timeline.push(ClockSpan { first_clock, start, ..ClockSpan::steady(Frequency::mhz(125)) });
        assert_eq!(timeline.time_of(Clocks(12 + 125)), Span::us(2));
        assert_eq!(timeline.clock_at(Span::us(2)), Clocks(12 + 125));
        assert_eq!(timeline.clock_at(Span::us(2) + Span(1)), Clocks(12 + 126));
    }

    #[test]
    fn a_clock_is_found_again_from_its_time() {
        let timeline = Timeline::new(ClockSpan::steady(Frequency::mhz(12).scaled(133, 7 * 3).unwrap()));
        for clock in (0..1000).chain(1 << 40..(1 << 40) + 1000).map(Clocks) {
            assert_eq!(timeline.clock_at(timeline.time_of(clock)), clock);
        }
    }
}
