//! One data line of an SPI bus.

mod device;

use serde::Deserialize;

use self::device::Device;
use crate::units::{Frequency, Span};
use crate::{Checker, Context, Pin, Protocol, words};

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
enum BitOrder {
    #[default]
    #[serde(alias = "msb-first")]
    Msb,
    #[serde(alias = "lsb-first")]
    Lsb,
}

#[derive(Clone, Debug, Deserialize)]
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

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if self.mode > 3 {
            return Err(("mode", "the SPI modes are 0 to 3".to_owned()));
        }
        if !(1..=32).contains(&self.word_bits()) {
            return Err(("word_bits", "a word has 1 to 32 bits".to_owned()));
        }
        if self.clock == self.data || [&self.clock, &self.data].map(Some).contains(&self.cs.as_ref()) {
            return Err(("clock", "clock, data and chip select need a pin each".to_owned()));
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
