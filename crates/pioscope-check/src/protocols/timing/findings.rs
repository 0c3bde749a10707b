//! What a timing check can find.

use std::fmt;

use pioscope_core::Span;

use super::Trigger;
use crate::Finding;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fault {
    Overdue { to: Trigger, max: Span },
    NeverBegins { from: Trigger },
    NeverEnds { from: Trigger, to: Trigger },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overdue { to, max } => write!(f, "no `{to}` follows within {max}"),
            Self::NeverBegins { from } => write!(f, "nothing to measure: there is no `{from}`"),
            Self::NeverEnds { from, to } => write!(f, "nothing to measure: no `{to}` follows a `{from}`"),
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Pulses,
    Order,
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses => f.write_str("show every pulse"),
            Self::Order => f.write_str("which edge came first"),
        }
    }
}
