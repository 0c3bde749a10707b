//! A block's output registers, and writes to them.

use crate::{Config, PinRange};

/// The output registers of each PIO block. No chip has a fourth, but an index then needs no bounds check.
pub(crate) type Drives = [Drive; 4];

/// PIO's output registers, with a bit per GPIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Drive {
    /// The level that each pin shows while it is an output.
    pub levels: u64,
    /// Which pins are outputs.
    pub directions: u64,
}

/// A write to some levels or some directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinWrite {
    /// A bit for each GPIO written.
    pub mask: u64,
    /// The new values, all inside `mask`.
    pub bits: u64,
    /// Whether it writes directions instead of levels.
    pub directions: bool,
}

impl PinWrite {
    /// Writes nothing.
    pub const NONE: Self = Self { mask: 0, bits: 0, directions: false };

    /// Writes the low bits of `value` to `range`.
    #[inline(always)]
    pub fn new(config: &Config, range: PinRange, directions: bool, value: u32) -> Self {
        Self { mask: config.gpios(range), bits: config.place(range, value), directions }
    }
}

impl Drive {
    /// Carries out a write.
    #[inline(always)]
    pub fn apply(&mut self, write: &PinWrite) {
        if write.directions {
            self.directions = self.directions & !write.mask | write.bits;
        } else {
            self.levels = self.levels & !write.mask | write.bits;
        }
    }

    /// Drives one GPIO, or lets go of it.
    pub(crate) fn set(&mut self, gpio: u8, level: Option<bool>) {
        self.levels = self.levels & !(1 << gpio) | u64::from(level == Some(true)) << gpio;
        self.directions = self.directions & !(1 << gpio) | u64::from(level.is_some()) << gpio;
    }

    /// The GPIOs driven to `level`.
    #[inline]
    pub(crate) fn at(&self, level: bool) -> u64 {
        self.directions & if level { self.levels } else { !self.levels }
    }

    /// Whether the write would change nothing.
    #[inline]
    pub(crate) fn holds(&self, write: &PinWrite) -> bool {
        (if write.directions { self.directions } else { self.levels }) & write.mask == write.bits
    }
}
