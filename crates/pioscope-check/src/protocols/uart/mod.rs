//! Asynchronous serial, read as a receiver would: from each start edge, sampling in the middle of each bit.

mod character;
mod findings;
mod format;
mod receiver;
mod stop;

use pioscope_core::{Pin, Span};

pub use self::character::{CharacterFormat, Parity};
use self::format::MILLION;
pub(crate) use self::format::Uart;
use self::receiver::Receiver;
use super::rx;
use crate::recipe::{Shift, check, device};
use crate::{BadKey, Checker, Context, Protocol, Recipe, RecipePins, Registration, Rule, Traits};

pub(super) const REGISTRATION: Registration = Registration::new::<Uart>("uart", recipes);

const BAUD: Rule = Rule::Rate("baud");
const STOP: Rule = Rule::Timing("stop");

impl Protocol for Uart {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        if self.tolerance() > MILLION / 4 {
            return Err(BadKey::new("tolerance", "the tolerance is at most 25%"));
        }
        self.character().validate(self.bytes.as_deref())
    }

    fn rest(&self) -> Span {
        self.allowed_spans(self.character().half_bits()).1
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn allows_any_pause(&self) -> bool {
        true
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![Box::new(Receiver::new(self, context))]
    }
}

fn recipes(traits: Traits) -> Vec<Recipe> {
    let keys = |pin| format!("pin = {pin}; baud = 115200; bytes = [0x48, 0x69, 0x21]");
    let recipe = |tables| Recipe::one_output(115_200, Shift::Right(8), &[0x48, 0x69, 0x21], tables);
    if !traits.listens {
        return vec![Recipe { rests_high: true, ..recipe(check(REGISTRATION.name, &keys(0))) }];
    }
    let receiver = |words| Recipe {
        pins: Some(RecipePins { input: 1, ..RecipePins::default() }),
        ..recipe(device("uart", &keys(1)) + &check(rx::REGISTRATION.name, &format!("words = {words}")))
    };
    vec![receiver("[0x48000000, 0x69000000, 0x21000000]"), receiver("[0x48, 0x69, 0x21]")]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ pin = 0, baud = 115200 }",
            "{ pin = 'TX', baud = 1234567, tolerance = '2%', bytes = [1, 2], inverted = true }",
            "{ pin = 0, baud = 300, tolerance = '1.5%', data_bits = 7, parity = 'odd', stop_bits = 1.5 }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
