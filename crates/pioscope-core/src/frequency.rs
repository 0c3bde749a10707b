//! Exact frequencies.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::units::quantity;
use crate::{Clocks, PS_PER_SECOND, Span};

/// A frequency above 0. People write whole hertz, from 1 Hz to 100 GHz, but a PLL's need not be a whole number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frequency {
    /// In lowest terms.
    cycles: u64,
    seconds: u64,
}

impl Frequency {
    /// That many hertz.
    pub const fn hz(hz: u64) -> Self {
        Self { cycles: hz, seconds: 1 }
    }

    /// That many megahertz.
    pub const fn mhz(mhz: u64) -> Self {
        Self::hz(mhz * 1_000_000)
    }

    /// To the nearest hertz, but at least 1.
    #[inline]
    pub const fn whole_hz(self) -> u64 {
        if self.seconds == 1 {
            return self.cycles;
        }
        let nearest =
            self.cycles / self.seconds + (self.cycles % self.seconds >= self.seconds.div_ceil(2)) as u64;
        if nearest == 0 { 1 } else { nearest }
    }

    /// The nearest frequency that people can write.
    pub const fn rounded(self) -> Self {
        Self::hz(self.whole_hz())
    }

    /// In hertz, as a numerator and a denominator in lowest terms.
    pub const fn as_ratio(self) -> (u64, u64) {
        (self.cycles, self.seconds)
    }

    /// In hertz, for printing.
    pub fn as_hz(self) -> f64 {
        self.cycles as f64 / self.seconds as f64
    }

    /// Multiplied by `times` and divided by `over`, unless that is 0 or absurd.
    pub fn scaled(self, times: u64, over: u64) -> Option<Self> {
        let cycles = u128::from(self.cycles) * u128::from(times);
        let seconds = u128::from(self.seconds) * u128::from(over);
        if cycles == 0 || seconds == 0 {
            return None;
        }
        let (mut common, mut rest) = (cycles, seconds);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        Some(Self {
            cycles: (cycles / common).try_into().ok()?,
            seconds: (seconds / common).try_into().ok()?,
        })
    }

    /// How many whole cycles fit in `span`.
    #[inline]
    pub fn cycles_in(self, span: Span) -> u64 {
        narrow(u128::from(span.0) * u128::from(self.cycles) / self.picoseconds())
    }

    /// The fewest cycles that last as long as `span`.
    pub fn cycles_for(self, span: Span) -> u64 {
        narrow((u128::from(span.0) * u128::from(self.cycles)).div_ceil(self.picoseconds()))
    }

    /// How long that many cycles last, rounded up.
    #[inline]
    pub fn span_of(self, cycles: u64) -> Span {
        Span(narrow(u128::from(cycles).saturating_mul(self.picoseconds()).div_ceil(self.cycles.into())))
    }

    /// The time that `self.cycles` take.
    fn picoseconds(self) -> u128 {
        u128::from(self.seconds) * u128::from(PS_PER_SECOND)
    }
}

fn narrow(value: u128) -> u64 {
    value.try_into().unwrap_or(u64::MAX)
}

impl Span {
    /// The fewest clocks that last this long.
    pub fn in_clocks(self, clock: Frequency) -> Clocks {
        Clocks(clock.cycles_for(self))
    }
}

impl Ord for Frequency {
    fn cmp(&self, other: &Self) -> Ordering {
        let cross = |a: &Self, b: &Self| u128::from(a.cycles) * u128::from(b.seconds);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Frequency {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Frequency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = [("", 0), ("hz", 0), ("k", 3), ("khz", 3), ("m", 6), ("mhz", 6), ("ghz", 9)];
        let samples = [("ks/s", 3), ("ms/s", 6), ("gs/s", 9)];
        match quantity(text, "a frequency", "125MHz or 125_000_000", &[&plain[..], &samples].concat())? {
            hz @ 1..=100_000_000_000 => Ok(Self::hz(hz)),
            _ => Err(format!("`{}` is not a frequency from 1 Hz to 100 GHz", text.trim())),
        }
    }
}

/// To the nearest hertz.
impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hz = self.whole_hz() as f64;
        let (size, unit) =
            [(1e6, "MHz"), (1e3, "kHz")].into_iter().find(|unit| hz >= unit.0).unwrap_or((1.0, "Hz"));
        write!(f, "{} {unit}", hz / size)
    }
}

impl Serialize for Frequency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string().replace(' ', ""))
    }
}

crate::deserialize_from_text!(Frequency);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_frequency_is_the_same() {
        for text in
            ["125MHz", "125mhz", "125 MHz", " 125_000_000 ", "125e6", "125000kHz", "0.125 GHz", "125M"]
        {
            assert_eq!(text.parse(), Ok(Frequency::mhz(125)), "{text}");
        }
    }

    #[test]
    fn a_fraction_of_a_hertz_is_kept_until_it_is_rounded() {
        let third = Frequency::mhz(200).scaled(1, 3).unwrap();
        assert_eq!((third.whole_hz(), third.span_of(200)), (66_666_667, Span::us(3)));
        assert!(Frequency::hz(66_666_666) < third && third < third.rounded());
    }
}
