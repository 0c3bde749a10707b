//! A 1-Wire bus at standard speed: the controller's resets and slots, and the bits that the line shows in them.

mod findings;
mod listener;
mod lows;

use pioscope_core::{Pin, Span};
use serde::{Deserialize, Serialize};

use self::listener::Listener;
use crate::recipe::{Shift, check, device, pull_up};
use crate::{BadKey, Checker, Context, Protocol, Recipe, RecipePins, Registration, Rule, Traits, bus, words};

pub(super) const REGISTRATION: Registration = Registration::new::<OneWire>("onewire", recipes);

const RESET: Rule = Rule::Timing("reset");
const RESET_HIGH: Rule = Rule::Timing("reset_high");
const LOW: Rule = Rule::Timing("low");
const SLOT: Rule = Rule::Timing("slot");
const RECOVERY: Rule = Rule::Timing("recovery");

/// The least that a reset lasts, and that the line is then left to the devices.
const RESET_TIME: Span = Span::us(480);
/// A presence pulse begins within this long of a reset's end, and lasts up to four times as long.
const PRESENCE_TIME: Span = Span::us(60);
const RECOVERY_TIME: Span = Span::us(1);
/// From fall to fall: a device may hold the line for all of a slot's 60 µs, and the recovery comes after that.
const SLOT_TIME: Span = Span::us(61);

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OneWire {
    pin: Pin,
    bytes: Option<Vec<u32>>,
}

impl Protocol for OneWire {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        words::validate(self.bytes.as_deref(), 8)
    }

    fn rest(&self) -> Span {
        RESET_TIME
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Listener::new(self, context))]
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    let tables = pull_up(0, "")
        + &device("onewire", "pin = 0; skip = 2; bytes = [0x91]")
        + &check(REGISTRATION.name, "pin = 0; bytes = [0xcc, 0xbe, 0x91]");
    let recipe = |rate| Recipe {
        pins: Some(RecipePins::default()),
        ..Recipe::one_output(rate, Shift::Right(8), &[0xcc, 0xbe, 0xff], tables.clone())
    };
    // Programs count in microseconds, or in a few of them.
    vec![recipe(125_000), recipe(25_000)]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = ["{ pin = 0 }", "{ pin = 'DQ', bytes = [] }", "{ pin = 0, bytes = [0xcc, 0x44] }"];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
