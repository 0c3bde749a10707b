//! Reads a pin's changes as an LED chip would.
//!
//! The emulator moves pins only between CPU instructions, so this tells bits apart but does not time them.

use anyhow::{Result, bail, ensure};
use strip::Color;

/// A line that is still for longer than this may latch, so that is where frames end.
const REST_NS: u64 = 5_000;

/// A time in nanoseconds and the level from then on, or `None` if the pin is not driven.
pub type Change = (u64, Option<bool>);

/// A burst of pulses between two rests.
#[derive(Debug, PartialEq, Eq)]
pub struct Frame {
    /// How long the line had rested before the first pulse.
    pub rest_ns: u64,
    pub start_ns: u64,
    pub end_ns: u64,
    pub bits: Vec<bool>,
}

impl Frame {
    /// The colours that a strip shows if it takes its channels in `order`.
    pub fn pixels(&self, order: &str) -> Result<Vec<Color>> {
        ensure!(
            self.bits.len().is_multiple_of(8 * order.len()),
            "{} bits are not whole pixels",
            self.bits.len()
        );
        let levels: Vec<u8> = self
            .bits
            .chunks(8)
            .map(|bits| bits.iter().fold(0, |level, &bit| level << 1 | u8::from(bit)))
            .collect();
        let pixel = |levels: &[u8]| {
            let [red, green, blue, white] =
                ['r', 'g', 'b', 'w'].map(|name| order.find(name).map_or(0, |at| levels[at]));
            Color::rgbw(red, green, blue, white)
        };
        Ok(levels.chunks(order.len()).map(pixel).collect())
    }
}

/// The frames on a line that rests low, or high if `inverted`. The last is left out, as it may be unfinished.
pub fn frames(changes: &[Change], inverted: bool) -> Result<Vec<Frame>> {
    let mut times = Vec::new();
    for &(time, level) in changes.iter().skip_while(|(_, level)| *level != Some(inverted)) {
        match level {
            Some(_) => times.push(time),
            None => bail!("the pin is no longer driven at {time} ns"),
        }
    }
    // From here on the levels alternate, so each pulse is: the end of the last, a start and an end.
    let pulses: Vec<_> = times.windows(3).step_by(2).collect();
    let widths = || pulses.iter().map(|pulse| pulse[2] - pulse[1]);
    let midpoint = widths().min().unwrap_or(0).midpoint(widths().max().unwrap_or(0));

    let bursts = pulses.chunk_by(|_, next| next[1] - next[0] <= REST_NS);
    let mut frames: Vec<_> = bursts
        .map(|burst| Frame {
            rest_ns: burst[0][1] - burst[0][0],
            start_ns: burst[0][1],
            end_ns: burst[burst.len() - 1][2],
            bits: burst.iter().map(|pulse| pulse[2] - pulse[1] > midpoint).collect(),
        })
        .collect();
    frames.pop();
    Ok(frames)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line that goes to rest at 100 ns, and then has these pulses as (start, width).
    fn line(pulses: &[(u64, u64)], inverted: bool) -> Vec<Change> {
        let edges = pulses.iter().flat_map(|&(start, width)| [(start, !inverted), (start + width, inverted)]);
        let driven = [(100, inverted)].into_iter().chain(edges).map(|(time, level)| (time, Some(level)));
        [(0, None)].into_iter().chain(driven).collect()
    }

    #[test]
    fn a_rest_of_more_than_5_microseconds_ends_a_frame() {
        let pulses = [(1000, 400), (6400, 800), (12_201, 800), (90_000, 400)];
        for inverted in [false, true] {
            let meant = [
                Frame { rest_ns: 900, start_ns: 1000, end_ns: 7200, bits: vec![false, true] },
                Frame { rest_ns: 5001, start_ns: 12_201, end_ns: 13_001, bits: vec![true] },
            ];
            assert_eq!(frames(&line(&pulses, inverted), inverted).unwrap(), meant);
        }
    }

    #[test]
    fn a_pin_that_is_let_go_is_an_error() {
        let changes = [line(&[(1000, 400)], false), vec![(2000, None)]].concat();
        assert!(frames(&changes, false).unwrap_err().to_string().contains("no longer driven"));
    }

    #[test]
    fn pixels_are_read_in_wire_order_top_bit_first() {
        let bits = (0..24).rev().map(|bit| 0x12_34_56 >> bit & 1 == 1).collect();
        let frame = Frame { rest_ns: 0, start_ns: 0, end_ns: 0, bits };
        assert_eq!(frame.pixels("grb").unwrap(), [Color::rgb(0x34, 0x12, 0x56)]);
        assert!(frame.pixels("grbw").is_err());
    }
}
