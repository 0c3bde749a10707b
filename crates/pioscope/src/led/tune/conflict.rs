//! Which windows keep even the best candidate from fitting.

use pioscope_core::{ClockDivider, Span, Window};

use super::divider::{Bound, Target};
use crate::led::trial::Profile;

/// Chips are named by their titles.
#[derive(Clone, Debug)]
pub(super) enum Conflict {
    /// One chip's window starts after another's has ended.
    Disjoint { label: &'static str, min: Span, min_chip: String, max: Span, max_chip: String },
    /// No divider suits both of these.
    Divider { wants_larger: Margin, wants_smaller: Margin },
    /// Finer steps than the present cycles might.
    CoarseSteps,
}

/// The margin to one end of one chip's window.
#[derive(Clone, Debug)]
pub(super) struct Margin {
    pub chip: String,
    pub label: &'static str,
    pub window: Window,
    pub ns: f64,
}

impl Margin {
    fn of(bound: Bound<'_>) -> Self {
        Self { chip: bound.chip.title(), label: bound.label, window: bound.window, ns: bound.margin_ns }
    }
}

/// `profile` and `divider` are those of the best candidate.
pub(super) fn find(target: &Target<'_>, profile: &Profile, divider: ClockDivider) -> Vec<Conflict> {
    let disjoint = disjoint_windows(target);
    let bounds = target.tightest(profile, divider.in_256ths());
    if disjoint.is_empty() && bounds.iter().any(|bound| bound.margin_ns < 0.0) {
        let [wants_larger, wants_smaller] = bounds.map(Margin::of);
        return vec![Conflict::Divider { wants_larger, wants_smaller }, Conflict::CoarseSteps];
    }
    disjoint
}

fn disjoint_windows(target: &Target<'_>) -> Vec<Conflict> {
    let mut conflicts = Vec::new();
    for slow in target.chips {
        for fast in target.chips {
            for ((_, label, long), (.., short)) in slow.windows().into_iter().zip(fast.windows()) {
                let Some(Window { min, .. }) = long else { continue };
                let Some(Window { max: Some(max), .. }) = short else { continue };
                if min > max {
                    conflicts.push(Conflict::Disjoint {
                        label,
                        min,
                        min_chip: slow.title(),
                        max,
                        max_chip: fast.title(),
                    });
                }
            }
        }
    }
    conflicts
}
