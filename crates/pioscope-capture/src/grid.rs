//! Guesses a sample period from the times of edges, for files that do not state one.
//!
//! The guess is the coarsest grid that all edges lie on. Guessing too coarse can only turn a pass into no verdict.

use pioscope_check::units::{Frequency, PS_PER_SECOND, Span};

/// Grids whose steps had to be rounded are tested against this many edges.
const TESTED: usize = 4096;

#[derive(Debug, Default)]
pub(crate) struct Grid {
    first: Option<u64>,
    /// The greatest common divisor of the distances between edges.
    step: u64,
    /// The first edges' distances from the very first.
    distances: Vec<u64>,
}

impl Grid {
    pub fn add(&mut self, time: u64) {
        let distance = time - *self.first.get_or_insert(time);
        let mut rest = distance;
        while rest != 0 {
            (self.step, rest) = (rest, self.step % rest);
        }
        if self.distances.len() < TESTED {
            self.distances.push(distance);
        }
    }

    /// The sample rate, and how far a length may be off. Times were written in steps of `resolution`.
    pub fn estimate(&self, resolution: u64) -> (Frequency, Span) {
        let step = self.step.max(resolution);
        // Samples at 24 MHz, written in whole nanoseconds, share no divisor but 1.
        let kilohertz = [1, 2, 4, 5, 8, 10, 16, 20, 25, 40, 50, 80, 100, 125, 200, 250, 400, 500, 750, 800]
            .map(|khz| khz * 1000);
        let usual = kilohertz.into_iter().chain((4..=4000).map(|quarters| quarters * 250_000));
        // Each time was rounded by at most half a step, so their errors span one step at most.
        let fits = |&hz: &u64| {
            let second = i128::from(PS_PER_SECOND);
            let error =
                |&distance: &u64| (i128::from(distance) * i128::from(hz) + second / 2) % second - second / 2;
            let widen = |(low, high): (i128, i128), error: i128| {
                Some((low.min(error), high.max(error)))
                    .filter(|(low, high)| high - low <= i128::from(resolution) * i128::from(hz))
            };
            self.distances.iter().map(error).try_fold((0, 0), widen).is_some()
        };
        let coarser =
            |&hz: &u64| (1..=2 * resolution).contains(&self.step) && PS_PER_SECOND / hz > 2 * resolution;
        match usual.take_while(coarser).find(fits) {
            Some(hz) => (Frequency(hz), Span(period(Frequency(hz)).0 + resolution)),
            None => (Frequency((PS_PER_SECOND / step).max(1)), Span(step)),
        }
    }
}

/// The length of one sample, rounded up.
pub(crate) fn period(rate: Frequency) -> Span {
    Span(PS_PER_SECOND.div_ceil(rate.0))
}
