//! What the VCD and CSV readers have in common.

use std::io::{BufRead, Take};

use pioscope_core::{Edge, Frequency};

/// The longest header, comment or row, in bytes.
pub(crate) const ITEM_BYTES: u64 = 4 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Level {
    Low,
    High,
    Floating,
    #[default]
    Unknown,
}

impl Level {
    /// Makes this the level of one line of an edge.
    pub fn apply(self, edge: &mut Edge, line: u8) {
        edge.high.set(line, matches!(self, Self::High | Self::Unknown));
        edge.known.set(line, matches!(self, Self::High | Self::Low));
    }
}

/// Takes a capture as it is read.
pub(crate) trait Sink {
    /// The levels that follow are from this time on. An error is the cause to report for this line.
    fn time(&mut self, ps: i128) -> std::result::Result<(), String>;
    /// A channel's level, which may be the one that it had.
    fn level(&mut self, channel: usize, level: Level);
}

/// What a file says about itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// The one-bit channels.
    pub names: Vec<String>,
    /// The same with their scopes, if the format has those.
    pub paths: Vec<String>,
    pub rate: Option<Frequency>,
    /// The finest step in which it can write a time, in picoseconds.
    pub resolution: u64,
    /// Whether pioscope wrote it from a simulation, and so it starts at the start and misses nothing.
    pub is_simulated: bool,
    /// Whether, as well, no time had to be rounded.
    pub is_exact: bool,
}

/// A file as UTF-8. The readers renew its limit for each item, so that no one item can fill the memory.
pub(crate) type Text = Take<Box<dyn BufRead>>;

/// A line number and what is wrong there.
pub(crate) type Problem = (u64, String);

pub(crate) fn too_long() -> String {
    format!("a header, comment or row is longer than the limit of {} MiB", ITEM_BYTES >> 20)
}

/// The frequency that follows `marker` in a comment, such as "at 24 MHz".
pub(crate) fn rate_after(comment: &str, marker: &str) -> Option<Frequency> {
    let comment = comment.to_lowercase();
    let (_, rest) = comment.rsplit_once(marker)?;
    rest.replace(',', ".").trim_matches(|c: char| !c.is_alphanumeric()).parse().ok()
}
