//! What the times of edges mean, and how well the length between two of them is known.

use std::fmt;
use std::ops::RangeInclusive;

use crate::units::{self, Frequency, PS_PER_SECOND, Span};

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
    pub(crate) fn widened(self, by: Span) -> Self {
        Self {
            min: Span(self.min.0.saturating_sub(by.0)),
            max: self.max.map(|max| Span(max.0.saturating_add(by.0))),
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.max {
            Some(max) if self.min == Span(0) => write!(f, "≤ {max}"),
            Some(max) => f.write_str(&units::time_range(self.min.as_ns(), max.as_ns())),
            None if self.min == Span(1) => f.write_str("> 0 ns"),
            None => write!(f, "≥ {}", self.min),
        }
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

/// The unit of [`Edge::time`](crate::Edge::time), here called a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timebase {
    /// A simulation. A tick is a 256th of this clock, and an edge happens on the clock that contains its tick.
    /// The phase is free, so a length *will* come out both rounded down and rounded up to whole clocks.
    Clocked(Frequency),
    /// A capture. A tick is a picosecond, and the true length is *somewhere* within this much of the one seen.
    Sampled(Span),
}

impl Timebase {
    /// Ticks in a second.
    pub fn rate(self) -> u128 {
        match self {
            Self::Clocked(clock) => u128::from(clock.0) * 256,
            Self::Sampled(_) => PS_PER_SECOND.into(),
        }
    }

    /// The most ticks that fit in `span`.
    pub fn ticks(self, span: Span) -> u64 {
        u64::try_from(u128::from(span.0) * self.rate() / u128::from(PS_PER_SECOND)).unwrap_or(u64::MAX)
    }

    /// A number of ticks in nanoseconds, unrounded.
    pub fn ns(self, ticks: u64) -> f64 {
        ticks as f64 * 1e9 / self.rate() as f64
    }

    /// The tick on which an edge at `time` really happens. For a length, the shortest that it can show.
    #[inline]
    pub fn floor(self, time: u64) -> u64 {
        match self {
            Self::Clocked(_) => time & !255,
            Self::Sampled(_) => time,
        }
    }

    /// The longest that a length can show.
    pub fn ceil(self, length: u64) -> u64 {
        match self {
            Self::Clocked(_) => self.floor(length.saturating_add(255)),
            Self::Sampled(_) => length,
        }
    }

    /// When an edge at `time` happens, in nanoseconds.
    pub fn time_ns(self, time: u64) -> f64 {
        self.ns(self.floor(time))
    }

    /// By how many ticks a length may be misjudged.
    pub fn doubt(self) -> u64 {
        match self {
            Self::Clocked(_) => 0,
            Self::Sampled(period) => period.0,
        }
    }

    /// The lengths that are inside `window` whatever the phase or the sampling.
    pub fn inside(self, window: Window) -> RangeInclusive<u64> {
        let least = match self {
            Self::Clocked(clock) => window.min.in_clocks(clock).saturating_mul(256),
            Self::Sampled(_) if window.min.0 == 0 => 0,
            Self::Sampled(period) => window.min.0.saturating_add(period.0),
        };
        least..=window.max.map_or(u64::MAX, |max| self.floor(self.ticks(max)).saturating_sub(self.doubt()))
    }

    /// The lengths that are not known to leave `window`.
    pub(crate) fn plausible(self, window: Window) -> RangeInclusive<u64> {
        match self {
            Self::Clocked(_) => self.inside(window),
            Self::Sampled(period) => Self::Sampled(Span(0)).inside(window.widened(period)),
        }
    }

    /// How far `shortest` is above the window's start, and `longest` below its end, in nanoseconds.
    ///
    /// The differences are taken in integers, so signs and ties are exact.
    pub fn margins(self, window: Window, shortest: u64, longest: u64) -> (f64, f64) {
        let rate = self.rate() as i128;
        let above = |ticks: u64, span: Span| {
            i128::from(ticks) * i128::from(PS_PER_SECOND) - i128::from(span.0) * rate
        };
        let ns = |difference: i128| difference as f64 / (rate * 1000) as f64;
        let upper = window.max.map_or(f64::INFINITY, |max| ns(-above(self.ceil(longest), max)));
        (ns(above(self.floor(shortest), window.min)), upper)
    }
}
