//! The first pass over a capture: its channels, its length and its sampling.

use std::path::{Path, PathBuf};

use pioscope_check::units::{Frequency, PS_PER_SECOND, Span};

use super::grid::Grid;
use super::stream::{Header, Level, Sink, scan};
use crate::error::{Error, Result};
use crate::setup::Basis;

/// The longest capture in picoseconds: 26 days.
const LONGEST: i128 = 1 << 61;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Channel {
    /// Its level at the first time in the file.
    pub first: Level,
    last: Level,
    pub changes: u64,
    /// How often it went from one of low and high to the other.
    pub toggles: u64,
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    pub path: PathBuf,
    pub header: Header,
    /// The sample rate that the user gave.
    pub rate: Option<Frequency>,
    pub channels: Vec<Channel>,
    /// What is taken from the file's times to make them small and positive.
    pub origin: i128,
    pub start: u64,
    pub end: u64,
    /// How many different times there were, and at how many of them nothing changed.
    times: u64,
    idle_times: u64,
    changed: bool,
    grid: Grid,
}

impl Survey {
    pub fn take(path: &Path, rate: Option<Frequency>) -> Result<Self> {
        let mut survey = Self { path: path.to_owned(), rate, ..Self::default() };
        survey.header = scan(path, rate, &mut survey)?;
        if survey.header.names.is_empty() {
            return Err(Error::new(format!("{} has no one-bit signal", path.display())));
        }
        survey.channels.resize(survey.header.names.len(), Channel::default());
        Ok(survey)
    }

    /// How far a length may be off, the sample rate if there is one, and what says so if not the user.
    pub fn sampling(&self, given: Option<Frequency>) -> (Span, Option<Frequency>, Option<Basis>) {
        let resolution = self.header.resolution;
        match given.or(self.header.rate) {
            Some(rate) => {
                // Where samples do not fall on the file's steps, their times were rounded too.
                let exact =
                    u128::from(PS_PER_SECOND).is_multiple_of(u128::from(rate.0) * u128::from(resolution));
                let doubt = Span(super::period(rate).0 + if exact { 0 } else { resolution });
                (doubt, Some(rate), given.is_none().then_some(Basis::Capture))
            }
            None if self.header.is_simulated => {
                (Span(if self.header.is_exact { 0 } else { resolution }), None, Some(Basis::Capture))
            }
            None => {
                let (rate, doubt) = self.grid.estimate(resolution);
                (doubt, Some(rate), Some(Basis::Inferred))
            }
        }
    }

    /// The number in a channel's name, such as 3 for `D3` or `Channel 3`, if it has one.
    pub fn named_number(&self, channel: usize) -> Option<u32> {
        let name = self.header.names[channel].trim_end_matches(']');
        name[name.trim_end_matches(|c: char| c.is_ascii_digit()).len()..].parse().ok()
    }

    /// That number, or else its position.
    pub fn number(&self, channel: usize) -> u32 {
        self.named_number(channel).unwrap_or(channel as u32)
    }
}

impl Sink for Survey {
    fn time(&mut self, ps: i128) -> std::result::Result<(), String> {
        if self.times == 0 {
            self.origin = if (0..LONGEST / 2).contains(&ps) { 0 } else { ps };
        }
        let time = match ps.saturating_sub(self.origin) {
            time if self.times > 0 && time < self.end.into() => return Err("time goes backwards".to_owned()),
            time if self.times > 0 && time == self.end.into() => return Ok(()),
            time @ 0..LONGEST => time as u64,
            _ => return Err("the capture is longer than the limit of 26 days".to_owned()),
        };
        // Many times with no change are samples. One or two may be a start or an end that is not on the grid.
        self.idle_times += u64::from(self.times > 1 && !self.changed);
        if self.times == 0 {
            self.start = time;
        } else if !self.changed && self.idle_times > 2 {
            self.grid.add(self.end);
        }
        (self.end, self.times, self.changed) = (time, self.times + 1, false);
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
            channel.toggles +=
                u64::from(matches!((last, level), (Level::Low, Level::High) | (Level::High, Level::Low)));
            if !std::mem::replace(&mut self.changed, true) {
                self.grid.add(self.end);
            }
        }
    }
}
