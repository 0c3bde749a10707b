//! Guesses a sample period from the times of edges, for files that do not state one.
//!
//! The guess is the coarsest grid that all edges can lie on, of any period. Guessing too coarse can only turn a
//! verdict into no verdict.

use pioscope_core::{Frequency, PS_PER_SECOND, Samples, Span, Ticks};

/// The most samples tried for the shortest distance. A finer grid than that is not looked for.
const FINEST: u64 = 100_000;
/// The most ranges of periods that are followed at once.
const BRANCHES: usize = 64;
/// Times this fine, in picoseconds, were rounded from the samples. A coarser step is the sample period itself.
const ROUNDED: u64 = 1000;
/// Grids whose steps had to be rounded are tested against this many edges.
const TESTED: usize = 4096;

#[derive(Debug, Default)]
pub(crate) struct Grid {
    first: Option<Ticks>,
    /// The greatest common divisor of the distances between edges.
    step: u64,
    /// The first edges' distances from the very first.
    distances: Vec<u64>,
}

impl Grid {
    pub fn add(&mut self, time: Ticks) {
        let Ticks(distance) = time - *self.first.get_or_insert(time);
        // Nearly always 0, so that an edge costs one division.
        let mut rest = distance.checked_rem(self.step).unwrap_or(distance);
        while rest != 0 {
            (self.step, rest) = (rest, self.step % rest);
        }
        if self.distances.len() < TESTED {
            self.distances.push(distance);
        }
    }

    /// The sample rate, and how well lengths are known. Times were written in steps of `resolution`.
    pub fn estimate(&self, resolution: u64) -> (Frequency, Samples) {
        // Times may have been rounded to whole nanoseconds, and then written with more places.
        let rounding =
            [ROUNDED, 100, 10].into_iter().find(|&unit| self.step > 0 && self.step.is_multiple_of(unit));
        let resolution = resolution.max(rounding.unwrap_or(1));
        let step = self.step.max(resolution);
        let rate = |period: f64| Frequency::hz(((PS_PER_SECOND as f64 / period).round() as u64).max(1));
        let loose = |period: f64, doubt| (rate(period), Samples { doubt: Span(doubt), grid: None });
        match self.coarsest(resolution as f64, step.max(2 * resolution) as f64) {
            // Edges that all fall on one step are most likely its samples, though a regular signal can fit a grid near it.
            Some((low, high)) if step > 2 * resolution && low > step as f64 && high < 2.0 * step as f64 => {
                loose(step as f64, high.ceil() as u64 + resolution)
            }
            Some((low, high)) if low > step.max(2 * resolution) as f64 => {
                let usual = [250_000, 1000]
                    .into_iter()
                    .map(|unit| Frequency::hz(rate(high).whole_hz().div_ceil(unit) * unit));
                match usual.into_iter().find(|&usual| usual <= rate(low) && self.fits(usual, resolution)) {
                    Some(usual) => (usual, self.sampled_at(usual, resolution)),
                    None => loose(low.midpoint(high), high.ceil() as u64 + resolution),
                }
            }
            // A period of up to two steps leaves no trace in rounded times.
            _ if step <= 2 * resolution && resolution <= ROUNDED => loose(step as f64, 3 * resolution),
            _ => {
                let grid = PS_PER_SECOND.is_multiple_of(step).then_some(rate(step as f64));
                (rate(step as f64), Samples { doubt: Span(step), grid })
            }
        }
    }

    /// How well lengths are known at a given rate.
    pub fn sampled_at(&self, rate: Frequency, resolution: u64) -> Samples {
        // Where samples do not fall on the file's steps, their times were rounded too.
        let exact =
            u128::from(PS_PER_SECOND).is_multiple_of(u128::from(rate.whole_hz()) * u128::from(resolution));
        let doubt = Span(period(rate).0 + if exact { 0 } else { resolution });
        let is_clear = exact || period(rate).0 > resolution.saturating_mul(4);
        Samples {
            doubt,
            grid: (is_clear && self.fits(rate, if exact { 0 } else { resolution })).then_some(rate),
        }
    }

    /// Whether the edges are samples at this rate. Each was rounded by half a step at most, so errors span one.
    fn fits(&self, rate: Frequency, resolution: u64) -> bool {
        let (second, hz) = (i128::from(PS_PER_SECOND), i128::from(rate.whole_hz()));
        let error = |&distance: &u64| (i128::from(distance) * hz + second / 2) % second - second / 2;
        let widen = |(low, high): (i128, i128), error: i128| {
            Some((low.min(error), high.max(error)))
                .filter(|(low, high)| high - low <= i128::from(resolution) * hz)
        };
        self.distances.iter().map(error).try_fold((0, 0), widen).is_some()
    }

    /// The highest range of periods over `least` of which every distance is a multiple, to within `error`.
    fn coarsest(&self, error: f64, least: f64) -> Option<(f64, f64)> {
        // Short distances first: each narrows the period enough to count the samples in the next.
        let mut distances: Vec<u64> = self.distances.windows(2).map(|pair| pair[1] - pair[0]).collect();
        distances.extend(self.distances.iter().skip(2).map(|distance| distance - self.distances[1]));
        distances.extend(self.distances.iter().skip(1));
        distances.retain(|&distance| distance > 0);
        distances.sort_unstable();
        distances.dedup();
        let shortest = *distances.first()? as f64;
        let narrow = |ranges: Vec<(f64, f64)>, &distance: &u64| {
            let (below, above) = (distance as f64 - error, distance as f64 + error);
            let split = |&(low, high): &(f64, f64)| {
                let counts = (below / high).ceil().max(1.0) as u64..=(above / low).floor() as u64;
                counts.map(move |n| (low.max(below / n as f64), high.min(above / n as f64)))
            };
            let parts: Vec<_> = ranges.iter().flat_map(split).take(BRANCHES + 1).collect();
            // A distance that allows too many counts tells nothing yet.
            if parts.len() > BRANCHES { Some(ranges) } else { Some(parts).filter(|parts| !parts.is_empty()) }
        };
        let ranges =
            (1..=FINEST).map(|n| (((shortest - error) / n as f64).max(least), (shortest + error) / n as f64));
        let mut ranges = ranges.take_while(|&(_, high)| high > least);
        let fitting = ranges.find_map(|range| Some(distances.iter().try_fold(vec![range], narrow)?[0]));
        let unexplored = shortest / FINEST as f64;
        fitting.or((unexplored > least).then_some((unexplored, unexplored)))
    }
}

/// The length of one sample, rounded up.
fn period(rate: Frequency) -> Span {
    Span(PS_PER_SECOND.div_ceil(rate.whole_hz()))
}
