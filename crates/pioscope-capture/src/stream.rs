//! What the VCD and CSV readers have in common.

use std::io::{BufRead, BufReader, Read, Take};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use pioscope_check::Edge;
use pioscope_check::units::Frequency;

use crate::error::{Error, Result};
use crate::files::{self, Kind};
use crate::limits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Level {
    Low,
    High,
    Floating,
    #[default]
    Unknown,
}

impl Level {
    /// Makes this the level of one bit of an edge.
    pub fn apply(self, edge: &mut Edge, bit: usize) {
        let set = |bits: &mut u64, value: bool| *bits = *bits & !(1 << bit) | u64::from(value) << bit;
        set(&mut edge.high, matches!(self, Self::High | Self::Unknown));
        set(&mut edge.driven, matches!(self, Self::High | Self::Low));
    }
}

/// Takes a capture as it is read.
pub(super) trait Sink {
    /// The levels that follow are from this time on. An error is the cause to report for this line.
    fn time(&mut self, ps: i128) -> std::result::Result<(), String>;
    /// A channel's level, which may be the one that it had.
    fn level(&mut self, channel: usize, level: Level);
}

/// What a file says about itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Header {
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
pub(super) type Text = Take<Box<dyn BufRead>>;

/// Reads a whole capture into `sink`. `rate` is for a file that has no times and states no sample rate.
pub(super) fn scan(path: &Path, rate: Option<Frequency>, sink: &mut impl Sink) -> Result<Header> {
    let kind = Kind::of(path)?;
    let mut file = BufReader::new(files::open(path)?);
    let start = file.fill_buf().map_err(|error| Error::unreadable(path, &error))?;
    // A byte-order mark overrides this. Bytes that are not UTF-8 can only be in names and comments.
    let encoding = match start {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ if std::str::from_utf8(start).is_err_and(|error| error.error_len().is_some()) => {
            encoding_rs::WINDOWS_1252
        }
        _ => encoding_rs::UTF_8,
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .bom_override(true)
        .strip_bom(true)
        .build(file);
    let text: Box<dyn BufRead> = Box::new(BufReader::with_capacity(
        1 << 16,
        Newlines { inner: decoded, after_cr: false }.chain(&b"\n"[..]),
    ));
    let text = text.take(limits::CAPTURE_ITEM_BYTES);
    let scanned = match kind {
        Kind::Vcd => super::vcd::scan(text, sink),
        Kind::Csv => super::csv::scan(text, rate, sink),
        _ => {
            return Err(Error::new(format!(
                "{} is not a capture: that is a .vcd or .csv file",
                path.display()
            )));
        }
    };
    scanned.map_err(|(line, cause)| Error::new(format!("{}:{line}: {cause}", path.display())))
}

/// A line number and what is wrong there.
pub(super) type Problem = (u64, String);

pub(super) fn too_long() -> String {
    format!("a header, comment or row is longer than the limit of {} MiB", limits::CAPTURE_ITEM_BYTES >> 20)
}

/// The frequency that follows `marker` in a comment, such as "at 24 MHz".
pub(super) fn rate_after(comment: &str, marker: &str) -> Option<Frequency> {
    let rest = comment.to_lowercase().rsplit_once(marker)?.1.replace(',', ".");
    rest.trim_matches(|c: char| !c.is_alphanumeric()).parse().ok()
}

/// Turns CR and CRLF into LF, so that every reader counts lines alike.
struct Newlines<R> {
    inner: R,
    after_cr: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            let read = self.inner.read(buffer)?;
            if !self.after_cr && !buffer[..read].contains(&b'\r') {
                return Ok(read);
            }
            let mut kept = 0;
            for index in 0..read {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_cr && byte == b'\n'));
                self.after_cr = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
