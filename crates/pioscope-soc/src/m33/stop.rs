//! Why the processor cannot go on.

use crate::cpu::Step;

/// It is one byte, because every instruction returns it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Undefined,
    Breakpoint,
    Unaligned,
    DivisionByZero,
    ArmState,
    StackLimit,
    Protected,
    Unprivileged,
    CoprocessorOff,
    MaskedCall,
    BadReturn,
    Redundancy,
    NoSuchRegister,
    NonSecure,
    RoutedNmi,
    DoubleInternals,
    Reset,
}

pub(super) type Result<T = ()> = std::result::Result<T, Stop>;

/// Refuses an encoding unless it is `defined`.
pub(super) const fn require(defined: bool) -> Result {
    if defined { Ok(()) } else { Err(Stop::Undefined) }
}

impl From<Stop> for Step {
    fn from(stop: Stop) -> Self {
        Self::Fault(match stop {
            Stop::Undefined => "met an undefined instruction",
            Stop::Breakpoint => "met a breakpoint",
            Stop::Unaligned => "made an unaligned access",
            Stop::DivisionByZero => "divided by zero, with the trap for that on",
            Stop::ArmState => "jumped to an address without the Thumb bit",
            Stop::StackLimit => "overflowed its stack limit",
            Stop::Protected => "made an access that its MPU forbids",
            Stop::Unprivileged => "touched a system register without privilege",
            Stop::CoprocessorOff => "used the FPU or a coprocessor that CPACR does not enable",
            Stop::MaskedCall => "made a supervisor call that could not be taken",
            Stop::BadReturn => "made an invalid return from an exception",
            Stop::Redundancy => "failed a check of the redundancy coprocessor",
            Stop::NoSuchRegister => {
                return Self::Unmodelled("a debug, trace or ID register of the Cortex-M33");
            }
            Stop::NonSecure => return Self::Unmodelled("the Non-secure state of the Cortex-M33"),
            Stop::RoutedNmi => return Self::Unmodelled("an interrupt routed to the NMI"),
            Stop::DoubleInternals => {
                return Self::Unmodelled("this use of the double-precision coprocessor");
            }
            Stop::Reset => return Self::Reset,
        })
    }
}
