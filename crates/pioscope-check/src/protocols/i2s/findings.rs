//! What an I2S check can find.

use std::fmt;

use crate::Finding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    TooFewClocks,
    StuckWordSelect,
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewClocks => f.write_str("there are too few clocks"),
            Self::StuckWordSelect => f.write_str("WS sticks while the clock runs on"),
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
            Self::CutOff => f.write_str("the last I2S frame is cut off, and is not judged"),
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Pulses,
    Duty,
    Order { signal: Signal },
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses => f.write_str("show every pulse of the clock"),
            Self::Duty => f.write_str("time the clock's levels against its period"),
            Self::Order { signal } => write!(f, "whether {signal} changed before the clock rose"),
        }
    }
}

/// A line that the clock samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Signal {
    WordSelect,
    Data,
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::WordSelect => "WS",
            Self::Data => "the data",
        })
    }
}
