//! The mean frequency of a pulse train.

use pioscope_core::{Frequency, PS_PER_SECOND, Span, Ticks, Window};

use super::FREQUENCY;
use super::findings::{Fault, Reason};
use crate::line::Line;
use crate::notebook::Notebook;
use crate::{End, Interval, Length, Measurement};

/// Parts in a billion, in which a tolerance is held.
const WHOLE: u128 = 1_000_000_000;

pub(super) struct Mean {
    pub nominal: Frequency,
    pub ppm: f64,
    /// From the first rising edge to the last, and how many there were.
    pub rises: Interval,
    pub pulses: u64,
    /// Whether the pulses are meant to stop.
    pub burst: bool,
    /// By how much `rises` may be off, since each end is on a whole clock or sample.
    pub rounding: Ticks,
}

impl Mean {
    /// The shortest and longest that `periods` may last, where a second is `second`.
    fn allowed(&self, periods: u64, second: u128) -> (u128, u128) {
        let tolerance = (self.ppm * 1000.0).round() as u128;
        let scaled = (u128::from(periods) * second).saturating_mul(WHOLE);
        let rate = |share| u128::from(self.nominal.whole_hz()) * share;
        (scaled.div_ceil(rate(WHOLE + tolerance)), scaled / rate(WHOLE - tolerance))
    }

    pub fn judge(&self, line: &Line, end: End, notebook: &mut Notebook) {
        let Self { nominal, ppm, rises, .. } = *self;
        let timebase = notebook.timebase;
        let periods = self.pulses.saturating_sub(1);
        let since = Interval { start: rises.end, end: end.time };
        let longest_wait = self.allowed(3, timebase.rate()).1 + u128::from(timebase.doubt().0);
        let has_stopped = end.forever || u128::from(since.length().0) > longest_wait;
        if has_stopped && (periods == 0 || !self.burst) {
            let fault = match periods {
                0 => Fault::NoPeriod,
                _ => Fault::StopsWithoutCount { at: notebook.time(rises.end) },
            };
            notebook.violate(FREQUENCY, since, fault).notes.push(line.ending().to_string());
        }
        if periods == 0 {
            return notebook.undecided(Reason::NoPeriod);
        }

        let period_ns = timebase.ns(rises.length()) / periods as f64;
        let (min, max) = self.allowed(1, PS_PER_SECOND.into());
        let [min_ns, max_ns] = [1.0, -1.0].map(|sign| 1e9 / (nominal.as_hz() * (1.0 + sign * ppm / 1e6)));
        notebook.outcome.measured.push(Measurement {
            rule: FREQUENCY,
            label: "mean period",
            min_ns: period_ns,
            max_ns: period_ns,
            window: Some(Window { min: Span(min.min(max) as u64), max: Some(Span(max as u64)) }),
            margin_ns: Some((period_ns - min_ns).min(max_ns - period_ns)),
        });

        let doubt = u128::from(self.rounding.0);
        let length = u128::from(rises.length().0);
        let (min, max) = self.allowed(periods, timebase.rate());
        let off_ppm = (1e9 / period_ns / nominal.as_hz() - 1.0) * 1e6;
        if length + doubt < min || length > max + doubt {
            let fault = Fault::Frequency { nominal, off_ppm, allowed_ppm: ppm };
            let (min, max) = self.allowed(periods, PS_PER_SECOND.into());
            let span = |ps: u128| Span(ps.try_into().unwrap_or(u64::MAX));
            let window = Window { min: span(min.min(max)), max: Some(span(max)) };
            let length = Length { ns: timebase.ns(rises.length()), window, high: None };
            notebook.violate(FREQUENCY, rises, fault).length = Some(length);
        } else if length < min + doubt || length + doubt > max {
            let doubt_ppm = doubt as f64 / length.max(1) as f64 * 1e6;
            notebook.undecided(Reason::TooFewPeriods { off_ppm, doubt_ppm, allowed_ppm: ppm });
        }
    }
}
