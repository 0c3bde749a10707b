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
    t0h: Option<Window>,
    t1h: Option<Window>,
    period: Option<Window>,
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

    /// From `least` to the tolerance above `nominal`. It is rounded outwards, since a bit is no whole number of
    /// picoseconds and windows include their ends.
    fn window(&self, least: u64, nominal: u64) -> Window {
        let max = ((nominal + self.tolerance()) * 1000).div_ceil(self.rate.into());
        Window { min: self.span(least), max: Some(Span(max)) }
    }

    /// A third of the shortest bit that the tolerance allows. Some senders' pulses are one and two thirds of a bit.
    fn third(&self) -> u64 {
        (BIT - self.tolerance()) / 3
    }

    fn t0h(&self) -> Window {
        let least = self.third().min(ZERO_PULSE - self.tolerance());
        self.t0h.unwrap_or(self.window(least, ZERO_PULSE))
    }

    fn t1h(&self) -> Window {
        // However wide the tolerance, it stays clear of a 0.
        let least = (2 * self.third()).max(ZERO_PULSE.midpoint(ONE_PULSE));
        self.t1h.unwrap_or(self.window(least, ONE_PULSE))
    }

    fn period(&self) -> Window {
        self.period.unwrap_or(self.window(BIT - self.tolerance(), BIT))
    }

    /// The longest 0 and the shortest 1.
    fn between_bits(&self) -> (Span, Span) {
        (self.t0h().max.unwrap_or(Span::MAX), self.t1h().min)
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
        let (longest_zero, shortest_one) = self.between_bits();
        if longest_zero > shortest_one {
            let key = if self.t1h.is_some() { "t1h" } else { "t0h" };
            return Err(BadKey::new(
                key,
                "T1H must not start before T0H ends, or a pulse could be either bit",
            ));
        }
        if self.period().max >= Some(self.span(2 * BIT)) {
            return Err(BadKey::new("period", "a period is under two bit times, or it would be a pause"));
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
            "{ pin = 0, rate = 600, t0h = ['500ns', '700ns'], t1h = ['1us', '1.3us'], period = ['1.6us', '1.7us'] }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
