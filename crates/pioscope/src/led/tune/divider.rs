//! The best divider for a program whose cycle counts are known.

use std::cmp::Ordering;

use pioscope_check::protocols::led::Chip;
use pioscope_core::{ClockDivider, Clocks, Frequency, Ticks, Timebase, Window};

use crate::led::trial::Profile;

/// The windows of all chips, and the range of dividers to choose from.
pub(super) struct Target<'a> {
    pub chips: &'a [Chip],
    pub sys_clock: Frequency,
    pub least_divider: ClockDivider,
    pub most_divider: ClockDivider,
}

/// One end of one chip's window, and the margin to it.
#[derive(Clone, Copy)]
pub(super) struct Bound<'a> {
    pub chip: &'a Chip,
    pub label: &'static str,
    pub window: Window,
    pub margin_ns: f64,
}

/// A divider, and how well a program does with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub divider: ClockDivider,
    pub margin_ns: f64,
    pub rate_hz: f64,
}

impl<'a> Target<'a> {
    /// The nearest lower end of a window, and the nearest upper end, at a divider in 256ths.
    pub fn tightest(&self, profile: &Profile, divider: u64) -> [Bound<'a>; 2] {
        let timebase = Timebase::Clocked(self.sys_clock);
        let cycle = Ticks(divider);
        let first = &self.chips[0];
        let mut tightest = [Bound { chip: first, label: "", window: first.t0h, margin_ns: f64::INFINITY }; 2];
        for chip in self.chips {
            for ((_, label, window), (min, max)) in chip.windows().into_iter().zip(profile.ranges) {
                let Some(window) = window else { continue };
                let (lower, upper) = timebase.margins(window, cycle * min, cycle * max);
                for (bound, margin_ns) in tightest.iter_mut().zip([lower, upper]) {
                    if margin_ns < bound.margin_ns {
                        *bound = Bound { chip, label, window, margin_ns };
                    }
                }
            }
        }
        tightest
    }

    /// The widest margin first, then the rate nearest to the first chip's nominal one, then a whole divider.
    pub fn compare(&self, a: &Fit, b: &Fit) -> Ordering {
        let key = |fit: &Fit| {
            (-fit.margin_ns, (fit.rate_hz - self.chips[0].rate.as_hz()).abs(), fit.divider.phases() > 1)
        };
        key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
    }

    /// The best of all dividers. A larger one only widens the lower margins and only narrows the upper ones,
    /// so bisection finds where they cross, and then the run of dividers that are as good.
    pub fn best(&self, profile: &Profile) -> Fit {
        let least = self.least_divider.in_256ths();
        let most = self.most_divider.in_256ths();
        let margins = |divider| self.tightest(profile, divider).map(|bound| bound.margin_ns);
        let margin = |divider| margins(divider).into_iter().fold(f64::INFINITY, f64::min);
        let crossing = self.first(|divider| matches!(margins(divider), [lower, upper] if lower >= upper));
        let widest = margin(crossing.min(most)).max(margin((crossing - 1).max(least)));
        let from = self.first(|divider| margins(divider)[0] >= widest);
        let to = self.first(|divider| margins(divider)[1] < widest) - 1;

        let two_seconds = Clocks(2 * self.sys_clock.whole_hz()).ticks().0;
        let nominal = two_seconds / (profile.two_bits * self.chips[0].rate.whole_hz());
        let [below, above] =
            [nominal, nominal + 1].map(|divider| divider.clamp(from, to)).map(|divider| Fit {
                divider: ClockDivider::nearest(divider),
                margin_ns: widest,
                rate_hz: two_seconds as f64 / (profile.two_bits * divider) as f64,
            });
        std::cmp::min_by(below, above, |a, b| self.compare(a, b))
    }

    /// The first divider, in 256ths, from which `holds` is true, or one past the last.
    fn first(&self, holds: impl Fn(u64) -> bool) -> u64 {
        let mut low = self.least_divider.in_256ths();
        let mut high = self.most_divider.in_256ths() + 1;
        while low < high {
            let middle = low.midpoint(high);
            if holds(middle) { high = middle } else { low = middle + 1 }
        }
        low
    }
}
