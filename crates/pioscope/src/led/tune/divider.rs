//! The best divider for a program whose cycle counts are known.

use std::cmp::Ordering;

use pioscope_check::led::Chip;
use pioscope_core::units::Frequency;
use pioscope_check::{Timebase, Window};
use pioscope_sim::ClockDivider;

use crate::strips::trial::Profile;

/// The windows of all chips, and the range of dividers to choose from, in 256ths.
pub(super) struct Target<'a> {
    pub chips: &'a [Chip],
    pub sys_clock: Frequency,
    pub dividers: (u64, u64),
}

/// One end of one chip's window, and the margin to it.
#[derive(Clone, Copy)]
pub(super) struct Bound<'a> {
    pub chip: &'a Chip,
    pub label: &'static str,
    pub window: Window,
    pub margin_ns: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub divider: ClockDivider,
    pub margin_ns: f64,
    pub rate_hz: f64,
}

impl<'a> Target<'a> {
    /// The nearest lower end of a window, and the nearest upper end.
    pub fn tightest(&self, profile: &Profile, divider: u64) -> [Bound<'a>; 2] {
        let first = &self.chips[0];
        let mut tightest = [Bound { chip: first, label: "", window: first.t0h, margin_ns: f64::INFINITY }; 2];
        for chip in self.chips {
            for ((_, label, window), (min, max)) in chip.windows().into_iter().zip(profile.ranges) {
                let Some(window) = window else { continue };
                let (lower, upper) =
                    Timebase::Clocked(self.sys_clock).margins(window, min * divider, max * divider);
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
            (-fit.margin_ns, (fit.rate_hz - self.chips[0].rate.0 as f64).abs(), fit.divider.phases() > 1)
        };
        key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
    }

    /// The best of all dividers. A larger one only widens the lower margins and only narrows the upper ones,
    /// so bisection finds where they cross, and then the run of dividers that are as good.
    pub fn best(&self, profile: &Profile) -> Fit {
        let (least, most) = self.dividers;
        let margins = |divider| self.tightest(profile, divider).map(|bound| bound.margin_ns);
        let margin = |divider| margins(divider).into_iter().fold(f64::INFINITY, f64::min);
        let crossing = self.first(|divider| matches!(margins(divider), [lower, upper] if lower >= upper));
        let widest = margin(crossing.min(most)).max(margin((crossing - 1).max(least)));
        let from = self.first(|divider| margins(divider)[0] >= widest);
        let to = self.first(|divider| margins(divider)[1] < widest) - 1;

        let two_seconds = self.sys_clock.0 * 512;
        let nominal = two_seconds / (profile.two_bits * self.chips[0].rate.0);
        let [below, above] =
            [nominal, nominal + 1].map(|divider| divider.clamp(from, to)).map(|divider| Fit {
                divider: ClockDivider::nearest(divider),
                margin_ns: widest,
                rate_hz: two_seconds as f64 / (profile.two_bits * divider) as f64,
            });
        std::cmp::min_by(below, above, |a, b| self.compare(a, b))
    }

    /// The first divider from which `holds` is true, or one past the last.
    fn first(&self, holds: impl Fn(u64) -> bool) -> u64 {
        let (mut low, mut high) = (self.dividers.0, self.dividers.1 + 1);
        while low < high {
            let middle = low.midpoint(high);
            if holds(middle) { high = middle } else { low = middle + 1 }
        }
        low
    }
}
