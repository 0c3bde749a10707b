//! Times, frequencies and ratios as people write them, held as integers.

mod print;

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserializer};
use serde::{Serialize, Serializer};

pub use self::print::{count, decimals_apart, fine_range, number, time, time_range, time_unit};

/// Picoseconds in a second.
pub const PS_PER_SECOND: u64 = 1_000_000_000_000;

/// A decimal number, exactly: `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// The digits, with their sign.
    pub digits: i128,
    /// The power of ten.
    pub exponent: i32,
}

impl Decimal {
    /// Reads a number such as `-1_000.5e3` from the start of `text`, and returns the rest too.
    pub fn split(text: &str) -> Option<(Self, &str)> {
        let negative = text.starts_with('-');
        let text = text.strip_prefix(['-', '+']).unwrap_or(text);
        let end = text.bytes().position(|c| !matches!(c, b'0'..=b'9' | b'_' | b'.')).unwrap_or(text.len());
        let (number, mut rest) = text.split_at(end);
        let (mut digits, mut exponent, mut point, mut any) = (0i128, 0i32, false, false);
        for c in number.bytes().filter(|&c| c != b'_') {
            match c {
                b'.' if point => return None,
                b'.' => point = true,
                // Digits this far down are below every unit's resolution.
                _ if digits >= 10i128.pow(24) && point => {}
                _ if digits >= 10i128.pow(24) || exponent < -1000 => return None,
                _ => {
                    (digits, exponent, any) =
                        (digits * 10 + i128::from(c - b'0'), exponent - i32::from(point), true)
                }
            }
        }
        if let Some(power) = rest.strip_prefix(['e', 'E']) {
            let signed = usize::from(power.starts_with(['-', '+']));
            let end = signed + power.bytes().skip(signed).take_while(u8::is_ascii_digit).count();
            exponent += i32::from(power[..end].parse::<i16>().ok()?);
            rest = &power[end..];
        }
        any.then_some((Self { digits: if negative { -digits } else { digits }, exponent }, rest))
    }

    /// This number times 10^`power`, to the nearest integer.
    pub fn scaled(self, power: i32) -> Option<i128> {
        let power = self.exponent + power;
        match 10i128.checked_pow(power.unsigned_abs()) {
            Some(factor) if power >= 0 => self.digits.checked_mul(factor),
            Some(factor) => Some((self.digits + factor / 2).div_euclid(factor)),
            None => (power < 0 || self.digits == 0).then_some(0),
        }
    }
}

/// Reads a number and a unit, and returns it in the base unit. `units` holds each name and its power of ten.
pub fn quantity(text: &str, what: &str, example: &str, units: &[(&str, i32)]) -> Result<u64, String> {
    let wrong =
        |why: &str| format!("`{}` is not {what}: {why}; write it like {example}", text.escape_debug());
    let (number, unit) =
        Decimal::split(text.trim()).ok_or_else(|| wrong("it does not start with a number"))?;
    // The micro sign and the Greek letter look alike, and keyboards produce either.
    let unit = unit.trim().to_lowercase().replace(['µ', 'μ'], "u");
    let power = match units.iter().find(|(name, _)| *name == unit) {
        Some(&(_, power)) => power,
        None if unit.is_empty() && number.digits == 0 => 0,
        None if unit.is_empty() => return Err(wrong("it has no unit")),
        None if unit.starts_with(',') => return Err(wrong("a comma could mean decimals or thousands")),
        None => return Err(wrong("its unit is unknown")),
    };
    if number.digits < 0 {
        return Err(wrong("it is negative"));
    }
    number.scaled(power).and_then(|value| value.try_into().ok()).ok_or_else(|| wrong("it is too large"))
}

/// A length of time, in picoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span(pub u64);

impl Span {
    /// That many nanoseconds.
    pub const fn ns(ns: u64) -> Self {
        Self(ns * 1000)
    }

    /// That many microseconds.
    pub const fn us(us: u64) -> Self {
        Self(us * 1_000_000)
    }

    /// In nanoseconds, for printing.
    pub fn as_ns(self) -> f64 {
        self.0 as f64 / 1000.0
    }

    /// The fewest clocks that last this long.
    pub fn in_clocks(self, clock: Frequency) -> u64 {
        (u128::from(self.0) * u128::from(clock.0)).div_ceil(PS_PER_SECOND.into()) as u64
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        quantity(text, "a time", "60us or 2.5ns", &[("ps", 0), ("ns", 3), ("us", 6), ("ms", 9), ("s", 12)])
            .map(Self)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&time(self.as_ns()))
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let units = [(1_000_000_000, "ms"), (1_000_000, "us"), (1000, "ns")];
        let (size, unit) =
            units.into_iter().find(|(size, _)| self.0.is_multiple_of(*size)).unwrap_or((1, "ps"));
        serializer.serialize_str(&format!("{}{unit}", self.0 / size))
    }
}

/// A frequency in hertz, from 1 Hz to 100 GHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frequency(pub u64);

impl FromStr for Frequency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = [("", 0), ("hz", 0), ("k", 3), ("khz", 3), ("m", 6), ("mhz", 6), ("ghz", 9)];
        let samples = [("ks/s", 3), ("ms/s", 6), ("gs/s", 9)];
        match quantity(text, "a frequency", "125MHz or 125_000_000", &[&plain[..], &samples].concat())? {
            hz @ 1..=100_000_000_000 => Ok(Self(hz)),
            _ => Err(format!("`{}` is not a frequency from 1 Hz to 100 GHz", text.trim())),
        }
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, unit) =
            [(1e6, "MHz"), (1e3, "kHz")].into_iter().find(|u| self.0 as f64 >= u.0).unwrap_or((1.0, "Hz"));
        write!(f, "{} {unit}", self.0 as f64 / size)
    }
}

impl Serialize for Frequency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string().replace(' ', ""))
    }
}

/// A share, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio(pub u64);

impl FromStr for Ratio {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        quantity(text, "a percentage", "\"2%\"", &[("%", 4), ("ppm", 0)]).map(Self)
    }
}

/// Deserialises a string or a number through `FromStr`, so that files and flags accept the same spellings.
pub fn from_text<'de, D: Deserializer<'de>, T: FromStr<Err = String>>(
    deserializer: D,
) -> Result<T, D::Error> {
    deserializer.deserialize_any(Text)?.parse().map_err(de::Error::custom)
}

struct Text;

impl de::Visitor<'_> for Text {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string or a number")
    }
    fn visit_str<E: de::Error>(self, text: &str) -> Result<String, E> {
        Ok(text.to_owned())
    }
    fn visit_i64<E: de::Error>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }
    fn visit_u64<E: de::Error>(self, number: u64) -> Result<String, E> {
        Ok(number.to_string())
    }
    fn visit_f64<E: de::Error>(self, number: f64) -> Result<String, E> {
        Ok(number.to_string())
    }
}

/// Implements `Deserialize` for each of these types by [`from_text`].
#[macro_export]
macro_rules! deserialize_from_text {
    ($($name:ty),*) => {$(
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::units::from_text(deserializer)
            }
        }
    )*};
}

deserialize_from_text!(Span, Frequency, Ratio);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_frequency_is_the_same() {
        for text in
            ["125MHz", "125mhz", "125 MHz", " 125_000_000 ", "125e6", "125000kHz", "0.125 GHz", "125M"]
        {
            assert_eq!(text.parse(), Ok(Frequency(125_000_000)), "{text}");
        }
    }

    #[test]
    fn every_spelling_of_a_time_is_the_same() {
        for text in ["60us", "60 µs", "60μs", "60 US", "0.06ms", "60_000ns", "6e-5s"] {
            assert_eq!(text.parse(), Ok(Span(60_000_000)), "{text}");
        }
    }

    #[test]
    fn a_doubtful_time_is_refused_with_the_cause() {
        let cases = [
            ("60", "no unit"),
            ("1,5us", "comma"),
            ("-1us", "negative"),
            ("1e99s", "large"),
            ("us", "number"),
        ];
        for (text, cause) in cases {
            assert!(text.parse::<Span>().unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn a_tiny_shortfall_does_not_print_as_zero() {
        assert_eq!(time(-0.004), "−0.004 ns");
        assert_eq!(time(0.0), "0 ns");
    }
}
