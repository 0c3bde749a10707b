//! The fields of an instruction.

use crate::cpu::{PC, SP};
use crate::m33::stop::{Result, require};

/// An instruction. Each method takes the number of a field's lowest bit.
#[derive(Clone, Copy)]
pub(super) struct Op(pub u32);

impl Op {
    pub const fn bits(self, lowest: u32, count: u32) -> u32 {
        self.0 >> lowest & ((1 << count) - 1)
    }

    pub const fn bit(self, number: u32) -> bool {
        self.0 >> number & 1 != 0
    }

    /// Whether the bits in `mask` are those of `pattern`.
    pub const fn is(self, mask: u32, pattern: u32) -> bool {
        self.0 & mask == pattern
    }

    /// One of R0 to R7.
    pub const fn low(self, lowest: u32) -> usize {
        self.bits(lowest, 3) as usize
    }

    /// Any register.
    pub const fn any(self, lowest: u32) -> usize {
        self.bits(lowest, 4) as usize
    }

    /// A register that may be neither SP nor the PC.
    pub fn general(self, lowest: u32) -> Result<usize> {
        let number = self.any(lowest);
        require(number != SP && number != PC).map(|()| number)
    }

    /// The same, where 15 stands for no register.
    pub fn optional(self, lowest: u32) -> Result<Option<usize>> {
        if self.any(lowest) == PC { Ok(None) } else { self.general(lowest).map(Some) }
    }

    /// The five bits of a shift or a bit's position.
    pub const fn places(self) -> u32 {
        self.bits(12, 3) << 2 | self.bits(6, 2)
    }

    /// The twelve bits of a constant.
    pub const fn constant(self) -> u32 {
        self.bits(26, 1) << 11 | self.bits(12, 3) << 8 | self.bits(0, 8)
    }
}
