//! The windows of one bit, applied to lengths in ticks.

use pioscope_core::{Span, Ticks, Timebase, Window};

use super::Chip;
use super::findings::Warning;
use crate::gauge::Gauge;
use crate::{Interval, Measurement};

/// Measures pulses and gaps against a chip's windows.
#[derive(Clone, Debug)]
pub struct Timing {
    /// For a 0 and for a 1.
    pub(super) pulse: [Gauge; 2],
    pub(super) gap: [Gauge; 2],
    pub(super) period: Gauge,
    /// Pulses from this length on read as 1, whatever the phase or the sampling.
    pub(super) ones_from: Ticks,
    /// Pulses up to this length read as 0, whatever the phase or the sampling.
    pub(super) zeros_to: Ticks,
    longest_gap: Ticks,
    timebase: Timebase,
}

impl Timing {
    /// With nothing measured yet.
    pub fn new(chip: &Chip, timebase: Timebase, tolerance: Span) -> Self {
        let [t0h, t0l, t1h, t1l, period] = chip.windows();
        let gauge =
            |(rule, label, window), high| Gauge::new((rule, label), high, window, timebase, tolerance);
        let up_to = |max| Window { min: Span::ZERO, max: Some(max) };
        Self {
            pulse: [t0h, t1h].map(|window| gauge(window, Some(!chip.inverted))),
            gap: [t0l, t1l].map(|window| gauge(window, Some(chip.inverted))),
            period: gauge(period, None),
            ones_from: *timebase.inside(Window::at_least(chip.threshold() + Span(1))).start(),
            zeros_to: *timebase.inside(up_to(chip.threshold())).end(),
            longest_gap: *timebase.plausible(up_to(chip.longest_gap())).end(),
            timebase,
        }
    }

    /// The bit that a pulse of this length is read as, unless that depends on the phase or the sampling.
    pub fn read(&self, pulse: Ticks) -> Option<bool> {
        (pulse >= self.ones_from || pulse <= self.zeros_to).then_some(pulse >= self.ones_from)
    }

    /// Whether a pulse of this length, and so any longer one, breaks a rule.
    pub fn pulse_is_too_long(&self, pulse: Ticks) -> bool {
        self.pulse[1].is_too_long(pulse)
    }

    /// Whether a gap of this length inside a frame is an underrun.
    pub fn is_underrun(&self, gap: Ticks) -> bool {
        gap > self.longest_gap
    }

    /// Measures a pulse. Returns its bit if it breaks no rule.
    pub fn measure_pulse(&mut self, pulse: Ticks) -> Option<bool> {
        self.read(pulse).filter(|&bit| self.pulse[usize::from(bit)].measure(lasting(pulse), String::new))
    }

    /// Measures the gap after a pulse inside a frame. Returns whether it breaks no rule.
    pub fn measure_gap(&mut self, pulse: Ticks, gap: Ticks) -> bool {
        !self.is_underrun(gap)
            && self.gap[usize::from(pulse >= self.ones_from)].measure(lasting(gap), String::new)
            && self.period.measure(lasting(pulse + gap), String::new)
    }

    /// The extremes so far.
    pub fn measurements(&self) -> Vec<Measurement> {
        self.clone().into_gauges().iter().filter_map(Gauge::measurement).collect()
    }

    pub(super) fn into_gauges(self) -> [Gauge; 5] {
        let [t0h, t1h] = self.pulse;
        let [t0l, t1l] = self.gap;
        [t0h, t1h, t0l, t1l, self.period]
    }

    /// The shortest and longest pulse of each kind of bit that has occurred.
    pub(super) fn widths(&self) -> impl Iterator<Item = (Ticks, Ticks)> {
        self.pulse.iter().filter_map(|gauge| gauge.shortest().zip(gauge.longest()))
    }

    /// The first kind of bit that no pulse has been read as.
    pub(super) fn missing_bit(&self) -> Option<bool> {
        self.pulse.iter().position(|gauge| gauge.shortest().is_none()).map(|bit| bit == 1)
    }

    /// Whether the pulses have two clearly different widths, however a chip would read them.
    pub(super) fn has_two_widths(&self) -> bool {
        let shortest = self.widths().map(|range| range.0).min();
        let longest = self.widths().map(|range| range.1).max();
        let doubt = self.timebase.doubt();
        shortest.zip(longest).is_some_and(|(shortest, longest)| {
            longest.saturating_sub(doubt).saturating_mul(10)
                > shortest.saturating_add(doubt).saturating_mul(13)
        })
    }

    /// Whether the pulses, at this period, are just what the chip wants of one kind of bit.
    pub(super) fn fits_a_bit(&self, period: Ticks) -> bool {
        self.pulse.iter().zip(&self.gap).any(|(pulse, gap)| {
            pulse
                .shortest()
                .is_some_and(|width| pulse.allows(width) && gap.allows(period.saturating_sub(width)))
        })
    }

    /// A warning, if a 0 and a 1 take different times. A stray delay is the usual cause.
    pub(super) fn unevenness(&self) -> Option<Warning> {
        let length = |bit: usize| Some(self.pulse[bit].shortest()? + self.gap[bit].shortest()?);
        let zero = length(0)?;
        let one = length(1)?;
        // Each of the four times may be off by a sample.
        (zero.abs_diff(one) > self.timebase.doubt() * 4)
            .then(|| Warning::UnevenBits { zero_ns: self.timebase.ns(zero), one_ns: self.timebase.ns(one) })
    }
}

fn lasting(length: Ticks) -> Interval {
    Interval { start: Ticks::ZERO, end: length }
}
