//! The mean frequency of a pulse train.

use crate::findings::Findings;
use crate::line::Line;
use crate::units::{self, Frequency, PS_PER_SECOND, Span};
use crate::{End, Interval, Measurement, Timebase, Window};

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
}

impl Mean {
    /// The shortest and longest that `periods` may last, where a second is `second`.
    fn allowed(&self, periods: u64, second: u128) -> (u128, u128) {
        let tolerance = (self.ppm * 1000.0).round() as u128;
        let scaled = (u128::from(periods) * second).saturating_mul(WHOLE);
        let rate = |share| u128::from(self.nominal.0) * share;
        (scaled.div_ceil(rate(WHOLE + tolerance)), scaled / rate(WHOLE - tolerance))
    }

    pub fn judge(&self, line: &Line, end: End, findings: &mut Findings) {
        let Self { nominal, ppm, rises, .. } = *self;
        let (timebase, periods) = (findings.timebase, self.pulses.saturating_sub(1));
        let since = Interval { start: rises.end, end: end.time };
        let has_stopped = end.forever
            || u128::from(since.length()) > self.allowed(3, timebase.rate()).1 + u128::from(timebase.doubt());
        if has_stopped && (periods == 0 || !self.burst) {
            let message = match periods {
                0 => "there is no whole period to measure".to_owned(),
                _ => format!(
                    "the pulses stop at {}; give `count` if they are meant to",
                    findings.time(rises.end)
                ),
            };
            findings.violate("frequency", since, message).notes.push(line.silence());
        }
        if periods == 0 {
            return findings.undecided(|_| "the run is too short to hold a whole period".to_owned());
        }

        let period_ns = timebase.ns(rises.length()) / periods as f64;
        let (min, max) = self.allowed(1, PS_PER_SECOND.into());
        let [min_ns, max_ns] = [1.0, -1.0].map(|sign| 1e9 / (nominal.0 as f64 * (1.0 + sign * ppm / 1e6)));
        findings.outcome.measured.push(Measurement {
            rule: "frequency",
            label: "mean period",
            min_ns: period_ns,
            max_ns: period_ns,
            window: Some(Window { min: Span(min.min(max) as u64), max: Some(Span(max as u64)) }),
            margin_ns: Some((period_ns - min_ns).min(max_ns - period_ns)),
        });

        // Each end of the stretch is on a whole clock or sample.
        let doubt = u128::from(if matches!(timebase, Timebase::Clocked(_)) { 256 } else { timebase.doubt() });
        let (length, (min, max)) = (u128::from(rises.length()), self.allowed(periods, timebase.rate()));
        let off = (1e9 / period_ns / nominal.0 as f64 - 1.0) * 1e6;
        if length + doubt < min || length > max + doubt {
            let way = if off > 0.0 { "above" } else { "below" };
            let message = format!(
                "the mean frequency is {} ppm {way} {nominal}, and may be {ppm} ppm off",
                units::number(off.abs(), 3)
            );
            let cure = format!(
                "the divider would have to be {} times as large; if its 256ths cannot come that near, change the system clock",
                units::number(1.0 + off / 1e6, 7)
            );
            findings.violate("frequency", rises, message).notes.push(cure);
        } else if length < min + doubt || length + doubt > max {
            let blur = units::number(doubt as f64 / length.max(1) as f64 * 1e6, 1);
            findings.undecided(|_| {
                format!(
                    "the run is too short to tell the frequency to {ppm} ppm: it is {} ± {blur} ppm off",
                    units::number(off, 1)
                )
            });
        }
    }
}
