//! What an SPI check can find.

use std::fmt;

use pioscope_core::units::count;

use crate::Finding;
use crate::line::Ending;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    ClockNotIdle { idle: IdleLevel },
    EndsEarly,
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ClockNotIdle { idle } => {
                write!(f, "the clock is not idle when the device is selected ({idle})")
            }
            Self::EndsEarly => f.write_str("a transfer ends early"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reason {
    EndsInWord { bits: u8 },
    ClockLeftActive { clock: Ending, idle: IdleLevel },
    BeginsInTransfer,
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EndsInWord { bits } => write!(
                f,
                "it ends {} into a word, so the words may not be the ones meant",
                count((*bits).into(), "bit")
            ),
            Self::ClockLeftActive { clock, idle } => {
                write!(f, "the clock on {clock}, but {idle}, and with no `cs` the device may be listening")
            }
            Self::BeginsInTransfer => {
                f.write_str("the capture begins inside a transfer: start it before the device is selected")
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Warning {
    CutOff,
    ClockLeftActive { clock: Ending, idle: IdleLevel },
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutOff => f.write_str("the last word is cut off, and is not judged"),
            Self::ClockLeftActive { clock, idle } => write!(f, "the clock on {clock}, but {idle}"),
        }
    }
}

/// Where the clock rests in a mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct IdleLevel {
    pub mode: u8,
    pub high: bool,
}

impl fmt::Display for IdleLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mode {} needs it {}", self.mode, if self.high { "high" } else { "low" })
    }
}
