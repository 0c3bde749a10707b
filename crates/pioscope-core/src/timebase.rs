//! What the times of edges mean, and how well the length between two of them is known.

use std::fmt;
use std::ops::RangeInclusive;

use crate::{Frequency, PS_PER_SECOND, Span, Ticks, units};

/// The lengths that a rule allows, ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The shortest.
    pub min: Span,
    /// The longest, if there is one.
    pub max: Option<Span>,
}

impl Window {
    /// From `min` to `max` nanoseconds.
    pub const fn ns(min: u64, max: u64) -> Self {
        Self { min: Span::ns(min), max: Some(Span::ns(max)) }
    }

    /// `min` or longer.
    pub const fn at_least(min: Span) -> Self {
        Self { min, max: None }
    }

    /// Wider by `by` at each end.
    pub fn widened(self, by: Span) -> Self {
        Self {
            min: Span(self.min.0.saturating_sub(by.0)),
            max: self.max.map(|max| Span(max.0.saturating_add(by.0))),
        }
    }

    /// How many more decimals than usual it takes to show that these lengths are outside, where they are.
    pub fn decimals_for(self, shortest_ns: f64, longest_ns: f64) -> usize {
        let (min, max) = (self.min.as_ns(), self.max.map_or(f64::INFINITY, Span::as_ns));
        let below = if shortest_ns < min && !self.is_any_length() {
            units::decimals_apart(shortest_ns, min)
        } else {
            0
        };
        below.max(if longest_ns > max { units::decimals_apart(longest_ns, max) } else { 0 })
    }

    /// Whether all that it asks is that two edges do not coincide.
    pub fn is_any_length(self) -> bool {
        self == Self::at_least(Span(1))
    }

    /// As `Display` gives it, with that many more decimals.
    pub fn text(self, extra: usize) -> String {
        let time = |span: Span| units::fine_range(span.as_ns(), span.as_ns(), extra);
        match self.max {
            Some(max) if self.min == Span(0) => format!("≤ {}", time(max)),
            Some(max) => units::fine_range(self.min.as_ns(), max.as_ns(), extra),
            None if self.is_any_length() => "> 0 ns".to_owned(),
            None => format!("≥ {}", time(self.min)),
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(0))
    }
}

impl<'de> serde::Deserialize<'de> for Window {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Vec::<Span>::deserialize(deserializer)?[..] {
            [min, max] if min <= max => Ok(Self { min, max: Some(max) }),
            _ => Err(serde::de::Error::custom(
                "a window is [shortest, longest], such as [\"250ns\", \"550ns\"]",
            )),
        }
    }
}

impl serde::Serialize for Window {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq([self.min].into_iter().chain(self.max))
    }
}

/// What [`Ticks`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timebase {
    /// A simulation. A tick is a 256th of this clock, and an edge happens on the clock that contains its tick.
    /// The phase is free, so a length *will* come out both rounded down and rounded up to whole clocks.
    Clocked(Frequency),
    /// A capture. A tick is a picosecond, and the true length is *somewhere* near the one seen.
    Sampled(Samples),
}

/// How a capture was sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samples {
    /// The true length is within this much of the one seen.
    pub doubt: Span,
    /// The rate, if every edge is known to be on one of its samples. A length is then a whole number of them,
    /// however its ends were rounded, and is wrong by less than one.
    pub grid: Option<Frequency>,
}

impl Samples {
    /// The lengths that are inside `window` for sure, or else those that may be.
    fn lengths(self, window: Window, surely: bool) -> RangeInclusive<Ticks> {
        let Some(rate) = self.grid else {
            let Window { min, max } = if surely { window } else { window.widened(self.doubt) };
            let doubt = if surely { self.doubt.0 } else { 0 };
            let least = if min.0 == 0 { 0 } else { min.0.saturating_add(doubt) };
            return Ticks(least)..=max.map_or(Ticks::MAX, |max| Ticks(max.0.saturating_sub(doubt)));
        };
        let (rate, second) = (u128::from(rate.whole_hz()), u128::from(PS_PER_SECOND));
        let below = |span: Span| u128::from(span.0) * rate / second;
        let above = |span: Span| (u128::from(span.0) * rate).div_ceil(second);
        let fewest = match window.min.0 {
            // The least span stands for any length at all, which one sample shows.
            0 | 1 if surely => window.min.0.into(),
            _ if surely => above(window.min) + 1,
            _ => below(window.min),
        };
        let too_many = window.max.map(|max| if surely { below(max) } else { above(max) + 1 });
        // Half a sample short of that many.
        let before = |samples: u128| narrow((2 * samples).saturating_sub(1) * second / (2 * rate));
        match too_many {
            Some(0) => RangeInclusive::new(Ticks(1), Ticks(0)),
            _ => before(fewest)..=too_many.map_or(Ticks::MAX, before),
        }
    }
}

fn narrow(ticks: u128) -> Ticks {
    ticks.try_into().map_or(Ticks::MAX, Ticks)
}

impl Timebase {
    /// Picoseconds, with every edge just where it is.
    pub const EXACT: Self = Self::Sampled(Samples { doubt: Span::ZERO, grid: None });

    /// Ticks in a second.
    #[inline]
    pub fn rate(self) -> u128 {
        match self {
            Self::Clocked(clock) => u128::from(clock.whole_hz()) * 256,
            Self::Sampled(_) => PS_PER_SECOND.into(),
        }
    }

    /// The most ticks that fit in `span`.
    pub fn ticks(self, span: Span) -> Ticks {
        narrow(u128::from(span.0) * self.rate() / u128::from(PS_PER_SECOND))
    }

    /// How long that many ticks last, rounded down.
    pub fn span(self, ticks: Ticks) -> Span {
        Span(narrow(u128::from(ticks.0) * u128::from(PS_PER_SECOND) / self.rate()).0)
    }

    /// The same time in the ticks of another timebase, rounded down.
    pub fn convert(self, ticks: Ticks, other: Self) -> Ticks {
        narrow(u128::from(ticks.0).saturating_mul(other.rate()) / self.rate())
    }

    /// A number of ticks in nanoseconds, unrounded, for printing.
    pub fn ns(self, ticks: Ticks) -> f64 {
        ticks.0 as f64 * 1e9 / self.rate() as f64
    }

    /// The tick on which an edge at `time` really happens. For a length, the shortest that it can show.
    #[inline]
    pub fn floor(self, time: Ticks) -> Ticks {
        match self {
            Self::Clocked(_) => Ticks(time.0 & !255),
            Self::Sampled(_) => time,
        }
    }

    /// The longest that a length can show.
    pub fn ceil(self, length: Ticks) -> Ticks {
        match self {
            Self::Clocked(_) => self.floor(length.saturating_add(Ticks(255))),
            Self::Sampled(_) => length,
        }
    }

    /// When an edge at `time` happens, in nanoseconds, for printing.
    pub fn time_ns(self, time: Ticks) -> f64 {
        self.ns(self.floor(time))
    }

    /// By how much a length may be misjudged.
    pub fn doubt(self) -> Ticks {
        match self {
            Self::Clocked(_) => Ticks::ZERO,
            Self::Sampled(samples) => Ticks(samples.doubt.0),
        }
    }

    /// The lengths that are inside `window` whatever the phase or the sampling.
    pub fn inside(self, window: Window) -> RangeInclusive<Ticks> {
        match self {
            Self::Clocked(clock) => {
                let most = window.max.map_or(Ticks::MAX, |max| self.floor(self.ticks(max)));
                window.min.in_clocks(clock.rounded()).ticks()..=most
            }
            Self::Sampled(samples) => samples.lengths(window, true),
        }
    }

    /// The lengths that are not known to leave `window`.
    pub fn plausible(self, window: Window) -> RangeInclusive<Ticks> {
        match self {
            Self::Clocked(_) => self.inside(window),
            Self::Sampled(samples) => samples.lengths(window, false),
        }
    }

    /// How far `shortest` is above the window's start, and `longest` below its end, in nanoseconds.
    ///
    /// The differences are taken in integers, so signs and ties are exact.
    pub fn margins(self, window: Window, shortest: Ticks, longest: Ticks) -> (f64, f64) {
        let rate = self.rate() as i128;
        let above = |ticks: Ticks, span: Span| {
            i128::from(ticks.0) * i128::from(PS_PER_SECOND) - i128::from(span.0) * rate
        };
        let ns = |difference: i128| difference as f64 / (rate * 1000) as f64;
        let upper = window.max.map_or(f64::INFINITY, |max| ns(-above(self.ceil(longest), max)));
        (ns(above(self.floor(shortest), window.min)), upper)
    }
}
