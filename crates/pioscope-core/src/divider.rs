//! A state machine's clock divider.

use std::fmt;

use crate::Ticks;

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

    /// The length of one state-machine cycle.
    #[inline]
    pub const fn cycle(self) -> Ticks {
        Ticks(self.in_256ths as u64)
    }

    /// The divider times 256.
    #[inline]
    pub const fn in_256ths(self) -> u64 {
        self.in_256ths as u64
    }

    /// How many cycles pass before the pattern of short and long ones repeats; 1 for a whole number.
    pub const fn phases(self) -> u64 {
        256 >> (self.in_256ths | 256).trailing_zeros()
    }

    /// How far into its clock a cycle falls, once the divider has counted this many.
    pub const fn phase(self, cycles: u64) -> Ticks {
        Ticks(cycles % 256 * self.in_256ths() % 256)
    }

    /// The divider as a number. Every divider is exact in an `f64`.
    pub fn as_f64(self) -> f64 {
        f64::from(self.in_256ths) / 256.0
    }
}

impl Ticks {
    /// The tick that is `cycles` state-machine cycles later.
    #[inline(always)]
    pub const fn after(self, cycles: u64, divider: ClockDivider) -> Self {
        Self(self.0 + cycles * divider.cycle().0)
    }
}

impl fmt::Display for ClockDivider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_f64().fmt(f)
    }
}
