//! How a check was judged, and what an instruction has to do with a violation.

use std::fmt::{self, Display};

use pioscope_core::units::{self, count};

use super::joined;
use crate::replay::Method;
use crate::report::{Blame, Conditions, Label};

/// Dividers past this many are left out.
const DIVIDERS: usize = 3;

impl Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Simulated => "simulated on every divider phase",
            Self::Booted => "booted on a model of the chip",
            Self::Captured => "captured",
        })
    }
}

impl Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clocked { clocks, dividers } => {
                write!(f, "{}", joined(clocks, ", then "))?;
                if !dividers.is_empty() {
                    write!(f, " / {}", joined(dividers.iter().take(DIVIDERS), " and "))?;
                }
                Ok(())
            }
            Self::Sampled(Some(rate)) => write!(f, "sampled at {rate}"),
            Self::Sampled(None) => write!(f, "exact times"),
        }
    }
}

/// What to say under the instruction.
impl Display for Blame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_forced {
            write!(f, "forced: ")?;
        } else if let Some(instruction) = &self.disassembly {
            write!(f, "`{instruction}`: ")?;
        }
        write!(f, "{}", self.label)
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Begins => write!(f, "it begins here"),
            Self::Ends => write!(f, "it ends here"),
            Self::Lasts { high, cycles, clocks: [short, long] } => {
                write!(f, "{}from here for ", level(high))?;
                if let Some(cycles) = cycles {
                    write!(f, "{}: ", count(cycles, "cycle"))?;
                }
                if short == long {
                    write!(f, "{}", count(short.0, "system clock"))
                } else {
                    write!(f, "{short} or {long} system clocks")
                }
            }
            Self::LastsNs { high, ns } => write!(f, "{}from here for {}", level(high), units::time(ns)),
            Self::Pushes => write!(f, "this pushes it"),
            Self::WaitsAtTheEnd(awaited) => write!(f, "at the end it waits here for {awaited}"),
        }
    }
}

fn level(high: Option<bool>) -> &'static str {
    match high {
        Some(true) => "high ",
        Some(false) => "low ",
        None => "",
    }
}
