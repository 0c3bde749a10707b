//! Writes VCD signals from changes that arrive only nearly in order.

use std::io::{self, Write};

use pioscope_check::units::Span;
use pioscope_check::{Symbol, Timebase};
use vcd::{IdCode, TimescaleUnit, Value, VarType};

use crate::report::CheckResult;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Sample {
    Bit(Value),
    Number(u32),
    Text(String),
}

/// Takes changes that are nearly in order of time, and writes those that change something.
pub(super) struct Dump<W: Write> {
    pub writer: vcd::Writer<W>,
    timebase: Timebase,
    steps_per_second: u128,
    /// Each signal's code, width and last value.
    pub signals: Vec<(IdCode, u32, Option<Sample>)>,
    /// Tick, signal and value.
    pub pending: Vec<(u64, usize, Sample)>,
    /// The changes of the violation marker and of the captions, the last first.
    marks: Vec<(u64, usize, Sample)>,
    written: Option<u64>,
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
            pending: Vec::new(),
            marks: Vec::new(),
            written: None,
        })
    }

    pub fn declare(&mut self, name: &str, width: u32) -> io::Result<usize> {
        let kind = if width == 0 { VarType::String } else { VarType::Wire };
        self.signals.push((self.writer.add_var(kind, width.max(1), name, None)?, width, None));
        Ok(self.signals.len() - 1)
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
        let changes = spans
            .into_iter()
            .rev()
            .flat_map(|(start, end)| [(end, Value::V0), (start, Value::V1)])
            .chain([(0, Value::V0)]);
        self.marks = changes.map(|(time, value)| (time, signal, Sample::Bit(value))).collect();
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
        self.marks.extend(changes.into_iter().rev().map(|(time, text)| (time, signal, Sample::Text(text))));
        Ok(())
    }

    pub fn start(&mut self) -> io::Result<()> {
        self.marks.sort_by_key(|mark| std::cmp::Reverse(mark.0));
        self.writer.upscope()?;
        self.writer.enddefinitions()
    }

    fn step_of(&self, tick: u64) -> u64 {
        let rate = self.timebase.rate();
        ((u128::from(self.timebase.floor(tick)) * self.steps_per_second + rate / 2) / rate) as u64
    }

    /// Writes all changes before `tick`. None may come for an earlier one afterwards.
    pub fn flush(&mut self, tick: u64) -> io::Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        while let Some(mark) = self.marks.pop_if(|mark| mark.0 < tick) {
            pending.push(mark);
        }
        // Of two values for one signal at one time, only the later counts.
        let key = |change: &(u64, usize, Sample)| (self.timebase.floor(change.0), change.1);
        pending.reverse();
        pending.sort_by_key(key);
        pending.dedup_by_key(|change| key(change));
        self.pending = pending.split_off(
            pending.partition_point(|change| self.timebase.floor(change.0) < self.timebase.floor(tick)),
        );
        for (tick, signal, sample) in pending {
            if self.signals[signal].2.as_ref() == Some(&sample) {
                continue;
            }
            self.stamp(self.step_of(tick))?;
            let (code, width, last) = &mut self.signals[signal];
            match last.insert(sample) {
                Sample::Bit(value) => self.writer.change_scalar(*code, *value)?,
                Sample::Number(n) if *width == 1 => self.writer.change_scalar(*code, *n == 1)?,
                Sample::Number(n) => self.writer.change_vector(
                    *code,
                    (0..=(*n | 1).ilog2()).rev().map(|bit| Value::from(*n >> bit & 1 == 1)),
                )?,
                // A value ends at white space. GTKWave turns this escape back into a space.
                Sample::Text(text) => self.writer.change_string(*code, &text.replace(' ', "\\040"))?,
            }
        }
        Ok(())
    }

    fn stamp(&mut self, step: u64) -> io::Result<()> {
        if self.written >= Some(step) {
            return Ok(());
        }
        self.written = Some(step);
        self.writer.timestamp(step)
    }

    pub fn finish(mut self, end: u64) -> io::Result<()> {
        self.flush(self.timebase.ceil(end + 1))?;
        self.stamp(self.step_of(end))?;
        self.writer.flush()
    }
}
