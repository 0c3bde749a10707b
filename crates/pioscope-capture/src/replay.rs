//! The second pass over a capture: its edges.

use pioscope_check::Edge;

use crate::error::{Error, Result};
use crate::stream::{Level, Sink};
use crate::survey::Survey;

impl Survey {
    /// The levels before the first edge, with a bit for each of `channels`.
    pub fn start(&self, channels: &[usize]) -> Edge {
        let mut start = Edge { time: self.seen.start, ..Edge::default() };
        for (bit, &channel) in channels.iter().enumerate() {
            self.seen.channels[channel].first.apply(&mut start, bit);
        }
        start
    }

    /// Reads the file again, and hands over each change of `channels`.
    pub fn replay(&self, channels: &[usize], each: &mut dyn FnMut(Edge)) -> Result<()> {
        let mut bits = vec![Vec::new(); self.names().len()];
        for (bit, &channel) in channels.iter().enumerate() {
            bits[channel].push(bit);
        }
        let start = self.start(channels);
        let mut edges = Edges { origin: self.seen.origin, bits, sent: start, now: start, each };
        self.file.scan(self.rate, &mut edges)?;
        edges.time(i128::MAX).map_err(Error::new)
    }
}

/// Gathers the changes of one moment into one edge.
struct Edges<'a> {
    origin: i128,
    /// For each channel of the file, its bits.
    bits: Vec<Vec<usize>>,
    sent: Edge,
    now: Edge,
    each: &'a mut dyn FnMut(Edge),
}

impl Sink for Edges<'_> {
    fn time(&mut self, ps: i128) -> std::result::Result<(), String> {
        let time = u64::try_from(ps.saturating_sub(self.origin)).unwrap_or(u64::MAX);
        if time > self.now.time && (self.now.high, self.now.driven) != (self.sent.high, self.sent.driven) {
            self.sent = self.now;
            (self.each)(self.now);
        }
        self.now.time = self.now.time.max(time);
        Ok(())
    }

    fn level(&mut self, channel: usize, level: Level) {
        let Some(bits) = self.bits.get(channel) else { return };
        for &bit in bits {
            level.apply(&mut self.now, bit);
        }
    }
}
