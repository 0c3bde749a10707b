//! What a gauge can find.

use std::fmt;

use pioscope_core::units;

use crate::Finding;

/// `is_latent` is whether only another divider phase shows it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    /// A length leaves its window, at worst by `by_ns`. `varies` is whether the first one does so by less.
    Outside { label: &'static str, is_short: bool, by_ns: f64, varies: bool, is_latent: bool },
    /// Data changes on the very edge that samples it.
    NoTime { label: &'static str, is_latent: bool },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Outside { label, is_short, by_ns, varies, is_latent } => {
                let is = if is_latent { "can be" } else { "is" };
                let up_to = if varies { "up to " } else { "" };
                let way = if is_short { "short" } else { "long" };
                write!(f, "{label} {is} {up_to}{} too {way}", units::time(by_ns))
            }
            Self::NoTime { label, is_latent } => {
                let changes = if is_latent { "can change" } else { "changes" };
                write!(f, "there is no {label} time: the data {changes} on the sampling edge")
            }
        }
    }
}
