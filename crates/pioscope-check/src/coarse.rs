//! The reasons for which any protocol may get no verdict from a capture.

use std::fmt;

use pioscope_core::units::{self, count};
use pioscope_core::{Span, Timebase, Window};

use crate::{Finding, Message, Violation};

/// Every reason for having no verdict that a shorter sample `period` would remove.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Coarse {
    /// Whole pulses may have fallen between two samples.
    MissesPulses { period: Span },
    /// This violation may be made by the sampling alone.
    Blurs(Violation),
    /// `count` lengths may be on either side of an end of their window. The first is `first_ns` long, at `place`.
    NearLimit {
        period: Span,
        label: &'static str,
        count: u64,
        noun: &'static str,
        first_ns: f64,
        window: Window,
        place: String,
    },
    /// A bit depends on a `question` that the samples at that time leave open.
    LeavesOpen { period: Span, question: Message, at: Span },
    /// A `task` of the protocol's checker cannot be done.
    Prevents { period: Span, task: Message },
}

impl Coarse {
    pub(crate) fn prevents(task: impl Into<Message>, timebase: Timebase) -> Self {
        Self::Prevents { period: sample_period(timebase), task: task.into() }
    }
}

/// Zero in a simulation.
pub(crate) fn sample_period(timebase: Timebase) -> Span {
    timebase.span(timebase.doubt())
}

impl Finding for Coarse {}

impl fmt::Display for Coarse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissesPulses { period } => {
                write!(f, "the sample period of {period} is too coarse to see every pulse")
            }
            Self::Blurs(violation) => write!(f, "the sample period is too coarse: {violation}"),
            Self::NearLimit { period, label, count: times, noun, first_ns, window, place } => write!(
                f,
                "the sample period is too coarse to decide {label} on {}: {} ± {period} against {window}, \
                 first in {place}",
                count(*times, noun),
                units::time(*first_ns),
            ),
            Self::LeavesOpen { period, question, at } => {
                write!(f, "the sample period of {period} is too coarse to tell {question} at {at}")
            }
            Self::Prevents { period, task } => {
                write!(f, "the sample period of {period} is too coarse to {task}")
            }
        }
    }
}
