//! Why firmware, or one of its pins, is not judged.

use std::fmt::{self, Display};

use pioscope_check::Finding;

use crate::findings::{Blocked, Instead, Limit, NoCheck, NothingToJudge, RunEnd};

impl Display for Instead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blocked(blocked) => Limit::Blocked(blocked.clone()).fmt(f),
            Self::HoldsSilently(pins) => {
                write!(
                    f,
                    "PIO holds {pins} but sends nothing there, and `pioscope init` shows how it is set up"
                )
            }
            Self::Drives(pins) => {
                write!(
                    f,
                    "PIO drives {pins}; for another protocol, write a bench with `firmware` and a [[check]]"
                )
            }
            Self::DrivesNoPin => write!(f, "its state machines drive no pin"),
            Self::StartsNoMachine => write!(f, "it loads a PIO program, but starts no state machine"),
            Self::NoPio(pins) if pins.is_empty() => write!(f, "it does not use PIO"),
            Self::NoPio(pins) => write!(f, "it does not use PIO, and gives {pins} to the CPU"),
        }
    }
}

impl Display for NothingToJudge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hint = match self.end {
            RunEnd::OutOfTime(_) | RunEnd::OutOfInstructions(_) => {
                ". If it sends later, pass --cycles; if it waits for a pin, give it an [[input]] in a bench"
            }
            RunEnd::Cycles => ", before `cycles` are up",
            _ => "",
        };
        write!(f, "no pin has LED bits from PIO: {}{hint}", self.instead)
    }
}

impl Finding for NothingToJudge {}

impl Finding for Blocked {}

impl Display for NoCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no check names it")
    }
}

impl Finding for NoCheck {}
