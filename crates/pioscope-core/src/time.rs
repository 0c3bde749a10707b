//! The three units of time. Each serves for a length, and for a point counted from the start of a run.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::units::{self, quantity};

/// Picoseconds in a second.
pub const PS_PER_SECOND: u64 = 1_000_000_000_000;

macro_rules! time_unit {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u64);

        impl $name {
            /// No time, or the start.
            pub const ZERO: Self = Self(0);
            /// For ever, or never.
            pub const MAX: Self = Self(u64::MAX);

            /// The sum, or [`Self::MAX`] if that is less.
            #[inline(always)]
            pub const fn saturating_add(self, other: Self) -> Self {
                Self(self.0.saturating_add(other.0))
            }

            /// The difference, or zero if `other` is larger.
            #[inline(always)]
            pub const fn saturating_sub(self, other: Self) -> Self {
                Self(self.0.saturating_sub(other.0))
            }

            /// The product, or [`Self::MAX`] if that is less.
            #[inline(always)]
            pub const fn saturating_mul(self, times: u64) -> Self {
                Self(self.0.saturating_mul(times))
            }

            /// The distance between the two.
            #[inline(always)]
            pub const fn abs_diff(self, other: Self) -> Self {
                Self(self.0.abs_diff(other.0))
            }
        }

        impl Add for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl Sub for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl Mul<u64> for $name {
            type Output = Self;

            #[inline(always)]
            fn mul(self, times: u64) -> Self {
                Self(self.0 * times)
            }
        }

        impl Div<u64> for $name {
            type Output = Self;

            #[inline(always)]
            fn div(self, parts: u64) -> Self {
                Self(self.0 / parts)
            }
        }

        /// How many whole times the other fits.
        impl Div for $name {
            type Output = u64;

            #[inline(always)]
            fn div(self, other: Self) -> u64 {
                self.0 / other.0
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
                times.fold(Self::ZERO, Self::saturating_add)
            }
        }
    };
}

time_unit! {
    /// A number of system clocks, or the clock that has this many before it.
    Clocks
}

time_unit! {
    /// A time in the unit of a [`Timebase`](crate::Timebase).
    ///
    /// In a simulation that is a 256th of a system clock, which is how the divider counts. A state machine's cycle k
    /// is at exactly k times its divider, and runs on the clock that contains that tick. Keeping the fraction lets a
    /// checker tell what a pulse would last on every other divider phase.
    Ticks
}

time_unit! {
    /// A time in picoseconds.
    Span
}

impl Clocks {
    /// One clock.
    pub const ONE: Self = Self(1);

    /// As many ticks of a simulation, or the first tick of this clock.
    #[inline(always)]
    pub const fn ticks(self) -> Ticks {
        Ticks(self.0.saturating_mul(256))
    }

    /// The last tick of this clock.
    #[inline(always)]
    pub const fn last_tick(self) -> Ticks {
        Ticks(self.ticks().0 | 255)
    }
}

impl fmt::Display for Clocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Ticks {
    /// One system clock of a simulation.
    pub const CLOCK: Self = Self(256);

    /// In a simulation, the system clock that contains this tick, or the whole clocks in this length.
    #[inline(always)]
    pub const fn clock(self) -> Clocks {
        Clocks(self.0 >> 8)
    }

    /// The same phase, one system clock later.
    #[inline(always)]
    pub const fn next_clock(self) -> Self {
        Self(self.0 + 256)
    }
}

impl Span {
    /// That many nanoseconds.
    pub const fn ns(ns: u64) -> Self {
        Self(ns.saturating_mul(1000))
    }

    /// That many microseconds.
    pub const fn us(us: u64) -> Self {
        Self(us.saturating_mul(1_000_000))
    }

    /// That many milliseconds.
    pub const fn ms(ms: u64) -> Self {
        Self(ms.saturating_mul(1_000_000_000))
    }

    /// In nanoseconds, for printing.
    pub fn as_ns(self) -> f64 {
        self.0 as f64 / 1000.0
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        quantity(text, "a time", "60us or 2.5ns", &[("ps", 0), ("ns", 3), ("us", 6), ("ms", 9), ("s", 12)])
            .map(Self)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&units::time(self.as_ns()))
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let units = [(1_000_000_000, "ms"), (1_000_000, "us"), (1000, "ns")];
        let (size, unit) =
            units.into_iter().find(|(size, _)| self.0.is_multiple_of(*size)).unwrap_or((1, "ps"));
        serializer.serialize_str(&format!("{}{unit}", self.0 / size))
    }
}

crate::deserialize_from_text!(Span);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_time_is_the_same() {
        for text in ["60us", "60 µs", "60μs", "60 US", "0.06ms", "60_000ns", "6e-5s"] {
            assert_eq!(text.parse(), Ok(Span(60_000_000)), "{text}");
        }
    }

    #[test]
    fn a_doubtful_time_is_refused_with_the_cause() {
        let cases = [
            ("60", "no unit"),
            ("1,5us", "comma"),
            ("-1us", "negative"),
            ("1e99s", "large"),
            ("us", "number"),
        ];
        for (text, cause) in cases {
            assert!(text.parse::<Span>().unwrap_err().contains(cause), "{text}");
        }
    }
}
