//! What a 1-Wire check can find.

use std::fmt;

use pioscope_core::units::count;

use crate::Finding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    CutByte,
    NoReset,
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutByte => f.write_str("the slots stop short"),
            Self::NoReset => f.write_str("there is no reset on the wire"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    NoReset,
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoReset => f.write_str("the capture has no reset to count bytes from: start it sooner"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Warning {
    SlotsBeforeReset { slots: u64 },
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SlotsBeforeReset { slots } => {
                write!(f, "the data of {} before the first reset is not judged", count(*slots, "slot"))
            }
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Pulses,
    Bit,
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses => f.write_str("show every low and every recovery"),
            Self::Bit => f.write_str("a 1 from a 0"),
        }
    }
}
