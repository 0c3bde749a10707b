//! What a DMX check can find.

use std::fmt;

use pioscope_core::units::count;

use crate::Finding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    SlotsBeforeBreak,
    CutStopBits,
    SlotCount,
    NoSlot,
    NoBreak,
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SlotsBeforeBreak => f.write_str("slots are sent with no break before them"),
            Self::CutStopBits => f.write_str("a break cuts the stop bits short"),
            Self::SlotCount => f.write_str("the number of slots is wrong"),
            Self::NoSlot => f.write_str("no slot follows the break"),
            Self::NoBreak => f.write_str("there is no break on the wire"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    NoBreak,
    SplitBytes { slots: usize },
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoBreak => f.write_str("the capture has no break to count slots from: make it longer"),
            Self::SplitBytes { slots } => write!(
                f,
                "a break divides `bytes` after {}, and may be a stray one: if it is meant, list them as `packets`",
                count(*slots as u64, "slot")
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Warning {
    CutOff,
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutOff => f.write_str("the last DMX packet is cut off"),
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Bits,
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bits => f.write_str("show each bit of a slot"),
        }
    }
}
