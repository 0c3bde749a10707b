//! The `timing` check: how long it is from each edge of one kind to the next of another.

mod checker;
mod findings;
mod trigger;

use pioscope_core::{Pin, Span};
use serde::{Deserialize, Serialize};

use self::checker::TimingChecker;
pub use self::trigger::Trigger;
use crate::recipe::check;
use crate::{BadKey, Checker, Context, Protocol, Recipe, Registration, Rule, Traits, bus};

pub(super) const REGISTRATION: Registration = Registration::new::<Timing>("timing", recipes);

const TIMING: Rule = Rule::Timing("timing");

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Timing {
    from: Trigger,
    to: Trigger,
    min: Option<Span>,
    max: Option<Span>,
}

impl Protocol for Timing {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        let mut pins = vec![("from", self.from.pin.clone())];
        if self.to.pin != self.from.pin {
            pins.push(("to", self.to.pin.clone()));
        }
        pins
    }

    fn validate(&self) -> Result<(), BadKey> {
        match (self.min, self.max) {
            (None, None) => Err(BadKey::new("protocol", "a timing check needs `min`, `max` or both")),
            (Some(min), Some(max)) if min > max => {
                Err(BadKey::new("min", format!("`min` is more than `max`, {max}")))
            }
            _ => Ok(()),
        }
    }

    fn rest(&self) -> Span {
        self.max.or(self.min).unwrap_or_default()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(TimingChecker::new(self, context))]
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    let keys = "from = \"change 0\"; to = \"rise 1\"; min = \"1us\"                 # also `max`";
    vec![Recipe::only_tables(check(REGISTRATION.name, keys))]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ from = 'change 0', to = 'rise 1', min = '1us' }",
            "{ from = 'fall chip select', to = 'fall 2', min = '2.5ns', max = '1ms' }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
