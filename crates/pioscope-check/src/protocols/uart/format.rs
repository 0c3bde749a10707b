//! A UART's settings, and the times that follow from them.

use serde::Deserialize;

use super::character::{CharacterFormat, Parity};
use crate::units::{Frequency, PS_PER_SECOND, Ratio, Span};
use crate::{Pin, Window};

pub(super) const MILLION: u128 = 1_000_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Uart {
    pub(super) pin: Pin,
    pub(super) baud: Frequency,
    pub(super) tolerance: Option<Ratio>,
    pub(super) bytes: Option<Vec<u32>>,
    pub(super) data_bits: Option<u8>,
    #[serde(default)]
    pub(super) parity: Parity,
    pub(super) stop_bits: Option<f64>,
    #[serde(default)]
    pub(super) inverted: bool,
}

impl Uart {
    /// Eight data bits, no parity and any bytes.
    pub fn new(pin: Pin, baud: Frequency, stop_bits: f64) -> Self {
        let (stop_bits, parity) = (Some(stop_bits), Parity::None);
        Self { pin, baud, tolerance: None, bytes: None, data_bits: None, parity, stop_bits, inverted: false }
    }

    pub(super) fn character(&self) -> CharacterFormat {
        CharacterFormat::new(self.data_bits, self.parity, self.stop_bits)
    }

    /// In millionths.
    pub(super) fn tolerance(&self) -> u128 {
        self.tolerance.map_or(20_000, |ratio| ratio.0.into())
    }

    /// How long that many half bits last at the fastest and the slowest rate allowed, where a second is `second`.
    pub(super) fn allowed(&self, half_bits: u64, second: u128) -> (u64, u64) {
        let scaled = u128::from(half_bits) * second * MILLION;
        let rate = |share| 2 * u128::from(self.baud.0) * share;
        (
            scaled.div_ceil(rate(MILLION + self.tolerance())) as u64,
            (scaled / rate(MILLION - self.tolerance())) as u64,
        )
    }

    pub(super) fn window(&self, bits: u64) -> Window {
        let (min, max) = self.allowed(2 * bits, PS_PER_SECOND.into());
        Window { min: Span(min), max: Some(Span(max)) }
    }
}
