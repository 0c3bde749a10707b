//! Time in 256ths of a system clock, which is how the divider counts.

use std::fmt;

/// A point in time, in 256ths of a system clock.
///
/// A state machine's cycle k is at exactly k times its divider, and runs on the clock that contains that
/// moment. Keeping the fraction lets a checker tell what a pulse would last on every other divider phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment(pub u64);

impl Moment {
    /// The start of a system clock.
    #[inline]
    pub const fn of_clock(clock: u64) -> Self {
        Self(clock.saturating_mul(256))
    }

    /// The system clock that contains this moment.
    #[inline]
    pub const fn clock(self) -> u64 {
        self.0 >> 8
    }

    /// The same phase, one system clock later.
    #[inline]
    pub const fn next_clock(self) -> Self {
        Self(self.0 + 256)
    }

    /// The moment `cycles` state-machine cycles later.
    #[inline]
    pub const fn after(self, cycles: u64, divider: ClockDivider) -> Self {
        Self(self.0 + cycles * divider.in_256ths as u64)
    }
}

/// A 16.8 fixed-point divider, from 1 to 65536.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClockDivider {
    in_256ths: u32,
}

impl ClockDivider {
    /// Full speed.
    pub const MIN: Self = Self { in_256ths: 256 };
    /// The slowest divider, which the register writes as 0.
    pub const MAX: Self = Self { in_256ths: 65536 * 256 };

    /// The divider of that many 256ths, if the hardware has it.
    pub fn from_256ths(in_256ths: u64) -> Option<Self> {
        let divider = Self { in_256ths: u32::try_from(in_256ths).ok()? };
        (Self::MIN..=Self::MAX).contains(&divider).then_some(divider)
    }

    /// The divider nearest to that many 256ths.
    pub fn nearest(in_256ths: u64) -> Self {
        Self { in_256ths: in_256ths.clamp(Self::MIN.in_256ths(), Self::MAX.in_256ths()) as u32 }
    }

    /// The length of one cycle, in 256ths of a system clock.
    #[inline]
    pub const fn in_256ths(self) -> u64 {
        self.in_256ths as u64
    }

    /// How many cycles pass before the pattern of short and long ones repeats; 1 for a whole number.
    pub const fn phases(self) -> u64 {
        256 >> (self.in_256ths | 256).trailing_zeros()
    }

    /// How far into its clock a cycle falls, once the divider has counted this many.
    pub const fn phase(self, cycles: u64) -> Moment {
        Moment(cycles % 256 * self.in_256ths() % 256)
    }

    /// The divider as a number. Every divider is exact in an `f64`.
    pub fn as_f64(self) -> f64 {
        f64::from(self.in_256ths) / 256.0
    }
}

impl fmt::Display for ClockDivider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_f64().fmt(f)
    }
}
