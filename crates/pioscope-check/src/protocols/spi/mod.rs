//! One data line of an SPI bus.

mod device;
mod findings;

use pioscope_core::{Frequency, Pin, Span};
use serde::{Deserialize, Serialize};

use self::device::Device;
use super::rx;
use crate::recipe::{self, Shift, check};
use crate::{BadKey, Checker, Context, Protocol, Recipe, RecipePins, Registration, Rule, Traits, words};

pub(super) const REGISTRATION: Registration = Registration::new::<Spi>("spi", recipes);

const SETUP: Rule = Rule::Timing("setup");
const HOLD: Rule = Rule::Timing("hold");
const CLOCK: Rule = Rule::Timing("clock");

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
enum BitOrder {
    #[default]
    #[serde(alias = "msb-first")]
    Msb,
    #[serde(alias = "lsb-first")]
    Lsb,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spi {
    clock: Pin,
    data: Pin,
    #[serde(default)]
    mode: u8,
    #[serde(default)]
    setup: Span,
    #[serde(default)]
    hold: Span,
    /// The fastest clock that the device allows.
    max_clock: Option<Frequency>,
    bytes: Option<Vec<u32>>,
    #[serde(default)]
    bit_order: BitOrder,
    word_bits: Option<u8>,
    cs: Option<Pin>,
    #[serde(default)]
    cs_active_high: bool,
}

impl Spi {
    fn word_bits(&self) -> u8 {
        self.word_bits.unwrap_or(8)
    }

    fn idles_high(&self) -> bool {
        self.mode >= 2
    }

    fn samples_on_rise(&self) -> bool {
        matches!(self.mode, 0 | 3)
    }
}

impl Protocol for Spi {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        let pins = [("data", Some(&self.data)), ("clock", Some(&self.clock)), ("cs", self.cs.as_ref())];
        pins.into_iter().filter_map(|(key, pin)| Some((key, pin?.clone()))).collect()
    }

    fn validate(&self) -> Result<(), BadKey> {
        if self.mode > 3 {
            return Err(BadKey::new("mode", "the SPI modes are 0 to 3"));
        }
        if !(1..=32).contains(&self.word_bits()) {
            return Err(BadKey::new("word_bits", "a word has 1 to 32 bits"));
        }
        if self.clock == self.data || [&self.clock, &self.data].map(Some).contains(&self.cs.as_ref()) {
            return Err(BadKey::new("clock", "clock, data and chip select need a pin each"));
        }
        words::validate(self.bytes.as_deref(), self.word_bits())
    }

    fn rest(&self) -> Span {
        self.hold
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![Box::new(Device::new(self, context))]
    }
}

fn recipes(traits: Traits) -> Vec<Recipe> {
    let cs = if traits.side_sets > 1 { "; cs = 3" } else { "" };
    let in_mode = |mode: u8| {
        let keys = |data| format!("clock = 2; data = {data}{cs}; mode = {mode}");
        let mut tables = check(REGISTRATION.name, &format!("{}; bytes = [0x9f, 0x35]", keys(0)));
        if traits.listens {
            tables = recipe::device("spi", &format!("{}; bytes = [0xc2, 0x17]", keys(1))) + &tables;
            tables += &check(rx::REGISTRATION.name, "words = [0xc2, 0x17]");
        }
        let outputs = [0].into_iter().chain(2..2 + traits.side_sets.max(1)).collect();
        let pins = Some(RecipePins { out: 0, input: 1, set: 2, side_set: 2, outputs });
        Recipe { pins, ..Recipe::one_output(1_000_000, Shift::Left(8), &[0x9f00_0000, 0x3500_0000], tables) }
    };
    vec![in_mode(0), in_mode(1)]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables = [
            "{ clock = 0, data = 1 }",
            "{ clock = 0, data = 1, mode = 3, setup = '5ns', hold = '2.5ns', max_clock = '62.5MHz' }",
            "{ clock = 0, data = 1, bytes = [7], bit_order = 'lsb-first', word_bits = 12 }",
            "{ clock = 0, data = 1, cs = 'CS', cs_active_high = true }",
        ];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
