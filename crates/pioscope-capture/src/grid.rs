//! Guesses a sample period from the times of edges, for files that do not state one.
//!
//! The guess is the coarsest grid that all edges can lie on, of any period. Guessing too coarse can only turn a
//! verdict into no verdict.

use pioscope_core::{Frequency, PS_PER_SECOND, Samples, Span, Ticks};

/// The most samples tried for the shortest distance. A finer grid than that is not looked for.
const MAX_SAMPLES: u64 = 100_000;
/// The most ranges of periods that are followed at once.
const MAX_RANGES: usize = 64;
/// Times this fine, in picoseconds, were rounded from the samples. A coarser step is the sample period itself.
const MAX_ROUNDING: u64 = 1000;
/// Grids whose steps had to be rounded are tested against this many edges.
const MAX_TESTED_EDGES: usize = 4096;
/// Analysers' sample rates are multiples of these, in hertz. The first that fits is taken.
const USUAL_RATE_STEPS: [u64; 2] = [250_000, 1000];

/// A range of sample periods, in picoseconds.
#[derive(Clone, Copy)]
struct Periods {
    low: f64,
    high: f64,
}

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
        if self.distances.len() < MAX_TESTED_EDGES {
            self.distances.push(distance);
        }
    }

    /// The sample rate, and how well lengths are known. Times were written in steps of `resolution`.
    pub fn estimate(&self, resolution: u64) -> (Frequency, Samples) {
        // Times may have been rounded to whole nanoseconds, and then written with more places.
        let rounding =
            [MAX_ROUNDING, 100, 10].into_iter().find(|&unit| self.step > 0 && self.step.is_multiple_of(unit));
        let resolution = resolution.max(rounding.unwrap_or(1));
        let step = self.step.max(resolution);
        // A period of up to two steps leaves no trace in rounded times.
        let is_step_visible = step > 2 * resolution;
        let least = step.max(2 * resolution) as f64;
        let off_grid = |period: f64, doubt| (rate_of(period), Samples { doubt: Span(doubt), grid: None });

        if let Some(periods @ Periods { low, high }) = self.coarsest(resolution as f64, least)
            && low > least
        {
            let doubt = high.ceil() as u64 + resolution;
            // Edges that all fall on one step are most likely its samples, though a regular signal can fit a
            // grid near it.
            if is_step_visible && high < 2.0 * step as f64 {
                return off_grid(step as f64, doubt);
            }
            return match self.usual_rate(periods, resolution) {
                Some(rate) => (rate, self.sampled_at(rate, resolution)),
                None => off_grid(low.midpoint(high), doubt),
            };
        }
        if !is_step_visible && resolution <= MAX_ROUNDING {
            return off_grid(step as f64, 3 * resolution);
        }
        let rate = rate_of(step as f64);
        let grid = PS_PER_SECOND.is_multiple_of(step).then_some(rate);
        (rate, Samples { doubt: Span(step), grid })
    }

    /// A round sample rate that has one of these periods, and that the edges fit.
    fn usual_rate(&self, periods: Periods, resolution: u64) -> Option<Frequency> {
        let slowest = rate_of(periods.high);
        let fastest = rate_of(periods.low);
        USUAL_RATE_STEPS
            .into_iter()
            .map(|step| Frequency::hz(slowest.whole_hz().next_multiple_of(step)))
            .find(|&rate| rate <= fastest && self.fits(rate, resolution))
    }

    /// How well lengths are known at a given rate.
    pub fn sampled_at(&self, rate: Frequency, resolution: u64) -> Samples {
        // Where samples do not fall on the file's steps, their times were rounded too.
        let is_exact =
            u128::from(PS_PER_SECOND).is_multiple_of(u128::from(rate.whole_hz()) * u128::from(resolution));
        let rounding = if is_exact { 0 } else { resolution };
        let period = period(rate);
        let samples_are_distinct = period > Span(rounding).saturating_mul(4);
        let is_on_grid = samples_are_distinct && self.fits(rate, rounding);
        Samples { doubt: period + Span(rounding), grid: is_on_grid.then_some(rate) }
    }

    /// Whether the edges are samples at this rate. Each was rounded by half a step at most, so errors span one.
    fn fits(&self, rate: Frequency, resolution: u64) -> bool {
        let second = i128::from(PS_PER_SECOND);
        let hz = i128::from(rate.whole_hz());
        let mut earliest = 0;
        let mut latest = 0;
        for &distance in &self.distances {
            // From the nearest sample, in picoseconds times the rate.
            let error = (i128::from(distance) * hz + second / 2) % second - second / 2;
            earliest = error.min(earliest);
            latest = error.max(latest);
            if latest - earliest > i128::from(resolution) * hz {
                return false;
            }
        }
        true
    }

    /// The highest range of periods over `least` of which every distance is a multiple, to within `error`.
    fn coarsest(&self, error: f64, least: f64) -> Option<Periods> {
        // Short distances first: each narrows the period enough to count the samples in the next.
        let distances = self.sorted_distances();
        let shortest = *distances.first()? as f64;
        for samples in 1..=MAX_SAMPLES {
            let low = (shortest - error) / samples as f64;
            let high = (shortest + error) / samples as f64;
            if high <= least {
                break;
            }
            if let Some(fitting) = (Periods { low: low.max(least), high }).narrowed_by_all(&distances, error)
            {
                return Some(fitting);
            }
        }
        let unexplored = shortest / MAX_SAMPLES as f64;
        (unexplored > least).then_some(Periods { low: unexplored, high: unexplored })
    }

    /// The different distances of each edge from the one before it, from the second and from the first.
    fn sorted_distances(&self) -> Vec<u64> {
        let mut distances: Vec<u64> = self.distances.windows(2).map(|pair| pair[1] - pair[0]).collect();
        distances.extend(self.distances.iter().skip(2).map(|distance| distance - self.distances[1]));
        distances.extend(self.distances.iter().skip(1));
        distances.retain(|&distance| distance > 0);
        distances.sort_unstable();
        distances.dedup();
        distances
    }
}

impl Periods {
    /// The highest part of which every distance is a multiple, to within `error`.
    fn narrowed_by_all(self, distances: &[u64], error: f64) -> Option<Self> {
        let mut ranges = vec![self];
        for &distance in distances {
            let parts: Vec<Self> = ranges
                .iter()
                .flat_map(|range| range.narrowed_by(distance, error))
                .take(MAX_RANGES + 1)
                .collect();
            if parts.is_empty() {
                return None;
            }
            // A distance that allows too many counts tells nothing yet.
            if parts.len() <= MAX_RANGES {
                ranges = parts;
            }
        }
        Some(ranges[0])
    }

    /// The parts of which `distance` is a multiple, to within `error`: one for each count of samples.
    fn narrowed_by(self, distance: u64, error: f64) -> impl Iterator<Item = Self> {
        let shortest = distance as f64 - error;
        let longest = distance as f64 + error;
        let fewest = (shortest / self.high).ceil().max(1.0) as u64;
        let most = (longest / self.low).floor() as u64;
        (fewest..=most).map(move |samples| Self {
            low: self.low.max(shortest / samples as f64),
            high: self.high.min(longest / samples as f64),
        })
    }
}

/// The sample rate for a period in picoseconds, to the nearest hertz.
fn rate_of(period: f64) -> Frequency {
    let hz = (PS_PER_SECOND as f64 / period).round() as u64;
    Frequency::hz(hz.max(1))
}

/// The length of one sample, rounded up.
fn period(rate: Frequency) -> Span {
    Span(PS_PER_SECOND.div_ceil(rate.whole_hz()))
}
