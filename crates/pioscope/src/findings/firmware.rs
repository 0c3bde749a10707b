//! Why firmware, or one of its pins, is not judged.

use pioscope_core::PinSet;

use super::{Blocked, RunEnd};

/// PIO drives a pin, and no check is about it.
#[derive(Debug, PartialEq)]
pub(crate) struct NoCheck;

/// No pin carries what the check is looking for.
#[derive(Debug, PartialEq)]
pub(crate) struct NothingToJudge {
    pub instead: Instead,
    pub end: RunEnd,
}

/// What firmware did instead.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Instead {
    Blocked(Blocked),
    HoldsSilently(PinSet),
    Drives(PinSet),
    DrivesNoPin,
    StartsNoMachine,
    /// With the few pins that it gives to the CPU.
    NoPio(PinSet),
}
