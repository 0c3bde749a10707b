//! What a pulse check can find.

use std::fmt;

use pioscope_core::units::{count, number};
use pioscope_core::{Frequency, Span};

use crate::line::Ending;
use crate::{Finding, Rule};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fault {
    NothingToMeasure { rule: Rule },
    Stops { at: Span, ending: Ending },
    NoPeriod,
    StopsWithoutCount { at: Span },
    Frequency { nominal: Frequency, off_ppm: f64, allowed_ppm: f64 },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NothingToMeasure { rule } => write!(f, "there is no whole {rule} time to measure"),
            Self::Stops { at, ending } => write!(f, "the pulses stop at {at}: {ending}"),
            Self::NoPeriod => f.write_str("there is no whole period to measure"),
            Self::StopsWithoutCount { at } => {
                write!(f, "the pulses stop at {at}; give `count` if they are meant to")
            }
            Self::Frequency { nominal, off_ppm, allowed_ppm } => {
                let way = if *off_ppm > 0.0 { "above" } else { "below" };
                let off = number(off_ppm.abs(), 3);
                write!(f, "the mean frequency is {off} ppm {way} {nominal}, and may be {allowed_ppm} ppm off")
            }
        }
    }
}

/// The fault of a pulse check's `count` rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miscount {
    /// The line has `seen` rising edges instead of `meant`.
    #[expect(missing_docs, reason = "the variant's line describes its fields")]
    Rises { seen: u64, meant: u64 },
}

impl Finding for Miscount {}

impl fmt::Display for Miscount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Rises { seen, meant } = *self;
        write!(f, "the line has {} instead of {meant}", count(seen, "rising edge"))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reason {
    RestingLevelUnknown { at: Span, ending: Ending },
    NoPeriod,
    TooFewPeriods { off_ppm: f64, doubt_ppm: f64, allowed_ppm: f64 },
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RestingLevelUnknown { at, ending } => write!(
                f,
                "the pulses stop at {at}: {ending}, and the capture starts too late to show where the line rests"
            ),
            Self::NoPeriod => f.write_str("the run is too short to hold a whole period"),
            Self::TooFewPeriods { off_ppm, doubt_ppm, allowed_ppm } => write!(
                f,
                "the run is too short to tell the frequency to {allowed_ppm} ppm: it is {} ± {} ppm off",
                number(*off_ppm, 1),
                number(*doubt_ppm, 1)
            ),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Warning {
    StopsAtRest { at: Span, ending: Ending },
    EndsAtOtherLevel { ending: Ending },
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StopsAtRest { at, ending } => {
                write!(f, "the pulses stop at {at}: {ending}, as it began, so that is not judged")
            }
            Self::EndsAtOtherLevel { ending } => {
                write!(f, "{ending}, unlike at the start, and no window limits that")
            }
        }
    }
}
