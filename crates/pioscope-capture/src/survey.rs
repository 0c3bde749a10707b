//! The first pass over a capture: its channels, its length and its sampling.

use pioscope_core::{Frequency, Samples, Span, Ticks};

use crate::error::{Error, Result};
use crate::file::File;
use crate::grid::Grid;
use crate::stream::{Header, Level, Sink};

/// The longest capture in picoseconds: 26 days.
const MAX_LENGTH: i128 = 1 << 61;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Channel {
    /// Its level at the first time in the file.
    pub first: Level,
    last: Level,
    pub changes: u64,
    /// How often it went from one of low and high to the other.
    pub toggles: u64,
}

/// What says how a capture was sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The user.
    Given,
    /// The file.
    Stated,
    /// Only the times of its edges.
    Guessed,
}

/// How well a capture's times are known.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// How far a length may be off.
    pub samples: Samples,
    /// The sample rate, unless the file is a simulation's.
    pub rate: Option<Frequency>,
    /// What says so.
    pub evidence: Evidence,
}

/// A capture's channels, length and sampling.
#[derive(Debug)]
pub struct Survey {
    pub(crate) file: File,
    pub(crate) header: Header,
    /// The sample rate that the user gave.
    pub(crate) rate: Option<Frequency>,
    pub(crate) summary: Summary,
}

/// What the rows showed.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    pub channels: Vec<Channel>,
    /// What is taken from the file's times to make them small and positive.
    pub origin: i128,
    pub start: Ticks,
    end: Ticks,
    /// How many different times there were, and at how many of them nothing changed.
    times: u64,
    idle_times: u64,
    changed: bool,
    grid: Grid,
}

impl Survey {
    /// Reads the whole file. `rate` is the sample rate, if the user gave one.
    pub fn take(file: File, rate: Option<Frequency>) -> Result<Self> {
        let mut summary = Summary::default();
        let header = file.scan(rate, &mut summary)?;
        if header.names.is_empty() {
            return Err(Error::new(format!("{} has no one-bit signal", file.name)));
        }
        summary.channels.resize(header.names.len(), Channel::default());
        Ok(Self { file, header, rate, summary })
    }

    /// The names of its one-bit channels.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    /// How often a channel changes.
    pub fn changes(&self, channel: usize) -> u64 {
        self.summary.channels[channel].changes
    }

    /// Its last time. A tick is a picosecond.
    pub fn end(&self) -> Ticks {
        self.summary.end
    }

    /// Whether its times are counted from its first sample, and not as it wrote them.
    pub fn is_shifted(&self) -> bool {
        self.summary.origin != 0
    }

    /// Whether pioscope wrote it from a simulation, so that it starts at the start and misses nothing.
    pub fn is_simulated(&self) -> bool {
        self.header.is_simulated
    }

    /// How well its times are known.
    pub fn sampling(&self) -> Sampling {
        let resolution = self.header.resolution;
        let evidence = if self.rate.is_some() { Evidence::Given } else { Evidence::Stated };
        match self.rate.or(self.header.rate) {
            Some(rate) => Sampling {
                samples: self.summary.grid.sampled_at(rate, resolution),
                rate: Some(rate),
                evidence,
            },
            None if self.header.is_simulated => {
                let doubt = Span(if self.header.is_exact { 0 } else { resolution });
                Sampling { samples: Samples { doubt, grid: None }, rate: None, evidence }
            }
            None => {
                let (rate, samples) = self.summary.grid.estimate(resolution);
                Sampling { samples, rate: Some(rate), evidence: Evidence::Guessed }
            }
        }
    }

    /// The number in a channel's name, such as 3 for `D3` or `Channel 3`, if it has one.
    pub(crate) fn named_number(&self, channel: usize) -> Option<u32> {
        let name = self.header.names[channel].trim_end_matches(']');
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        name[stem.len()..].parse().ok()
    }

    /// That number, or else its position.
    pub fn number(&self, channel: usize) -> u32 {
        self.named_number(channel).unwrap_or(channel as u32)
    }
}

impl Sink for Summary {
    fn time(&mut self, ps: i128) -> std::result::Result<(), String> {
        if self.times == 0 {
            self.origin = if (0..MAX_LENGTH / 2).contains(&ps) { 0 } else { ps };
        }
        let time = match ps.saturating_sub(self.origin) {
            time if self.times > 0 && time < self.end.0.into() => {
                return Err("time goes backwards".to_owned());
            }
            time if self.times > 0 && time == self.end.0.into() => return Ok(()),
            time @ 0..MAX_LENGTH => Ticks(time as u64),
            _ => return Err("the capture is longer than the limit of 26 days".to_owned()),
        };
        // Many times with no change are samples. One or two may be a start or an end that is not on the grid.
        if self.times > 1 && !self.changed {
            self.idle_times += 1;
        }
        if self.times == 0 {
            self.start = time;
        } else if !self.changed && self.idle_times > 2 {
            self.grid.add(self.end);
        }
        self.end = time;
        self.times += 1;
        self.changed = false;
        Ok(())
    }

    fn level(&mut self, channel: usize, level: Level) {
        if channel >= self.channels.len() {
            self.channels.resize(channel + 1, Channel::default());
        }
        let channel = &mut self.channels[channel];
        let last = std::mem::replace(&mut channel.last, level);
        if self.times <= 1 {
            channel.first = level;
        } else if last != level {
            channel.changes += 1;
            if matches!((last, level), (Level::Low, Level::High) | (Level::High, Level::Low)) {
                channel.toggles += 1;
            }
            if !self.changed {
                self.changed = true;
                self.grid.add(self.end);
            }
        }
    }
}
