//! Writes VCD signals from changes that arrive only nearly in order.

use std::collections::HashMap;
use std::io::{self, Write};

use pioscope_core::units::Span;
use pioscope_check::{Symbol, Timebase};
use vcd::{TimescaleUnit, VarType};

use crate::report::CheckResult;

/// Changes are written in batches of this many.
const BATCH: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sample {
    /// `0`, `1`, `x` or `z`.
    Bit(u8),
    Number(u32),
    /// From [`Dump::text`].
    Text(u32),
}

#[derive(Clone, Copy)]
struct Change {
    /// The tick on which it really happens, and the signal.
    place: (u64, u32),
    sample: Sample,
}

struct Signal {
    /// Its code, and the end of the line.
    ending: Vec<u8>,
    last: Option<Sample>,
}

/// Takes changes that are nearly in order of time, and writes those that change something.
///
/// The `vcd` crate writes only the header, since it takes several times as long for the values.
pub(super) struct Dump<W: Write> {
    pub writer: vcd::Writer<W>,
    timebase: Timebase,
    steps_per_second: u128,
    signals: Vec<Signal>,
    /// Each text as it is written, and the number of each.
    texts: Vec<String>,
    numbers: HashMap<String, u32>,
    /// In order, with one for each place.
    pending: Vec<Change>,
    /// The changes of the violation marker and of the captions, the last first.
    marks: Vec<Change>,
    /// The tick and the step of the last time written.
    written: Option<(u64, u64)>,
    lines: Vec<u8>,
}

impl<W: Write> Dump<W> {
    pub fn new(out: W, timebase: Timebase, unit: TimescaleUnit, comment: &str) -> io::Result<Self> {
        let mut writer = vcd::Writer::new(out);
        writer.version(concat!("pioscope ", env!("CARGO_PKG_VERSION")))?;
        writer.comment(comment)?;
        writer.timescale(1, unit)?;
        writer.add_module("pio")?;
        let steps_per_second = unit.divisor().into();
        Ok(Self {
            writer,
            timebase,
            steps_per_second,
            signals: Vec::new(),
            texts: Vec::new(),
            numbers: HashMap::new(),
            pending: Vec::new(),
            marks: Vec::new(),
            written: None,
            lines: Vec::new(),
        })
    }

    pub fn declare(&mut self, name: &str, width: u32) -> io::Result<usize> {
        let kind = if width == 0 { VarType::String } else { VarType::Wire };
        let code = self.writer.add_var(kind, width.max(1), name, None)?;
        self.signals.push(Signal { ending: format!("{code}\n").into_bytes(), last: None });
        Ok(self.signals.len() - 1)
    }

    pub fn signals(&self) -> usize {
        self.signals.len()
    }

    /// The value of a text signal that shows this.
    pub fn text(&mut self, text: String) -> Sample {
        Sample::Text(*self.numbers.entry(text).or_insert_with_key(|text| {
            // A value ends at white space. GTKWave turns this escape back into a space.
            self.texts.push(format!("s{} ", text.replace(' ', "\\040")));
            self.texts.len() as u32 - 1
        }))
    }

    fn at(&self, tick: u64, signal: usize, sample: Sample) -> Change {
        Change { place: (self.timebase.floor(tick), signal as u32), sample }
    }

    /// Declares the marker, which is high during each violation.
    pub fn mark(&mut self, checks: &[CheckResult]) -> io::Result<()> {
        let signal = self.declare("violation", 1)?;
        let violations =
            checks.iter().filter(|check| check.replayed).flat_map(|check| &check.outcome.violations);
        // One that takes no time, such as a hold time of 0, would not show.
        let least = self.timebase.ceil(self.timebase.ticks(Span::ns(2)).max(1));
        let mut spans: Vec<_> = violations
            .flat_map(|violation| &violation.marks)
            .map(|at| (at.start, at.end.max(at.start + least)))
            .collect();
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            next.0 <= kept.1 && {
                kept.1 = kept.1.max(next.1);
                true
            }
        });
        let changes = spans.into_iter().flat_map(|(start, end)| [(start, b'1'), (end, b'0')]);
        let changes = [(0, b'0')].into_iter().chain(changes);
        self.marks = changes.map(|(time, value)| self.at(time, signal, Sample::Bit(value))).collect();
        Ok(())
    }

    /// Declares a text signal that shows each symbol while it lasts.
    pub fn caption(&mut self, name: &str, symbols: Vec<Symbol>) -> io::Result<()> {
        let signal = self.declare(name, 0)?;
        let mut changes = vec![(0, "-".to_owned())];
        for symbol in symbols {
            // One that ends after the next begins gives way to it.
            changes.last_mut().into_iter().for_each(|last| last.0 = last.0.min(symbol.start));
            changes.extend([
                (symbol.start, symbol.text),
                (symbol.end.max(symbol.start + self.timebase.ceil(1)), "-".to_owned()),
            ]);
        }
        for (time, text) in changes {
            let sample = self.text(text);
            self.marks.push(self.at(time, signal, sample));
        }
        Ok(())
    }

    pub fn start(&mut self) -> io::Result<()> {
        self.marks.sort_by_key(|mark| mark.place);
        self.marks.reverse();
        self.marks.dedup_by_key(|mark| mark.place);
        self.writer.upscope()?;
        self.writer.enddefinitions()
    }

    /// Takes a change. Of two values for one signal at one time, only the later counts.
    #[inline]
    pub fn change(&mut self, tick: u64, signal: usize, sample: Sample) {
        let change = self.at(tick, signal, sample);
        let earlier = self.pending.iter().rposition(|other| other.place <= change.place);
        match earlier.map_or(0, |earlier| earlier + 1) {
            n if n > 0 && self.pending[n - 1].place == change.place => self.pending[n - 1] = change,
            n if n == self.pending.len() => self.pending.push(change),
            n => self.pending.insert(n, change),
        }
    }

    /// Learns that no change will come for a time before `tick`, and may write those.
    #[inline]
    pub fn reach(&mut self, tick: u64) -> io::Result<()> {
        if self.pending.len() < BATCH { Ok(()) } else { self.flush(self.timebase.floor(tick)) }
    }

    fn flush(&mut self, tick: u64) -> io::Result<()> {
        let due = self.pending.partition_point(|change| change.place.0 < tick);
        for n in 0..=due {
            let change = self.pending[..due].get(n).copied();
            let limit = change.map_or((tick, 0), |change| change.place);
            while let Some(mark) = self.marks.pop_if(|mark| mark.place < limit) {
                self.write(mark);
            }
            change.into_iter().for_each(|change| self.write(change));
        }
        self.pending.drain(..due);
        let written = self.writer.writer().write_all(&self.lines);
        self.lines.clear();
        written
    }

    #[inline]
    fn write(&mut self, Change { place: (tick, signal), sample }: Change) {
        if self.signals[signal as usize].last.replace(sample) == Some(sample) {
            return;
        }
        self.stamp(tick);
        match sample {
            Sample::Bit(value) => self.lines.push(value),
            Sample::Number(n) => {
                self.lines.push(b'b');
                self.lines.extend((0..(n | 1).ilog2() + 1).rev().map(|bit| b'0' + (n >> bit & 1) as u8));
                self.lines.push(b' ');
            }
            Sample::Text(n) => self.lines.extend_from_slice(self.texts[n as usize].as_bytes()),
        }
        self.lines.extend(self.signals[signal as usize].ending.iter().copied());
    }

    /// Writes the time, unless it rounds to the last one.
    #[inline]
    fn stamp(&mut self, tick: u64) {
        if self.written.is_some_and(|(written, _)| written >= tick) {
            return;
        }
        let rate = self.timebase.rate();
        let step = ((u128::from(tick) * self.steps_per_second + rate / 2) / rate) as u64;
        if self.written.replace((tick, step)).is_none_or(|(_, written)| written < step) {
            let (mut digits, mut first, mut rest) = ([b'\n'; 21], 20, step);
            while first == 20 || rest > 0 {
                first -= 1;
                (digits[first], rest) = (b'0' + (rest % 10) as u8, rest / 10);
            }
            self.lines.push(b'#');
            self.lines.extend_from_slice(&digits[first..]);
        }
    }

    pub fn finish(mut self, end: u64) -> io::Result<()> {
        self.flush(self.timebase.ceil(end + 1))?;
        self.stamp(self.timebase.floor(end));
        self.flush(0)?;
        self.writer.flush()
    }
}
