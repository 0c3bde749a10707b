//! Data whose bits may be unknown.

use pioscope_sim::Word;

/// A constant, a variable or an inverted variable: twice the variable's number, plus 1 if it is inverted.
/// Variable 0 is always false, which makes the constants 0 and 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bit(pub u8);

impl Bit {
    /// The highest variable's number.
    pub const MAX_VARIABLE: u8 = 127;

    pub fn of_variable(variable: u8) -> Self {
        Self(variable << 1)
    }

    /// Its variable, unless it is a constant.
    pub fn variable(self) -> Option<u8> {
        Some(self.0 >> 1).filter(|&variable| variable != 0)
    }

    /// Its value, or else its variable.
    pub fn value(self) -> Result<bool, u8> {
        match self.variable() {
            Some(variable) => Err(variable),
            None => Ok(self.0 == 1),
        }
    }

    /// With its variable replaced by `other`.
    pub fn substitute(self, other: Self) -> Self {
        Self(other.0 ^ (self.0 & 1))
    }
}

/// A word of them, bit 0 first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bits(pub [Bit; 32]);

impl Bits {
    /// Its value, or else the variable of its highest unknown bit.
    pub fn value(&self) -> Result<u32, u8> {
        let mut value = 0;
        for bit in self.0.iter().rev() {
            value = value << 1 | u32::from(bit.value()?);
        }
        Ok(value)
    }
}

impl Word for Bits {
    fn of(value: u32) -> Self {
        Self(std::array::from_fn(|n| Bit((value >> n & 1) as u8)))
    }

    fn shift_left(self, places: u8) -> Self {
        let places = usize::from(places);
        let mut shifted = Self::default();
        shifted.0[places..].copy_from_slice(&self.0[..32 - places]);
        shifted
    }

    fn shift_right(self, places: u8) -> Self {
        let places = usize::from(places);
        let mut shifted = Self::default();
        shifted.0[..32 - places].copy_from_slice(&self.0[places..]);
        shifted
    }

    fn merge(self, other: Self) -> Self {
        Self(std::array::from_fn(|n| Bit(self.0[n].0 | other.0[n].0)))
    }

    fn invert(self) -> Self {
        Self(self.0.map(|bit| Bit(bit.0 ^ 1)))
    }

    fn reverse(mut self) -> Self {
        self.0.reverse();
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_bits_behave_as_numbers_do() {
        for value in [0, 1, 0x8000_0000, 0xdead_beef, u32::MAX] {
            let bits = Bits::of(value);
            assert_eq!(bits.invert().value(), Ok(!value));
            assert_eq!(bits.reverse().value(), Ok(value.reverse_bits()));
            for places in 0..=32 {
                assert_eq!(
                    bits.shift_left(places).value(),
                    Ok(value.checked_shl(places.into()).unwrap_or(0))
                );
                assert_eq!(
                    bits.shift_right(places).value(),
                    Ok(value.checked_shr(places.into()).unwrap_or(0))
                );
                assert_eq!(bits.low(places).merge(bits.shift_right(places).shift_left(places)), bits);
            }
        }
    }
}
