//! What can be found about a line, whatever it carries.

use std::fmt;

use pioscope_core::{Pin, Span};

use crate::Finding;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    StaysLow { since: Span },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StaysLow { since } => write!(f, "the line stays low for ever, from {since}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reason {
    /// The line has no level, and a pull would give it one.
    NeedsPull {
        pin: Pin,
        at: Span,
    },
    /// The line has no level, and an input would give it one.
    NeedsInput {
        pin: Pin,
        at: Span,
    },
    EndsLow {
        since: Span,
    },
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeedsPull { pin, at } => {
                write!(
                    f,
                    "pin {pin} has no level (x or z) at {at}; in a bench, a [[pin]] with `pull` gives it one"
                )
            }
            Self::NeedsInput { pin, at } => {
                write!(
                    f,
                    "pin {pin} has no level (x or z) at {at}; in a bench, an [[input]] can stand for a pull-up"
                )
            }
            Self::EndsLow { since } => write!(f, "it ends inside the low that begins at {since}"),
        }
    }
}

/// The level that a line is left at, as a part of a finding or as a note.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ending {
    pub pin: Pin,
    pub level: Option<bool>,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.level {
            None => write!(f, "pin {} is not driven: is it an output?", self.pin),
            Some(high) => write!(f, "pin {} ends {}", self.pin, if high { "high" } else { "low" }),
        }
    }
}
