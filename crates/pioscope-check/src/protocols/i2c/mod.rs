//! An I2C bus, read from its two lines and held to the minima of NXP's UM10204.

mod findings;
mod monitor;
mod speed;
mod traffic;
mod transfer;

use pioscope_core::{Pin, Span};
use serde::{Deserialize, Serialize};

use self::monitor::Monitor;
use self::speed::{BUS_FREE, Speed};
pub use self::transfer::Transfer;
use crate::recipe::{Shift, check, device, pull_up};
use crate::{BadKey, Checker, Context, Protocol, Recipe, RecipePins, Registration, Traits, bus};

pub(super) const REGISTRATION: Registration = Registration::new::<I2c>("i2c", recipes);

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct I2c {
    scl: Pin,
    sda: Pin,
    #[serde(default)]
    speed: Speed,
    transfers: Option<Vec<Transfer>>,
}

impl Protocol for I2c {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("sda", self.sda.clone()), ("scl", self.scl.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        if self.scl == self.sda {
            return Err(BadKey::new("scl", "SCL and SDA need a pin each"));
        }
        self.transfers
            .as_deref()
            .map_or(Ok(()), Transfer::validate)
            .map_err(|why| BadKey::new("transfers", why))
    }

    fn rest(&self) -> Span {
        BUS_FREE.least(self.speed)
    }

    fn takes_any_words(&self) -> bool {
        self.transfers.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Monitor::new(self, context))]
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    let recipe = |pin_keys: &str, outputs: Vec<u8>| {
        let keys = "sda = 0; scl = 1; speed = \"standard\"; transfers = [{ address = 0x50, write = [0x10] }]";
        let tables = pull_up(0, pin_keys)
            + &pull_up(1, pin_keys)
            + &device("i2c-target", "sda = 0; scl = 1; address = 0x50; bytes = [0x9a]")
            + &check(REGISTRATION.name, keys);
        let pins = Some(RecipePins { side_set: 1, outputs, ..RecipePins::default() });
        Recipe { pins, ..Recipe::one_output(100_000, Shift::Left(16), &[0xa000_0000, 0x1080_0000], tables) }
    };
    let inverted = "; invert = [\"oe\"]             # so that a 1 in pindirs lets the line go";
    vec![recipe(inverted, vec![0, 1]), recipe("", Vec::new())]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ scl = 0, sda = 1 }",
            "{ scl = 0, sda = 1, speed = 'fast-plus', transfers = [{ address = 3, absent = true }] }",
            "{ scl = 0, sda = 1, transfers = [{ address = 3, write = [1] }] }",
            "{ scl = 0, sda = 1, transfers = [{ address = 3, read = [], restart = true }] }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
