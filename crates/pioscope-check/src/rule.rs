//! What a check can find broken.

use std::fmt;

/// A rule. Its name is what reports, benches and scripts call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The time between two edges has a window. Each protocol has a constant for each of these.
    Timing(&'static str),
    /// A rate has a window. It is measured over several bits, whose cycles cannot be changed one by one.
    Rate(&'static str),
    /// The data is not what was meant.
    Data,
    /// A checksum is wrong.
    Checksum,
    /// There are more or fewer pulses than were meant.
    Count,
    /// The start, parity or stop bits of a character are wrong.
    Framing,
    /// PIO does not drive a line that it must.
    Undriven,
    /// Two drivers hold a net at different levels.
    Contention,
}

impl Rule {
    /// Such as `t0h`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Timing(name) | Self::Rate(name) => name,
            Self::Data => "data",
            Self::Checksum => "crc",
            Self::Count => "count",
            Self::Framing => "framing",
            Self::Undriven => "undriven",
            Self::Contention => "contention",
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
