//! Small sets, held as a bit for each member.

use std::fmt;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not, Sub, SubAssign};

macro_rules! bit_set {
    ($(#[$doc:meta])* $name:ident of $member:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u64);

        impl $name {
            /// The set with no member.
            pub const EMPTY: Self = Self(0);
            /// The numbers 0 to 63.
            pub const ALL: Self = Self(u64::MAX);

            /// The set with one member. It is empty for a number past 63.
            #[inline(always)]
            pub const fn of(member: $member) -> Self {
                if member < 64 { Self(1 << member) } else { Self::EMPTY }
            }

            /// Whether it has that member.
            #[inline(always)]
            pub const fn contains(self, member: $member) -> bool {
                self.intersects(Self::of(member))
            }

            /// Whether it shares a member with `other`.
            #[inline(always)]
            pub const fn intersects(self, other: Self) -> bool {
                self.0 & other.0 != 0
            }

            /// Whether it has no member.
            #[inline(always)]
            pub const fn is_empty(self) -> bool {
                self.0 == 0
            }

            /// How many members it has.
            pub const fn len(self) -> usize {
                self.0.count_ones() as usize
            }

            /// Adds a member.
            #[inline(always)]
            pub fn insert(&mut self, member: $member) {
                *self |= Self::of(member);
            }

            /// Adds a member, or takes it out.
            #[inline(always)]
            pub fn set(&mut self, member: $member, is_in: bool) {
                *self = if is_in { *self | Self::of(member) } else { *self - Self::of(member) };
            }

            /// Its lowest member.
            pub fn first(self) -> Option<$member> {
                self.iter().next()
            }

            /// Its members, the lowest first.
            #[inline]
            pub fn iter(self) -> impl Iterator<Item = $member> + Clone {
                let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
                rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as $member)
            }
        }

        impl FromIterator<$member> for $name {
            fn from_iter<I: IntoIterator<Item = $member>>(members: I) -> Self {
                members.into_iter().map(Self::of).collect()
            }
        }

        /// The union.
        impl FromIterator<Self> for $name {
            fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
                sets.into_iter().fold(Self::EMPTY, Self::bitor)
            }
        }

        impl Not for $name {
            type Output = Self;

            #[inline(always)]
            fn not(self) -> Self {
                Self(!self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_set().entries(self.iter()).finish()
            }
        }

        operator!($name, BitOr::bitor, BitOrAssign::bitor_assign, |a, b| a | b);
        operator!($name, BitAnd::bitand, BitAndAssign::bitand_assign, |a, b| a & b);
        operator!($name, BitXor::bitxor, BitXorAssign::bitxor_assign, |a, b| a ^ b);
        operator!($name, Sub::sub, SubAssign::sub_assign, |a, b| a & !b);
    };
}

macro_rules! operator {
    ($name:ident, $op:ident::$method:ident, $assign:ident::$assign_method:ident, |$a:ident, $b:ident| $bits:expr) => {
        impl $op for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($bits)
            }
        }

        impl $assign for $name {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = $op::$method(*self, other);
            }
        }
    };
}

bit_set! {
    /// Some GPIOs, or some lines of a capture.
    PinSet of u8
}

bit_set! {
    /// Some state machines, by their positions in a list of them.
    MachineSet of usize
}

bit_set! {
    /// Some checks, by their positions in a list of them.
    CheckSet of usize
}

impl PinSet {
    /// `count` consecutive pins from `first` on.
    pub fn range(first: u8, count: u8) -> Self {
        (first..first.saturating_add(count)).collect()
    }
}

/// As GPIOs, such as `GP0, GP2–GP9`.
impl fmt::Display for PinSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let firsts = Self(self.0 & !(self.0 << 1));
        let lasts = Self(self.0 & !(self.0 >> 1));
        for (n, (first, last)) in firsts.iter().zip(lasts.iter()).enumerate() {
            write!(f, "{}GP{first}", if n == 0 { "" } else { ", " })?;
            if last != first {
                write!(f, "–GP{last}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_pins_print_as_a_range() {
        assert_eq!((PinSet::of(0) | PinSet::range(2, 8) | PinSet::of(63)).to_string(), "GP0, GP2–GP9, GP63");
    }

    #[test]
    fn a_number_past_63_is_in_no_set() {
        assert!(PinSet::of(64).is_empty() && !PinSet::ALL.contains(200));
    }
}
