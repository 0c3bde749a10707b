//! Any pulse train: how long a pin is high and low, its period, and how many pulses there are.

mod checker;
mod fast_path;
mod findings;
mod frequency;

use pioscope_core::{Frequency, Pin, Window};
use serde::{Deserialize, Serialize};

use self::checker::PulseChecker;
pub use self::findings::Miscount;
use crate::recipe::check;
use crate::{BadKey, Checker, Context, Protocol, Recipe, Registration, Rule, Traits};

pub(super) const REGISTRATION: Registration = Registration::new::<Pulse>("pulse", recipes);

const HIGH: Rule = Rule::Timing("high");
const LOW: Rule = Rule::Timing("low");
const PERIOD: Rule = Rule::Timing("period");
const FREQUENCY: Rule = Rule::Rate("frequency");

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pulse {
    pin: Pin,
    high: Option<Window>,
    low: Option<Window>,
    period: Option<Window>,
    /// Of rising edges.
    count: Option<u64>,
    frequency: Option<Frequency>,
    ppm: Option<f64>,
}

/// One of the lengths that a check may limit.
#[derive(Clone, Copy)]
struct Limit {
    rule: Rule,
    /// The line's level during it, unless it spans both.
    level: Option<bool>,
    window: Option<Window>,
}

impl Pulse {
    fn limits(&self) -> [Limit; 3] {
        [
            Limit { rule: HIGH, level: Some(true), window: self.high },
            Limit { rule: LOW, level: Some(false), window: self.low },
            Limit { rule: PERIOD, level: None, window: self.period },
        ]
    }
}

impl Protocol for Pulse {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        if self.high.or(self.low).or(self.period).is_none()
            && self.count.is_none()
            && self.frequency.is_none()
        {
            let keys = "`high`, `low`, `period`, `count` and `frequency`";
            return Err(BadKey::new("protocol", format!("a pulse check needs at least one of {keys}")));
        }
        match (self.frequency, self.ppm) {
            (Some(_), Some(0.001..=500_000.0)) | (None, None) => Ok(()),
            (Some(_), Some(_)) => Err(BadKey::new("ppm", "`ppm` is from 0.001 to 500000")),
            (Some(_), None) => {
                Err(BadKey::new("frequency", "say with `ppm` how far off the frequency may be"))
            }
            (None, Some(_)) => Err(BadKey::new("ppm", "`ppm` goes with a `frequency`")),
        }
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![Box::new(PulseChecker::new(self, context))]
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    let keys = "pin = 0; high = [\"400ns\", \"600ns\"]   # also `low`, `period`, `count` and `frequency`";
    vec![Recipe::only_tables(check(REGISTRATION.name, keys))]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ pin = 0, count = 3 }",
            "{ pin = 'D1', high = ['1us', '2.5us'], low = ['0', '1s'], period = ['1ps', '3ms'] }",
            "{ pin = 0, frequency = '32.768kHz', ppm = 0.5 }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
