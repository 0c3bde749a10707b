//! A block's output registers, and writes to them.

use pioscope_core::{Config, PinRange, PinSet};

/// The output registers of each PIO block. No chip has a fourth, but an index then needs no bounds check.
pub(crate) type Drives = [Drive; 4];

/// PIO's output registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Drive {
    /// The pins that are high while they are outputs.
    pub levels: PinSet,
    /// Which pins are outputs.
    pub directions: PinSet,
}

/// A write to some levels or some directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinWrite {
    /// The GPIOs written.
    pub mask: PinSet,
    /// Those of them that get a 1.
    pub bits: PinSet,
    /// Whether it writes directions instead of levels.
    pub directions: bool,
}

impl PinWrite {
    /// Writes nothing.
    pub const NONE: Self = Self { mask: PinSet::EMPTY, bits: PinSet::EMPTY, directions: false };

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
            self.directions = (self.directions - write.mask) | write.bits;
        } else {
            self.levels = (self.levels - write.mask) | write.bits;
        }
    }

    /// Drives one GPIO, or lets go of it.
    pub(crate) fn set(&mut self, gpio: u8, level: Option<bool>) {
        self.levels.set(gpio, level == Some(true));
        self.directions.set(gpio, level.is_some());
    }

    /// The GPIOs driven to `level`.
    #[inline]
    pub(crate) fn at(&self, level: bool) -> PinSet {
        self.directions & if level { self.levels } else { !self.levels }
    }

    /// Whether the write would change nothing.
    #[inline]
    pub(crate) fn holds(&self, write: &PinWrite) -> bool {
        (if write.directions { self.directions } else { self.levels }) & write.mask == write.bits
    }
}
