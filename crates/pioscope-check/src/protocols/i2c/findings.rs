//! What an I2C check can find.

use std::fmt;

use pioscope_core::Span;
use pioscope_core::units::count;

use crate::Finding;
use crate::words::DataFault;

/// What can be wrong in a transfer. Each is counted, and they are reported in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TransferFault {
    CutByte,
    Address,
    Unanswered,
    Answered,
    Byte,
    Refused,
    Length,
    Start,
}

impl TransferFault {
    /// What it is counted in.
    pub fn noun(self) -> &'static str {
        if matches!(self, Self::Byte | Self::Refused) { "byte" } else { "transfer" }
    }

    /// A note on its likely cause.
    pub fn cause(self) -> Option<&'static str> {
        Some(match self {
            Self::CutByte => {
                "either SDA changes while SCL is high, which is a START or a STOP, or clocks are lost: after letting \
                 SCL go, wait until it is high, since a target may hold it low"
            }
            Self::Address => "the first byte is the 7-bit address, then 1 to read or 0 to write",
            Self::Unanswered => {
                "no target pulls SDA low on the ninth clock; in a bench, add a [[device]] of kind \"i2c-target\" \
                 with that address, or mark the transfer `absent = true`"
            }
            Self::Answered => "let SDA go for the ninth clock",
            Self::Byte => "bytes go top bit first, and whoever receives must let SDA go",
            Self::Refused => {
                "whoever receives pulls SDA low on the ninth clock, until the last byte of a read"
            }
            Self::Length => return None,
            Self::Start => "a repeated START has no STOP before it",
        })
    }
}

impl Finding for TransferFault {}

impl fmt::Display for TransferFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutByte => f.write_str("a byte is cut short"),
            Self::Address => f.write_str("the address is wrong"),
            Self::Unanswered => f.write_str("the address is not acknowledged"),
            Self::Answered => f.write_str("an address that is marked `absent` is acknowledged"),
            Self::Byte => DataFault::Wrong.fmt(f),
            Self::Refused => f.write_str("a byte is not acknowledged"),
            Self::Length => f.write_str("the number of bytes is wrong"),
            Self::Start => f.write_str("the kind of START is wrong"),
        }
    }
}

/// What can be wrong with the traffic as a whole.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fault {
    NoStart,
    Count { seen: u64, meant: u64 },
    NoStop { transfer: usize, bytes: u64 },
    EndsInByte { place: String },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoStart => f.write_str("there is no START on the bus"),
            Self::Count { seen, meant } => {
                write!(f, "the bus has {} instead of {meant}", count(*seen, "transfer"))
            }
            Self::NoStop { transfer, bytes } => {
                write!(f, "transfer {transfer} has no STOP, after {}", count(*bytes, "byte"))
            }
            Self::EndsInByte { place } => {
                write!(f, "the traffic ends with no STOP, before {place} is complete")
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    EndsBeforeStop { transfer: usize },
    BeginsInTransfer,
}

impl Finding for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EndsBeforeStop { transfer } => write!(f, "it ends before the STOP of transfer {transfer}"),
            Self::BeginsInTransfer => {
                f.write_str("the capture begins inside a transfer: start it on a free bus")
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Warning {
    LastReadAcknowledged {
        transfer: usize,
    },
    BeginsInTransfer,
    /// It leaves no verdict, unless the transfers are listed.
    StrayClocks {
        clocks: u64,
        from: Span,
    },
}

impl Finding for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LastReadAcknowledged { transfer } => write!(
                f,
                "the controller acknowledges the last byte that it reads in transfer {transfer}, so the target goes \
                 on sending, and a 0 from it would block the STOP"
            ),
            Self::BeginsInTransfer => {
                f.write_str("the capture begins inside a transfer, which is not judged")
            }
            Self::StrayClocks { clocks, from } => {
                write!(f, "SCL gives {clocks} clocks outside any transfer, from {from}: is a START missing?")
            }
        }
    }
}

/// What too long a sample period hides, as a part of a [`Coarse`](crate::Coarse).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unclear {
    Pulses,
    Order,
}

impl Finding for Unclear {}

impl fmt::Display for Unclear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pulses => f.write_str("show every pulse of SCL"),
            Self::Order => f.write_str("whether SDA changed before SCL fell"),
        }
    }
}
