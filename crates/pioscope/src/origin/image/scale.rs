//! From the chip's clocks, whose length the firmware may change, to ticks of one length.

use pioscope_check::Timebase;
use pioscope_core::units::{Frequency, PS_PER_SECOND};
use pioscope_sim::Moment;
use pioscope_soc::{ClockSpan, Picos, Timeline};

/// A stretch's system clock, to the nearest hertz.
pub(crate) fn hertz(span: &ClockSpan) -> Frequency {
    Frequency((span.frequency.as_hz().round() as u64).max(1))
}

/// When a moment of this stretch is, in nanoseconds since reset.
pub(super) fn ns_at(span: &ClockSpan, moment: Moment) -> f64 {
    let ticks = moment.0 as f64 - Moment::of_clock(span.first_clock).0 as f64;
    span.start.0 as f64 / 1e3 + ticks * 1e9 / 256.0 / span.frequency.as_hz()
}

/// The inverse of [`ns_at`].
pub(super) fn moment_at(span: &ClockSpan, ns: f64) -> Moment {
    let ticks = (ns - span.start.0 as f64 / 1e3) * span.frequency.as_hz() * 256.0 / 1e9;
    Moment(Moment::of_clock(span.first_clock).0.saturating_add(ticks.round() as u64))
}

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
    pub const FINE: Frequency = Frequency(PS_PER_SECOND);

    pub fn new(clock: Frequency, timeline: &Timeline) -> Self {
        Self { clock, timeline: timeline.clone() }
    }

    pub fn timebase(&self) -> Timebase {
        Timebase::Clocked(self.clock)
    }

    fn cycles(&self, time: Picos) -> u64 {
        let cycles = (u128::from(time.0) * u128::from(self.clock.0)).div_ceil(PS_PER_SECOND.into());
        cycles.try_into().unwrap_or(u64::MAX)
    }

    /// Whether the chip runs at this clock at that moment.
    pub fn is_native(&self, moment: Moment) -> bool {
        hertz(self.timeline.span_at(moment.clock())) == self.clock
    }

    pub fn tick(&self, moment: Moment) -> u64 {
        let span = self.timeline.span_at(moment.clock());
        if hertz(span) == self.clock {
            let since = moment.0 - Moment::of_clock(span.first_clock).0;
            Moment::of_clock(self.cycles(span.start)).0.saturating_add(since)
        } else {
            Moment::of_clock(self.cycles(self.timeline.time_of(moment.clock()))).0
        }
    }

    /// The first of the chip's clocks that is no earlier than the cycle that contains `tick`.
    pub fn chip_clock(&self, tick: u64) -> u64 {
        let (cycle, spans) = (Moment(tick).clock(), self.timeline.spans());
        let span = &spans[spans.partition_point(|span| self.cycles(span.start) <= cycle) - 1];
        if hertz(span) == self.clock {
            return span.first_clock.saturating_add(cycle - self.cycles(span.start));
        }
        let picos = u128::from(cycle) * u128::from(PS_PER_SECOND) / u128::from(self.clock.0);
        self.timeline.clock_at(Picos(picos.try_into().unwrap_or(u64::MAX)))
    }

    /// The same time in another scale's ticks, with the fraction that it had on the chip if this one knows that.
    pub fn convert(&self, tick: u64, other: &Self) -> u64 {
        if self.clock == other.clock {
            return tick;
        }
        other.tick(Moment(Moment::of_clock(self.chip_clock(tick)).0.saturating_add(tick % 256)))
    }
}
