//! What a check of received words can find.

use std::fmt;

use pioscope_core::units::count;

use crate::Finding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Count { seen: u64, meant: u64 },
}

impl Finding for Fault {}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count { seen, meant } => {
                write!(f, "the program pushes {} instead of {meant}", count(*seen, "word"))
            }
        }
    }
}
