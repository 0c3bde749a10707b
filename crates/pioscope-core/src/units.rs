//! Reading and printing numbers with units.

mod print;

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserializer};
use serde::{Serialize, Serializer};

pub use self::print::{count, decimals_apart, fine_range, number, time, time_range, time_unit};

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

/// A share, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio(pub u64);

impl FromStr for Ratio {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        quantity(text, "a percentage", "\"2%\"", &[("%", 4), ("ppm", 0)]).map(Self)
    }
}

impl Serialize for Ratio {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (size, unit) = if self.0.is_multiple_of(10_000) { (10_000, "%") } else { (1, "ppm") };
        serializer.serialize_str(&format!("{}{unit}", self.0 / size))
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

deserialize_from_text!(Ratio);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tiny_shortfall_does_not_print_as_zero() {
        assert_eq!(time(-0.004), "−0.004 ns");
        assert_eq!(time(0.0), "0 ns");
    }
}
