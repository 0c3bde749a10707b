//! What a DShot check can find.

use std::fmt;

use pioscope_core::{Span, units};

use crate::{Finding, Rule};

/// What can be wrong with a frame. Each is counted, and they are reported in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FrameFault {
    Short,
    Joined,
    Checksum,
    Value,
}

impl FrameFault {
    pub fn rule(self) -> Rule {
        if self == Self::Checksum { Rule::Checksum } else { Rule::Data }
    }

    /// A note on its likely cause. `complemented` is whether every wrong checksum is the right one's complement.
    pub fn cause(self, complemented: bool) -> &'static str {
        match self {
            Self::Short => "send each frame's 16 bits with no pause",
            Self::Joined => "send 16 bits, then rest: the pause is what marks a frame",
            Self::Checksum if complemented => {
                "it is complemented only in bidirectional DShot (`inverted = true`), whose line rests high"
            }
            Self::Checksum => "it is the XOR of the three nibbles before it, which include the telemetry bit",
            Self::Value => "a frame is the value << 5 | telemetry << 4 | checksum, top bit first",
        }
    }
}

impl Finding for FrameFault {}

impl fmt::Display for FrameFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Short => f.write_str("the pulses stop short of 16"),
            Self::Joined => f.write_str("a pulse follows the 16th with no pause"),
            Self::Checksum => f.write_str("the checksum is wrong"),
            Self::Value => f.write_str("the value is wrong"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    EndlessPulse { since: Span },
    ValueNotSent { value: u16 },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EndlessPulse { since } => write!(f, "the pulse that begins at {since} never ends"),
            Self::ValueNotSent { value } => write!(f, "the frames end before the value {value} is sent"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    EndsInFrame,
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EndsInFrame => f.write_str("it ends inside a frame"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Warning {
    ShortPause { frame: u64, pause_ns: f64 },
    CutOff,
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShortPause { frame, pause_ns } => write!(
                f,
                "the pause after DShot frame {frame} is only {}, which an ESC may miss",
                units::time(*pause_ns)
            ),
            Self::CutOff => f.write_str("the last DShot frame is cut off, and is not judged"),
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Pulses,
    Pause,
    Bit,
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses => f.write_str("show which pulses are 1s"),
            Self::Pause => f.write_str("whether there is a pause"),
            Self::Bit => f.write_str("a 1 from a 0"),
        }
    }
}
