//! I2S audio in Philips framing, read as a receiver would: WS and the data on each rise of the clock.

mod channels;
mod duty;
mod findings;
mod receiver;

use pioscope_core::{Pin, Span};
use serde::{Deserialize, Serialize};

use self::receiver::Receiver;
use crate::recipe::{Shift, check};
use crate::{BadKey, Checker, Context, Protocol, Recipe, RecipePins, Registration, Rule, Traits, bus};

pub(super) const REGISTRATION: Registration = Registration::new::<I2s>("i2s", recipes);

const SETUP: Rule = Rule::Timing("setup");
const HOLD: Rule = Rule::Timing("hold");
const T_HIGH: Rule = Rule::Timing("t_high");
const T_LOW: Rule = Rule::Timing("t_low");

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct I2s {
    clock: Pin,
    ws: Pin,
    data: Pin,
    word_bits: Option<u8>,
    samples: Option<Vec<Vec<u32>>>,
    #[serde(default)]
    setup: Span,
    #[serde(default)]
    hold: Span,
}

impl I2s {
    fn word_bits(&self) -> u8 {
        self.word_bits.unwrap_or(16)
    }
}

impl Protocol for I2s {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("data", self.data.clone()), ("ws", self.ws.clone()), ("clock", self.clock.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        let bits = self.word_bits();
        if !(1..=32).contains(&bits) {
            return Err(BadKey::new("word_bits", "a word has 1 to 32 bits"));
        }
        if self.clock == self.ws || self.clock == self.data || self.ws == self.data {
            return Err(BadKey::new("clock", "clock, WS and data need a pin each"));
        }
        let Some(samples) = &self.samples else { return Ok(()) };
        if samples.is_empty() || samples.iter().any(|frame| frame.len() != 2) {
            return Err(BadKey::new("samples", "list at least one frame, each as [left, right]"));
        }
        match samples.iter().flatten().find(|&&sample| u64::from(sample) >> bits != 0) {
            Some(sample) => Err(BadKey::new(
                "samples",
                format!("{sample:#x} does not fit in {bits} bits: set `word_bits`"),
            )),
            None => Ok(()),
        }
    }

    fn rest(&self) -> Span {
        self.hold
    }

    fn takes_any_words(&self) -> bool {
        self.samples.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![bus::checker(Receiver::new(self, context))]
    }
}

fn recipes(traits: Traits) -> Vec<Recipe> {
    let recipe = |(clock, ws): (u8, u8), samples: &str| {
        let keys = format!("data = 0; clock = {clock}; ws = {ws}; word_bits = 16; samples = {samples}");
        let pins = Some(RecipePins { set: 2, side_set: 1, outputs: vec![0, 1, 2], ..RecipePins::default() });
        let words = [0x1111_2222, 0x3333_4444, 0x5555_6666];
        Recipe {
            pins,
            ..Recipe::one_output(48_000 * 32, Shift::Left(32), &words, check(REGISTRATION.name, &keys))
        }
    };
    // A program that begins with WS high has its first half word ignored.
    let samples =
        ["[[0x1111, 0x2222], [0x3333, 0x4444], [0x5555, 0x6666]]", "[[0x2222, 0x3333], [0x4444, 0x5555]]"];
    let orders = [(1, 2), (2, 1)].into_iter().take(traits.side_sets.clamp(1, 2).into());
    orders.flat_map(|pins| samples.map(|samples| recipe(pins, samples))).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ clock = 0, ws = 1, data = 2 }",
            "{ clock = 0, ws = 1, data = 2, word_bits = 24, samples = [[1, 2]], setup = '9ns', hold = '1ns' }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
