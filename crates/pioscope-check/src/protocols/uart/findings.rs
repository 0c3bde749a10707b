//! What a UART check can find.

use std::fmt;

use pioscope_core::Span;

use super::BAUD;
use crate::{Finding, Rule};

/// Those that are counted are reported in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    Fast,
    Slow,
    Jitter,
    Glitch,
    Parity,
    NoStop,
    ShortStop,
}

impl Fault {
    pub fn rule(self) -> Rule {
        match self {
            Self::Fast | Self::Slow | Self::Jitter => BAUD,
            Self::Glitch | Self::Parity | Self::NoStop | Self::ShortStop => Rule::Framing,
        }
    }
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fast => f.write_str("the rate is too high"),
            Self::Slow => f.write_str("the rate is too low"),
            Self::Jitter => {
                f.write_str("clock rounding moves an edge by more than a whole character may drift")
            }
            Self::Glitch => f.write_str("the start bit is a glitch"),
            Self::Parity => f.write_str("the parity is wrong"),
            Self::NoStop => f.write_str("the stop bit is missing"),
            Self::ShortStop => f.write_str("the stop bit before it is too short"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    BeginsInCharacter { rest: Span },
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BeginsInCharacter { rest } => write!(
                f,
                "the {rest} before the first start edge could be bits of a character: start the capture sooner"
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
            Self::CutOff => f.write_str("the last character is cut off, and is not judged"),
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unclear {
    Edge { at: Span },
    Rate,
    StopBit { before: String },
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edge { at } => write!(f, "place the edge at {at}"),
            Self::Rate => f.write_str("confirm the rate"),
            Self::StopBit { before } => write!(f, "time the stop bit before {before}"),
        }
    }
}
