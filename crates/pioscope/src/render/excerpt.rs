//! The parts of a run that fit in a page: its start, and the surroundings of violations.

use std::collections::VecDeque;
use std::ops::Range;

use pioscope_check::{Event, Interval, Symbol};
use pioscope_core::{Clocks, Edge, Ticks, Timebase};
use pioscope_sim::Machine;

use super::captions;
use super::level::Level;
use super::steps::{Step, Stepper};
use crate::error::Result;
use crate::judge::Checkers;
use crate::replay::{Next, Replay, Viewer};
use crate::report::CheckResult;
use crate::setup::Check;

/// Steps and edges kept from the start, and around each violation.
const AT_START: usize = 12_000;
const AT_VIOLATION: usize = 2_000;
/// Of each violation, this many breaches get their surroundings kept, and of all together, this many.
const BREACHES: usize = 4;
const ALL_BREACHES: usize = 32;
/// The surroundings reach this many cycles of a simulation to either side.
const MARGIN: u64 = 400;
/// Swatches are small, so the lines are decoded for longer: for about this many edges, shared out among them.
const DECODED: usize = 200_000;

/// One pin, captured signal or row of captions.
pub(super) struct Track {
    pub name: String,
    /// Its position in an edge.
    bit: u8,
    pub changes: Vec<(Ticks, Level)>,
    pub symbols: Vec<Symbol>,
}

impl Track {
    fn new(name: String, bit: u8, symbols: Vec<Symbol>) -> Self {
        Self { name, bit, changes: Vec::new(), symbols }
    }
}

pub(super) struct Excerpt {
    pub timebase: Timebase,
    pub whole: Range<Ticks>,
    /// The times that were kept, in order.
    pub kept: Vec<Range<Ticks>>,
    pub lines: Vec<Track>,
    pub steps: Vec<(Clocks, Step)>,
}

impl Excerpt {
    pub fn of(replay: &dyn Replay, results: &[CheckResult]) -> Result<Self> {
        let context = replay.context();
        let timebase = context.timebase;
        let whole = context.start.time..timebase.floor(replay.end().time);
        let lines: Vec<Track> =
            replay.lines().iter().map(|line| Track::new(line.name(), line.bit, Vec::new())).collect();

        let margin = margin(replay, results);
        let mut wanted = VecDeque::from([Stretch { time: whole.clone(), room: AT_START }]);
        for breach in breaches(results) {
            let start = timebase.floor(breach.start.saturating_sub(margin));
            let end = timebase.floor(breach.end.saturating_add(margin)).min(whole.end);
            wanted.push_back(Stretch { time: start..end, room: AT_VIOLATION });
        }

        // Received words get a row of captions, and are on no line.
        let is_on_lines = |check: &&Check| check.protocol.receiver().is_none();
        let checks: Vec<Check> = replay.checks().iter().filter(is_on_lines).cloned().collect();
        let mut recorder = Recorder {
            wanted,
            open: None,
            decodes: if checks.is_empty() { 0 } else { DECODED / (lines.len() + 3) },
            stride: margin.saturating_mul(10).max((whole.end - whole.start) / 4096),
            checkers: Checkers::new(&checks, context),
            stepper: Stepper::new(replay.machines()),
            excerpt: Self { timebase, whole, kept: Vec::new(), lines, steps: Vec::new() },
        };
        replay.play(&mut recorder)?;
        recorder.close(recorder.excerpt.whole.end);

        let Recorder { mut excerpt, checkers, .. } = recorder;
        for (_, outcome) in checkers.finish(replay.end()) {
            let mask = context.mask(&outcome.pin);
            // Two checks of one line would draw over each other, so the first wins.
            let free =
                excerpt.lines.iter_mut().find(|line| mask.contains(line.bit) && line.symbols.is_empty());
            if let Some(line) = free {
                line.symbols = outcome.symbols;
            }
        }
        // A state machine's received words come before its script, so that its violations are marked on them.
        for row in captions::rows(replay, false)?.into_iter().rev() {
            let name = format!("{} {}", row.line.name(), row.kind);
            excerpt.lines.push(Track::new(name, row.line.bit, row.symbols));
        }
        Ok(excerpt)
    }

    /// The position of the line that a check's result is about.
    pub fn line_of(&self, check: &CheckResult) -> Option<usize> {
        self.lines.iter().position(|line| line.bit == check.line.bit)
    }

    /// When something at `time` happens, in nanoseconds, to the picosecond.
    pub fn ns(&self, time: Ticks) -> f64 {
        (self.timebase.time_ns(time) * 1000.0).round() / 1000.0
    }

    /// Whether that time was kept.
    pub fn holds(&self, time: Ticks) -> bool {
        let time = self.timebase.floor(time);
        self.kept.iter().any(|kept| (kept.start..=kept.end).contains(&time))
    }
}

/// The breaches whose surroundings are kept, in order of time.
fn breaches(checks: &[CheckResult]) -> Vec<Interval> {
    let violations = checks.iter().filter(|check| check.replayed).flat_map(|check| &check.outcome.violations);
    // First breaches before second ones, so that every violation gets its turn.
    let nth = |n: usize| violations.clone().filter_map(move |violation| violation.marks.get(n).copied());
    let mut breaches: Vec<Interval> = (0..BREACHES).flat_map(nth).take(ALL_BREACHES).collect();
    breaches.sort_by_key(|at| at.start);
    breaches
}

/// How much is kept to either side of a breach: by the fastest cycle, or else by the shortest time measured.
fn margin(replay: &dyn Replay, checks: &[CheckResult]) -> Ticks {
    if let Some(cycle) = replay.machines().iter().map(|sm| sm.config.clkdiv.cycle()).min() {
        return cycle * MARGIN;
    }
    let measured = checks.iter().flat_map(|check| &check.outcome.measured);
    let shortest_ns = measured.map(|measured| measured.min_ns).reduce(f64::min).unwrap_or(0.0).max(50.0);
    Ticks((100.0 * shortest_ns / replay.context().timebase.ns(Ticks(1))) as u64)
}

/// A time to keep, and how many more steps and edges it may have.
struct Stretch {
    time: Range<Ticks>,
    room: usize,
}

struct Recorder<'a> {
    excerpt: Excerpt,
    /// The stretches still to keep, and the one that is being kept.
    wanted: VecDeque<Stretch>,
    open: Option<Stretch>,
    /// How many more edges are decoded even outside those stretches, and the time between two looks at that.
    decodes: usize,
    stride: Ticks,
    checkers: Checkers,
    stepper: Stepper<'a>,
}

impl Recorder<'_> {
    /// Keeps an edge, if a stretch is open.
    fn record(&mut self, edge: &Edge) {
        let Some(open) = &mut self.open else { return };
        for line in &mut self.excerpt.lines {
            let level = Level::of(edge, line.bit);
            if line.changes.last().is_none_or(|&(_, last)| last != level) {
                line.changes.push((edge.time, level));
                open.room = open.room.saturating_sub(1);
            }
        }
    }

    fn close(&mut self, end: Ticks) {
        let Some(open) = self.open.take() else { return };
        match self.excerpt.kept.last_mut() {
            Some(last) if last.end >= open.time.start => last.end = end,
            _ => self.excerpt.kept.push(open.time.start..end),
        }
    }
}

impl Viewer for Recorder<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        let count = if self.open.is_some() { edges.len() } else { edges.len().min(self.decodes) };
        let (decoded, rest) = edges.split_at(count);
        self.checkers.annotate(true);
        self.checkers.edges(decoded);
        self.checkers.annotate(false);
        self.checkers.edges(rest);
        self.decodes = self.decodes.saturating_sub(edges.len());
        for edge in decoded {
            self.record(edge);
        }
    }

    fn event(&mut self, event: &Event) {
        self.checkers.event(event);
    }

    fn pause(&mut self, now: Edge, _: &[&Machine]) -> Next {
        loop {
            match &self.open {
                Some(open) if now.time < open.time.end && open.room > 0 => return Next::Event(open.time.end),
                _ => self.close(now.time),
            }
            let Some(next) = self.wanted.pop_front() else {
                return if self.decodes > 0 {
                    Next::At(now.time.saturating_add(self.stride))
                } else {
                    Next::Stop
                };
            };
            let Range { start, end } = next.time;
            if start > now.time {
                self.wanted.push_front(next);
                return Next::At(start);
            }
            // Even a run that takes no time has its first levels kept.
            if end > now.time || self.excerpt.kept.is_empty() {
                self.open = Some(Stretch { time: now.time..end, room: next.room });
                self.record(&now);
            }
        }
    }

    fn traces(&self) -> bool {
        self.open.is_some()
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        let Some(open) = &mut self.open else { return };
        if let Some(step) = self.stepper.step(index, machine) {
            self.excerpt.steps.push((now, step.clone()));
            open.room = open.room.saturating_sub(1);
        }
    }
}
