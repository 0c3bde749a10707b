//! The windows of one bit, applied to lengths in ticks.

use super::Chip;
use crate::gauge::Gauge;
use crate::units::{self, Span};
use crate::{Interval, Measurement, Timebase, Window};

/// Measures pulses and gaps against a chip's windows.
#[derive(Clone, Debug)]
pub struct Timing {
    /// For a 0 and for a 1.
    pub(super) pulse: [Gauge; 2],
    pub(super) gap: [Gauge; 2],
    pub(super) period: Gauge,
    /// Pulses from this length on read as 1, whatever the phase or the sampling.
    pub(super) ones_from: u64,
    /// Pulses up to this length read as 0, whatever the phase or the sampling.
    pub(super) zeros_to: u64,
    longest_gap: u64,
}

impl Timing {
    /// With nothing measured yet.
    pub fn new(chip: &Chip, timebase: Timebase, tolerance: Span) -> Self {
        let [t0h, t0l, t1h, t1l, period] = chip.windows();
        let gauge =
            |(rule, label, window), high| Gauge::new((rule, label), high, window, timebase, tolerance);
        let up_to = |max| *timebase.inside(Window { min: Span(0), max: Some(max) }).end();
        Self {
            pulse: [t0h, t1h].map(|window| gauge(window, Some(!chip.inverted))),
            gap: [t0l, t1l].map(|window| gauge(window, Some(chip.inverted))),
            period: gauge(period, None),
            ones_from: *timebase.inside(Window::at_least(Span(chip.threshold().0 + 1))).start(),
            zeros_to: up_to(chip.threshold()),
            longest_gap: *timebase.plausible(Window { min: Span(0), max: Some(chip.longest_gap()) }).end(),
        }
    }

    /// The bit that a pulse of this length is read as, unless that depends on the phase or the sampling.
    pub fn read(&self, pulse: u64) -> Option<bool> {
        (pulse >= self.ones_from || pulse <= self.zeros_to).then_some(pulse >= self.ones_from)
    }

    /// Whether a pulse of this length, and so any longer one, breaks a rule.
    pub fn pulse_is_too_long(&self, pulse: u64) -> bool {
        self.pulse[1].is_too_long(pulse)
    }

    /// Whether a gap of this length inside a frame is an underrun.
    pub fn is_underrun(&self, gap: u64) -> bool {
        gap > self.longest_gap
    }

    /// Measures a pulse. Returns its bit if it breaks no rule.
    pub fn measure_pulse(&mut self, pulse: u64) -> Option<bool> {
        self.read(pulse).filter(|&bit| self.pulse[usize::from(bit)].measure(lasting(pulse), String::new))
    }

    /// Measures the gap after a pulse inside a frame. Returns whether it breaks no rule.
    pub fn measure_gap(&mut self, pulse: u64, gap: u64) -> bool {
        !self.is_underrun(gap)
            && self.gap[usize::from(pulse >= self.ones_from)].measure(lasting(gap), String::new)
            && self.period.measure(lasting(pulse + gap), String::new)
    }

    /// A warning, if a 0 and a 1 take different times. A stray delay is the usual cause.
    pub(super) fn unevenness(&self, timebase: Timebase) -> Option<String> {
        let length = |bit: usize| Some(self.pulse[bit].shortest()? + self.gap[bit].shortest()?);
        let [zero, one] = [length(0)?, length(1)?];
        // Each of the four times may be off by a sample.
        (zero.abs_diff(one) > 4 * timebase.doubt()).then(|| {
            let [zero, one] = [zero, one].map(|ticks| units::time(timebase.ns(ticks)));
            format!("a 0 lasts {zero} and a 1 lasts {one}, so the bit rate and the frame time depend on the colours")
        })
    }

    pub(super) fn into_gauges(self) -> [Gauge; 5] {
        let ([t0h, t1h], [t0l, t1l]) = (self.pulse, self.gap);
        [t0h, t1h, t0l, t1l, self.period]
    }

    /// The extremes so far.
    pub fn measurements(&self) -> Vec<Measurement> {
        self.clone().into_gauges().iter().filter_map(Gauge::measurement).collect()
    }
}

fn lasting(length: u64) -> Interval {
    Interval { start: 0, end: length }
}
