//! The data that instructions move: numbers in a simulation, and symbols in a proof.

/// 32 bits of data, as numbers or as symbols.
pub trait Word: Copy {
    /// A known value.
    fn of(value: u32) -> Self;
    /// Shifted towards bit 31 by 0 to 32 places.
    fn shift_left(self, places: u8) -> Self;
    /// Shifted towards bit 0 by 0 to 32 places.
    fn shift_right(self, places: u8) -> Self;
    /// Two words in one. Wherever either has data, the other has zeros.
    fn merge(self, other: Self) -> Self;
    /// Every bit inverted.
    fn invert(self) -> Self;
    /// Bit n moved to bit 31 − n.
    fn reverse(self) -> Self;

    /// Only the low `bits` bits.
    #[inline(always)]
    fn low(self, bits: u8) -> Self {
        self.shift_left(32 - bits).shift_right(32 - bits)
    }
}

impl Word for u32 {
    #[inline(always)]
    fn of(value: u32) -> Self {
        value
    }
    #[inline(always)]
    fn shift_left(self, places: u8) -> Self {
        (u64::from(self) << places) as u32
    }
    #[inline(always)]
    fn shift_right(self, places: u8) -> Self {
        (u64::from(self) >> places) as u32
    }
    #[inline(always)]
    fn merge(self, other: Self) -> Self {
        self | other
    }
    #[inline(always)]
    fn invert(self) -> Self {
        !self
    }
    #[inline(always)]
    fn reverse(self) -> Self {
        self.reverse_bits()
    }
}
