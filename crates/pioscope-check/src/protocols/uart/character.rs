//! How a UART frames a character, for whoever sends or reads one.

use serde::{Deserialize, Serialize};

use crate::BadKey;

/// What the bit after the data makes of the number of ones.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    /// There is no such bit.
    #[default]
    None,
    /// It is even.
    Even,
    /// It is odd.
    Odd,
}

/// Such as 8N1.
#[derive(Clone, Copy, Debug)]
pub struct CharacterFormat {
    /// 5 to 9.
    pub data_bits: u8,
    pub(super) parity: Parity,
    pub(super) stop_bits: f64,
}

impl CharacterFormat {
    /// From a bench's keys.
    pub fn new(data_bits: Option<u8>, parity: Parity, stop_bits: Option<f64>) -> Self {
        Self { data_bits: data_bits.unwrap_or(8), parity, stop_bits: stop_bits.unwrap_or(1.0) }
    }

    /// A key that cannot work for these characters, and why.
    pub fn validate(self, bytes: Option<&[u32]>) -> Result<(), BadKey> {
        if !(5..=9).contains(&self.data_bits) {
            return Err(BadKey::new("data_bits", "a character has 5 to 9 data bits"));
        }
        if ![1.0, 1.5, 2.0].contains(&self.stop_bits) {
            return Err(BadKey::new("stop_bits", "a character has 1, 1.5 or 2 stop bits"));
        }
        crate::words::validate(bytes, self.data_bits)
    }

    /// The position of the stop bit, where the start bit is 0.
    pub fn stop(self) -> u8 {
        1 + self.data_bits + u8::from(self.parity != Parity::None)
    }

    /// A character's length.
    pub fn half_bits(self) -> u64 {
        2 * u64::from(self.stop()) + (2.0 * self.stop_bits) as u64
    }
}
