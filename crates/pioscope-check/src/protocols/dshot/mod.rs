//! DShot, which sends a motor's throttle as frames of 16 pulses: 11 bits, a telemetry request and a checksum.

mod esc;
mod findings;

use pioscope_core::units::Ratio;
use pioscope_core::{Pin, Span, Window};
use serde::{Deserialize, Serialize};

use self::esc::Esc;
use crate::recipe::{Shift, check};
use crate::{BadKey, Checker, Context, Protocol, Recipe, Registration, Rule, Traits, bus};

pub(super) const REGISTRATION: Registration = Registration::new::<Dshot>("dshot", recipes);

const T0H: Rule = Rule::Timing("t0h");
const T1H: Rule = Rule::Timing("t1h");
const PERIOD: Rule = Rule::Timing("period");

const BITS: u8 = 16;
/// In millionths of a bit.
const ZERO_PULSE: u64 = 375_000;
const ONE_PULSE: u64 = 750_000;
const BIT: u64 = 1_000_000;

#[derive(Clone, Debug, Deserialize, Serialize)]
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

    fn validate(&self) -> Result<(), BadKey> {
        if ![150, 300, 600, 1200].contains(&self.rate) {
            return Err(BadKey::new("rate", "the DShot rates are 150, 300, 600 and 1200"));
        }
        if self.tolerance() >= (ONE_PULSE - ZERO_PULSE) / 2 {
            return Err(BadKey::new(
                "tolerance",
                "the tolerance is under 18.75%, or a pulse could be either bit",
            ));
        }
        match self.values.iter().flatten().find(|&&value| value >> 11 != 0) {
            Some(value) => Err(BadKey::new(
                "values",
                format!("{value} does not fit in 11 bits; leave out the telemetry bit"),
            )),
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

fn recipes(_: Traits) -> Vec<Recipe> {
    let tables = check(REGISTRATION.name, "pin = 0; rate = 600; values = [48, 2047]");
    let recipe = |words: &[u32]| Recipe::one_output(600_000, Shift::Left(16), words, tables.clone());
    vec![recipe(&[0x0606_0000, 0xffee_0000]), recipe(&[0x0606, 0xffee])]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ pin = 0, rate = 600 }",
            "{ pin = 0, rate = 150, values = [48, 2047], tolerance = '7.25%', inverted = true }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
