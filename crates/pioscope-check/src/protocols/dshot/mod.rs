//! DShot, which sends a motor's throttle as frames of 16 pulses: 11 bits, a telemetry request and a checksum.

mod esc;

use serde::Deserialize;

use crate::units::{Ratio, Span};
use crate::{Checker, Context, Pin, Protocol, Window, bus};
use esc::Esc;

const BITS: u8 = 16;
/// In millionths of a bit.
const T0H: u64 = 375_000;
const T1H: u64 = 750_000;
const BIT: u64 = 1_000_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dshot {
    pin: Pin,
    /// In kilobits a second.
    rate: u32,
    values: Option<Vec<u16>>,
    tolerance: Option<Ratio>,
    /// As bidirectional DShot is sent: the line rests high, and the checksum is complemented.
    #[serde(default)]
    inverted: bool,
}

impl Dshot {
    fn tolerance(&self) -> u64 {
        self.tolerance.map_or(50_000, |ratio| ratio.0)
    }

    /// That many millionths of a bit, rounded down.
    fn span(&self, millionths: u64) -> Span {
        Span(millionths * 1000 / u64::from(self.rate))
    }

    /// Rounded outwards, since a bit is no whole number of picoseconds and windows include their ends.
    fn window(&self, nominal: u64) -> Window {
        let max = ((nominal + self.tolerance()) * 1000).div_ceil(self.rate.into());
        Window { min: self.span(nominal - self.tolerance()), max: Some(Span(max)) }
    }
}

impl Protocol for Dshot {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if ![150, 300, 600, 1200].contains(&self.rate) {
            return Err(("rate", "the DShot rates are 150, 300, 600 and 1200".to_owned()));
        }
        if self.tolerance() >= (T1H - T0H) / 2 {
            return Err((
                "tolerance",
                "the tolerance is under 18.75%, or a pulse could be either bit".to_owned(),
            ));
        }
        match self.values.iter().flatten().find(|&&value| value >> 11 != 0) {
            Some(value) => {
                Err(("values", format!("{value} does not fit in 11 bits; leave out the telemetry bit")))
            }
            None => Ok(()),
        }
    }

    fn rest(&self) -> Span {
        self.span(u64::from(BITS) * BIT)
    }

    fn takes_any_words(&self) -> bool {
        self.values.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Esc::new(self, context))]
    }
}
