//! Colours as people write them, and as they go on the wire.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

const LETTERS: [char; 4] = ['r', 'g', 'b', 'w'];
const NAMES: [&str; 4] = ["red", "green", "blue", "white"];
const WHITE: u8 = 3;

/// `RRGGBB` or `RRGGBBWW`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color {
    /// Red, green, blue and white.
    pub channels: [u8; 4],
    /// Whether white was given.
    pub has_white: bool,
}

impl Color {
    /// What the eye would see, as red, green and blue. The white LED adds to the other three.
    pub(super) fn as_seen(self) -> [u8; 3] {
        let [red, green, blue, white] = self.channels;
        let whitened = |channel: u8| 255 - (u16::from(255 - channel) * u16::from(255 - white) / 255) as u8;
        [red, green, blue].map(whitened)
    }
}

impl FromStr for Color {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let trimmed = text.trim();
        let digits =
            ["#", "0x", "0X"].iter().find_map(|prefix| trimmed.strip_prefix(prefix)).unwrap_or(trimmed);
        match (u32::from_str_radix(digits, 16), digits.len()) {
            (Ok(value), len @ (6 | 8)) if !digits.starts_with('+') => {
                Ok(Self { channels: (value << (4 * (8 - len))).to_be_bytes(), has_white: len == 8 })
            }
            _ => Err(format!("`{}` is not a colour: write RRGGBB or RRGGBBWW in hex", text.escape_debug())),
        }
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.channels[..3 + usize::from(self.has_white)]
            .iter()
            .try_for_each(|channel| write!(f, "{channel:02x}"))
    }
}

impl<'de> serde::Deserialize<'de> for Color {
    // Not from a number: 0x102030 and 102030 would look alike.
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

impl Serialize for Color {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The order of a pixel's three or four channels on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// Indices into [`Color::channels`].
    channels: [u8; 4],
    len: u8,
}

impl Order {
    pub(super) const GRB: Self = Self { channels: [1, 0, 2, 3], len: 3 };
    pub(super) const RGB: Self = Self { channels: [0, 1, 2, 3], len: 3 };
    pub(super) const RGBW: Self = Self { channels: [0, 1, 2, 3], len: 4 };
    pub(super) const GRBW: Self = Self { channels: [1, 0, 2, 3], len: 4 };

    fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        self.channels.into_iter().take(self.len.into()).map(usize::from)
    }

    /// Bits in a pixel: 24 or 32.
    pub fn bits(self) -> u8 {
        self.len * 8
    }

    /// A pixel's bits, the first on the wire highest.
    pub fn encode(self, color: Color) -> u32 {
        self.channels().fold(0, |pixel, channel| pixel << 8 | u32::from(color.channels[channel]))
    }

    /// The colour that those bits light.
    pub fn decode(self, pixel: u32) -> Color {
        let mut channels = [0; 4];
        for (channel, byte) in self.channels().zip((pixel << (32 - self.bits())).to_be_bytes()) {
            channels[channel] = byte;
        }
        Color { channels, has_white: self.len == 4 }
    }

    /// The name of a pixel's nth bit on the wire, such as `green bit 7`.
    pub(super) fn bit_name(self, n: u8) -> String {
        format!("{} bit {}", NAMES[usize::from(self.channels[usize::from(n / 8 % 4)])], 7 - n % 8)
    }

    /// The same order with white last, or with no white.
    pub(super) fn with_white(self, has_white: bool) -> Self {
        let mut channels = [WHITE; 4];
        let colors = self.channels.into_iter().filter(|&channel| channel != WHITE);
        for (slot, channel) in channels.iter_mut().zip(colors) {
            *slot = channel;
        }
        Self { channels, len: 3 + u8::from(has_white) }
    }

    /// Every order of as many channels.
    pub(super) fn alternatives(self) -> impl Iterator<Item = Self> {
        let letters =
            move |code: usize| (0..self.len).map(|n| LETTERS[code >> (2 * n) & 3]).collect::<String>();
        (0..1 << (2 * self.len)).filter_map(move |code| letters(code).parse().ok())
    }

    /// The names of the channels that are elsewhere in `other`, red first.
    pub(super) fn moved(self, other: Self) -> Vec<&'static str> {
        let position = |order: Self, channel| order.channels().position(|c| c == channel);
        (0..4)
            .filter(|&channel| position(self, channel) != position(other, channel))
            .map(|channel| NAMES[channel])
            .collect()
    }
}

impl Default for Order {
    fn default() -> Self {
        Self::GRB
    }
}

impl FromStr for Order {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let letters: Vec<char> = text.trim().to_lowercase().chars().collect();
        if !matches!(letters.len(), 3 | 4)
            || !LETTERS[..letters.len()].iter().all(|letter| letters.contains(letter))
        {
            return Err(format!("`{}` is not a colour order such as grb, rgb or grbw", text.escape_debug()));
        }
        let channel = |n| LETTERS.iter().position(|letter| Some(letter) == letters.get(n)).unwrap_or(3) as u8;
        Ok(Self { channels: std::array::from_fn(channel), len: letters.len() as u8 })
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.channels().map(|channel| LETTERS[channel]).collect::<String>())
    }
}

pioscope_core::deserialize_from_text!(Order);

impl Serialize for Order {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
