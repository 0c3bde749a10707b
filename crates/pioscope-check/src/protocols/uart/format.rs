//! A UART's settings, and the times that follow from them.

use pioscope_core::units::Ratio;
use pioscope_core::{Frequency, Pin, Span, Ticks, Timebase, Window};
use serde::{Deserialize, Serialize};

use super::character::{CharacterFormat, Parity};

pub(super) const MILLION: u128 = 1_000_000;

#[derive(Clone, Debug, Deserialize, Serialize)]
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
        Self {
            pin,
            baud,
            tolerance: None,
            bytes: None,
            data_bits: None,
            parity: Parity::None,
            stop_bits: Some(stop_bits),
            inverted: false,
        }
    }

    pub(super) fn character(&self) -> CharacterFormat {
        CharacterFormat::new(self.data_bits, self.parity, self.stop_bits)
    }

    /// In millionths.
    pub(super) fn tolerance(&self) -> u128 {
        self.tolerance.map_or(20_000, |ratio| ratio.0.into())
    }

    /// How long that many half bits last at the nominal rate.
    pub(super) fn ticks(&self, half_bits: u64, timebase: Timebase) -> Ticks {
        Ticks((u128::from(half_bits) * timebase.rate() / u128::from(2 * self.baud.whole_hz())) as u64)
    }

    /// The nearest whole number of bits, but at least 1.
    pub(super) fn bits_in(&self, length: Ticks, timebase: Timebase) -> u64 {
        let rate = timebase.rate();
        ((u128::from(length.0) * u128::from(self.baud.whole_hz()) + rate / 2) / rate).max(1) as u64
    }

    /// How long that many half bits last at the fastest and the slowest rate allowed.
    pub(super) fn allowed(&self, half_bits: u64, timebase: Timebase) -> (Ticks, Ticks) {
        let scaled = u128::from(half_bits) * timebase.rate() * MILLION;
        let rate = |share| 2 * u128::from(self.baud.whole_hz()) * share;
        let shortest = scaled.div_ceil(rate(MILLION + self.tolerance()));
        let longest = scaled / rate(MILLION - self.tolerance());
        (Ticks(shortest as u64), Ticks(longest as u64))
    }

    /// The same in picoseconds.
    pub(super) fn allowed_spans(&self, half_bits: u64) -> (Span, Span) {
        let (shortest, longest) = self.allowed(half_bits, Timebase::EXACT);
        (Timebase::EXACT.span(shortest), Timebase::EXACT.span(longest))
    }

    pub(super) fn window(&self, bits: u64) -> Window {
        let (min, max) = self.allowed_spans(2 * bits);
        Window { min, max: Some(max) }
    }
}
