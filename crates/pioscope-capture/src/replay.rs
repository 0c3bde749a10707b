//! The second pass over a capture: its edges.

use pioscope_core::{Edge, Ticks};

use crate::error::{Error, Result};
use crate::stream::{Level, Sink};
use crate::survey::Survey;

impl Survey {
    /// The levels before the first edge, with a line for each of `channels`. An edge has room for 64.
    pub fn start(&self, channels: &[usize]) -> Edge {
        let mut start = Edge { time: self.summary.start, ..Edge::default() };
        for (line, &channel) in (0..u8::MAX).zip(channels) {
            self.summary.channels[channel].first.apply(&mut start, line);
        }
        start
    }

    /// Reads the file again, and hands over each change of `channels`.
    pub fn replay(&self, channels: &[usize], each: &mut dyn FnMut(Edge)) -> Result<()> {
        let mut lines = vec![Vec::new(); self.names().len()];
        for (line, &channel) in (0..u8::MAX).zip(channels) {
            lines[channel].push(line);
        }
        let start = self.start(channels);
        let mut edges = Edges { origin: self.summary.origin, lines, sent: start, now: start, each };
        self.file.scan(self.rate, &mut edges)?;
        edges.time(i128::MAX).map_err(Error::new)
    }
}

/// Gathers the changes of one moment into one edge.
struct Edges<'a> {
    origin: i128,
    /// For each channel of the file, the lines that show it.
    lines: Vec<Vec<u8>>,
    sent: Edge,
    now: Edge,
    each: &'a mut dyn FnMut(Edge),
}

impl Sink for Edges<'_> {
    fn time(&mut self, ps: i128) -> std::result::Result<(), String> {
        let time = u64::try_from(ps.saturating_sub(self.origin)).map_or(Ticks::MAX, Ticks);
        if time > self.now.time && !self.now.changes(&self.sent).is_empty() {
            self.sent = self.now;
            (self.each)(self.now);
        }
        self.now.time = self.now.time.max(time);
        Ok(())
    }

    fn level(&mut self, channel: usize, level: Level) {
        let Some(lines) = self.lines.get(channel) else { return };
        for &line in lines {
            level.apply(&mut self.now, line);
        }
    }
}
