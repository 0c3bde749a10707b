//! Puts the changes of VCD signals in order of time, for the `vcd` crate to write.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use pioscope_core::{Ticks, Timebase};
use vcd::{IdCode, TimescaleUnit, Value, VarType};

/// Changes are written in batches of this many.
const BATCH: usize = 1024;

/// What a signal holds.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Bits(u32),
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sample {
    Bit(Value),
    Number(u32),
    /// From [`Dump::text`].
    Text(u32),
}

/// Where a change goes in the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    /// The tick on which it really happens.
    time: Ticks,
    signal: usize,
}

#[derive(Clone, Copy)]
struct Change {
    place: Place,
    sample: Sample,
}

struct Signal {
    code: IdCode,
    last: Option<Sample>,
}

/// Takes changes that are nearly in order of time, and writes those that change something.
pub(super) struct Dump<W: Write> {
    /// Buffered, since it writes a few bytes at a time.
    writer: vcd::Writer<BufWriter<W>>,
    timebase: Timebase,
    steps_per_second: u128,
    signals: Vec<Signal>,
    /// Each text as it is written, and the number of each.
    texts: Vec<String>,
    numbers: HashMap<String, u32>,
    /// In order, with one for each place.
    pending: Vec<Change>,
    /// The changes that were known before the start. From then on, the last is first.
    scheduled: Vec<Change>,
    /// The latest time that had a change, and the latest timestamp in the file.
    time: Option<Ticks>,
    timestamp: Option<u64>,
}

impl<W: Write> Dump<W> {
    pub fn new(out: W, timebase: Timebase, unit: TimescaleUnit, comment: &str) -> io::Result<Self> {
        let mut writer = vcd::Writer::new(BufWriter::new(out));
        writer.version(concat!("pioscope ", env!("CARGO_PKG_VERSION")))?;
        writer.comment(comment)?;
        writer.timescale(1, unit)?;
        writer.add_module("pio")?;
        Ok(Self {
            writer,
            timebase,
            steps_per_second: unit.divisor().into(),
            signals: Vec::new(),
            texts: Vec::new(),
            numbers: HashMap::new(),
            pending: Vec::new(),
            scheduled: Vec::new(),
            time: None,
            timestamp: None,
        })
    }

    /// Gives the signal's number. Signals are counted from 0.
    pub fn declare(&mut self, name: &str, kind: Kind) -> io::Result<usize> {
        let code = match kind {
            Kind::Bits(width) => self.writer.add_wire(width, name)?,
            Kind::Text => self.writer.add_var(VarType::String, 1, name, None)?,
        };
        self.signals.push(Signal { code, last: None });
        Ok(self.signals.len() - 1)
    }

    /// Declares signals in a scope of their own, and gives the number of the first.
    pub fn declare_module(&mut self, name: &str, signals: &[(&str, Kind)]) -> io::Result<usize> {
        let first = self.signals.len();
        self.writer.add_module(name)?;
        for &(name, kind) in signals {
            self.declare(name, kind)?;
        }
        self.writer.upscope()?;
        Ok(first)
    }

    pub fn signals(&self) -> usize {
        self.signals.len()
    }

    /// The value of a text signal that shows this.
    pub fn text(&mut self, text: String) -> Sample {
        Sample::Text(*self.numbers.entry(text).or_insert_with_key(|text| {
            // A value ends at white space. GTKWave turns this escape back into a space.
            self.texts.push(text.replace(' ', "\\040"));
            self.texts.len() as u32 - 1
        }))
    }

    /// Takes a change before the start, in any order. Of two for one signal at one time, only the later counts.
    pub fn schedule(&mut self, time: Ticks, signal: usize, sample: Sample) {
        let place = self.place(time, signal);
        self.scheduled.push(Change { place, sample });
    }

    /// Ends the declarations.
    pub fn start(&mut self) -> io::Result<()> {
        self.scheduled.sort_by_key(|change| change.place);
        self.scheduled.reverse();
        self.scheduled.dedup_by_key(|change| change.place);
        self.writer.upscope()?;
        self.writer.enddefinitions()
    }

    /// Takes a change. Of two for one signal at one time, only the later counts.
    #[inline]
    pub fn change(&mut self, time: Ticks, signal: usize, sample: Sample) {
        let place = self.place(time, signal);
        let change = Change { place, sample };
        match self.pending.iter().rposition(|other| other.place <= place) {
            Some(same) if self.pending[same].place == place => self.pending[same] = change,
            Some(earlier) => self.pending.insert(earlier + 1, change),
            None => self.pending.insert(0, change),
        }
    }

    /// Learns that no change will come for an earlier time, and may write those.
    #[inline]
    pub fn reach(&mut self, time: Ticks) -> io::Result<()> {
        if self.pending.len() < BATCH { Ok(()) } else { self.write_before(self.timebase.floor(time)) }
    }

    pub fn finish(mut self, end: Ticks) -> io::Result<()> {
        self.write_before(self.timebase.ceil(end + Ticks(1)))?;
        self.write_time(self.timebase.floor(end))?;
        self.writer.flush()
    }

    fn place(&self, time: Ticks, signal: usize) -> Place {
        Place { time: self.timebase.floor(time), signal }
    }

    fn write_before(&mut self, time: Ticks) -> io::Result<()> {
        let due = self.pending.partition_point(|change| change.place.time < time);
        for position in 0..due {
            let change = self.pending[position];
            self.write_scheduled_before(change.place)?;
            self.write(change)?;
        }
        self.pending.drain(..due);
        self.write_scheduled_before(Place { time, signal: 0 })
    }

    fn write_scheduled_before(&mut self, place: Place) -> io::Result<()> {
        while let Some(change) = self.scheduled.pop_if(|change| change.place < place) {
            self.write(change)?;
        }
        Ok(())
    }

    fn write(&mut self, Change { place, sample }: Change) -> io::Result<()> {
        let signal = &mut self.signals[place.signal];
        if signal.last.replace(sample) == Some(sample) {
            return Ok(());
        }
        let code = signal.code;
        self.write_time(place.time)?;
        match sample {
            Sample::Bit(value) => self.writer.change_scalar(code, value),
            Sample::Number(number) => self.writer.change_vector(code, binary(number)),
            Sample::Text(number) => self.writer.change_string(code, &self.texts[number as usize]),
        }
    }

    /// Writes a timestamp, unless it rounds to the last one.
    fn write_time(&mut self, time: Ticks) -> io::Result<()> {
        if self.time >= Some(time) {
            return Ok(());
        }
        self.time = Some(time);
        let rate = self.timebase.rate();
        let timestamp = ((u128::from(time.0) * self.steps_per_second + rate / 2) / rate) as u64;
        if self.timestamp >= Some(timestamp) {
            return Ok(());
        }
        self.timestamp = Some(timestamp);
        self.writer.timestamp(timestamp)
    }
}

/// The highest digit first, with no leading zeros.
fn binary(number: u32) -> impl Iterator<Item = Value> {
    let highest = number.checked_ilog2().unwrap_or(0);
    (0..=highest).rev().map(move |bit| Value::from(number >> bit & 1 == 1))
}
