//! From the chip's clocks, whose length the firmware may change, to ticks of one length.

use pioscope_core::{ClockSpan, Clocks, Frequency, PS_PER_SECOND, Ticks, Timebase, Timeline};

/// Time since reset in ticks of one clock.
///
/// While the chip runs at that clock, lengths and divider phases are kept exactly. Any other moment moves to the
/// next whole cycle.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub clock: Frequency,
    timeline: Timeline,
}

impl Scale {
    /// A clock by which the edges of any other are exact to a picosecond.
    pub const FINE: Frequency = Frequency::hz(PS_PER_SECOND);

    pub fn new(clock: Frequency, timeline: &Timeline) -> Self {
        Self { clock, timeline: timeline.clone() }
    }

    pub fn timebase(&self) -> Timebase {
        Timebase::Clocked(self.clock)
    }

    fn is_its_own(&self, span: &ClockSpan) -> bool {
        span.frequency.rounded() == self.clock
    }

    fn start_of(&self, span: &ClockSpan) -> Clocks {
        Clocks(self.clock.cycles_for(span.start))
    }

    /// Whether the chip runs at this clock at that time of its own.
    pub fn is_native(&self, on_chip: Ticks) -> bool {
        self.is_its_own(self.timeline.span_at(on_chip.clock()))
    }

    /// One of the chip's own times in this scale.
    pub fn tick(&self, on_chip: Ticks) -> Ticks {
        let span = self.timeline.span_at(on_chip.clock());
        if self.is_its_own(span) {
            self.start_of(span).ticks().saturating_add(on_chip - span.first_clock.ticks())
        } else {
            Clocks(self.clock.cycles_for(span.time_of(on_chip.clock()))).ticks()
        }
    }

    /// The first of the chip's clocks that is no earlier than the cycle that contains `time`.
    pub fn chip_clock(&self, time: Ticks) -> Clocks {
        let cycle = time.clock();
        let spans = self.timeline.spans();
        let span = &spans[spans.partition_point(|span| self.start_of(span) <= cycle) - 1];
        if self.is_its_own(span) {
            span.first_clock.saturating_add(cycle - self.start_of(span))
        } else {
            self.timeline.clock_at(self.clock.span_of(cycle.0))
        }
    }

    /// The same time in another scale's ticks, with the fraction that it had on the chip if this one knows that.
    pub fn convert(&self, time: Ticks, other: &Self) -> Ticks {
        if self.clock == other.clock {
            return time;
        }
        let fraction = time - time.clock().ticks();
        other.tick(self.chip_clock(time).ticks().saturating_add(fraction))
    }
}
