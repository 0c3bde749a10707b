//! An SPI target's output.

use pioscope_check::BadKey;
use pioscope_core::Span;
use serde::Deserialize;

use super::device::{Device, Port};
use super::kinds::BuiltIn;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Spi {
    clock: u8,
    data: u8,
    #[serde(default)]
    mode: u8,
    bytes: Vec<u32>,
    word_bits: Option<u8>,
    #[serde(default)]
    delay: Span,
    cs: Option<u8>,
    #[serde(default)]
    cs_active_high: bool,
    #[serde(skip)]
    selected: bool,
    /// How many bits have been sampled, and whether the next has been shifted out.
    #[serde(skip)]
    position: usize,
    #[serde(skip)]
    shifted: bool,
}

impl Spi {
    fn word_bits(&self) -> usize {
        self.word_bits.unwrap_or(8).into()
    }

    fn shift(&mut self, port: &mut Port<'_>, delay: u64) {
        let bits = self.word_bits();
        match self.bytes.get(self.position / bits) {
            Some(word) => port.drive(self.data, word >> (bits - 1 - self.position % bits) & 1 == 1, delay),
            None => port.release(self.data, delay),
        }
        self.shifted = true;
    }
}

impl BuiltIn for Spi {
    fn validate(&self) -> Result<(), BadKey> {
        let bits = self.word_bits();
        if self.mode > 3 {
            return Err(BadKey::new("mode", "the SPI modes are 0 to 3"));
        }
        if !(1..=32).contains(&bits) {
            return Err(BadKey::new("word_bits", "a word has 1 to 32 bits"));
        }
        if self.clock == self.data || [Some(self.clock), Some(self.data)].contains(&self.cs) {
            return Err(BadKey::new("clock", "clock, data and chip select need a pin each"));
        }
        pioscope_check::validate_words(Some(&self.bytes), bits as u8)
    }
}

impl Device for Spi {
    fn pins(&self) -> Vec<u8> {
        [self.clock, self.data].into_iter().chain(self.cs).collect()
    }

    fn react(&mut self, port: &mut Port<'_>) {
        let selected = self.cs.is_none_or(|cs| port.level(cs) == Some(self.cs_active_high));
        let samples_on_rise = matches!(self.mode, 0 | 3);
        match port.edge(self.clock).filter(|_| self.selected) {
            // In mode 3, a clock that is only being raised to its idle level samples nothing.
            Some(rose) if rose == samples_on_rise => {
                self.position += usize::from(std::mem::take(&mut self.shifted))
            }
            Some(_) => self.shift(port, port.clocks_in(self.delay)),
            None => {}
        }
        if selected && !self.selected && self.mode.is_multiple_of(2) {
            self.shift(port, 0);
        } else if self.selected && !selected {
            port.cancel();
            port.release(self.data, 0);
            self.position = self.position.next_multiple_of(self.word_bits());
            self.shifted = false;
        }
        self.selected = selected;
    }
}
