//! The parts of a run that fit in a page: its start, and the surroundings of violations.

use std::collections::VecDeque;
use std::ops::Range;

use pioscope_check::{Edge, Interval, Symbol, Timebase};
use pioscope_sim::{Machine, Moment};

use super::captions;
use super::steps::{Step, Stepper};
use crate::error::Result;
use crate::judge::Checkers;
use crate::report::CheckResult;
use crate::simulate::{Line, Next, Replay, Viewer};

/// Steps and edges kept from the start, and around each violation.
const AT_START: usize = 12_000;
const AT_VIOLATION: usize = 2_000;
/// Of each violation, this many breaches get their surroundings kept, and of all together, this many.
const BREACHES: usize = 4;
const ALL_BREACHES: usize = 32;
/// The surroundings reach this many cycles of a simulation to either side.
const MARGIN: u64 = 400;
/// Pixels are small, so they are read for longer: for about this many edges, shared out among the lines.
const DECODED: usize = 200_000;
/// One pin or captured signal.
pub(super) struct Track {
    pub name: String,
    /// Its bit in an edge.
    bit: usize,
    /// Time and level: 0, 1, 2 for z and 3 for x.
    pub changes: Vec<(u64, u8)>,
    pub symbols: Vec<Symbol>,
}

pub(super) struct Excerpt {
    pub timebase: Timebase,
    pub whole: Range<u64>,
    /// The times that were kept, in order.
    pub kept: Vec<Range<u64>>,
    pub lines: Vec<Track>,
    pub steps: Vec<(u64, Step)>,
}

impl Excerpt {
    pub fn of(replay: &dyn Replay, checks: &[CheckResult]) -> Result<Self> {
        let context = replay.context();
        let whole = context.start.time..context.timebase.floor(replay.end().time);
        let track = |line: &Line| Track {
            name: line.name(),
            bit: line.bit,
            changes: Vec::new(),
            symbols: Vec::new(),
        };
        let lines: Vec<Track> = replay.lines().iter().map(track).collect();
        let margin = margin(replay, checks);
        let around = |at: Interval| {
            let end = context.timebase.floor(at.end.saturating_add(margin)).min(whole.end);
            (context.timebase.floor(at.start.saturating_sub(margin))..end, AT_VIOLATION)
        };
        let has_pixels = replay.checks().iter().any(|check| check.led().is_some());
        let mut recorder = Recorder {
            wanted: [(whole.clone(), AT_START)]
                .into_iter()
                .chain(breaches(checks).into_iter().map(around))
                .collect(),
            open: None,
            room: 0,
            decodes: if has_pixels { DECODED / (lines.len() + 3) } else { 0 },
            stride: margin.saturating_mul(10).max((whole.end - whole.start) / 4096),
            checkers: Checkers::new(replay.checks(), context),
            stepper: Stepper::new(replay.machines()),
            excerpt: Self { timebase: context.timebase, whole, kept: Vec::new(), lines, steps: Vec::new() },
        };
        replay.play(&mut recorder)?;
        recorder.close(recorder.excerpt.whole.end);

        let Recorder { mut excerpt, checkers, .. } = recorder;
        for (_, outcome) in checkers.finish(replay.end()) {
            // Two checks of one line would draw over each other, so the first wins.
            let bit = context.mask(&outcome.pin).trailing_zeros() as usize;
            if let Some(line) =
                excerpt.lines.iter_mut().find(|line| line.bit == bit && line.symbols.is_empty())
            {
                line.symbols = outcome.symbols;
            }
        }
        // A state machine's received words come before its script, so that its violations are marked on them.
        excerpt.lines.extend(captions::rows(replay, false)?.into_iter().rev().map(|row| Track {
            name: format!("{} {}", row.line.name(), row.kind),
            symbols: row.symbols,
            ..track(&row.line)
        }));
        Ok(excerpt)
    }

    /// The position of the line that a check's result is about.
    pub fn line_of(&self, check: &CheckResult) -> Option<usize> {
        self.lines.iter().position(|line| line.bit == check.line.bit)
    }
}

/// The breaches whose surroundings are kept, in order of time.
fn breaches(checks: &[CheckResult]) -> Vec<Interval> {
    let violations = checks.iter().filter(|check| check.replayed).flat_map(|check| &check.outcome.violations);
    // First breaches before second ones, so that every violation gets its turn.
    let nth = |n| violations.clone().filter_map(move |violation| violation.marks.get(n).copied());
    let mut breaches: Vec<Interval> = (0..BREACHES).flat_map(nth).take(ALL_BREACHES).collect();
    breaches.sort_by_key(|at| at.start);
    breaches
}

/// How many ticks are kept to either side of a breach: by the fastest cycle, or else by the shortest time measured.
fn margin(replay: &dyn Replay, checks: &[CheckResult]) -> u64 {
    let cycle = replay.machines().iter().map(|sm| sm.config.clkdiv.in_256ths()).min();
    cycle.map(|cycle| MARGIN * cycle).unwrap_or_else(|| {
        let measured = checks.iter().flat_map(|check| &check.outcome.measured);
        let shortest = measured.map(|measured| measured.min_ns).reduce(f64::min).unwrap_or(0.0).max(50.0);
        (100.0 * shortest / replay.context().timebase.ns(1)) as u64
    })
}

struct Recorder<'a> {
    excerpt: Excerpt,
    /// The stretches still to keep, each with its room.
    wanted: VecDeque<(Range<u64>, usize)>,
    /// The stretch that is being kept, and how many more steps and edges it may have.
    open: Option<Range<u64>>,
    room: usize,
    /// How many more edges are decoded even outside those stretches, and the ticks between two looks at that.
    decodes: usize,
    stride: u64,
    checkers: Checkers,
    stepper: Stepper<'a>,
}

impl Recorder<'_> {
    fn record(&mut self, edge: &Edge) {
        for line in &mut self.excerpt.lines {
            let level = (edge.high >> line.bit & 1) as u8 + 2 * (!edge.driven >> line.bit & 1) as u8;
            if line.changes.last().is_none_or(|last| last.1 != level) {
                line.changes.push((edge.time, level));
                self.room = self.room.saturating_sub(1);
            }
        }
    }

    fn close(&mut self, end: u64) {
        let Some(Range { start, .. }) = self.open.take() else { return };
        match self.excerpt.kept.last_mut() {
            Some(last) if last.end >= start => last.end = end,
            _ => self.excerpt.kept.push(start..end),
        }
    }
}

impl Viewer for Recorder<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        let decoded = if self.open.is_some() { edges.len() } else { edges.len().min(self.decodes) };
        for (on, edges) in [(true, &edges[..decoded]), (false, &edges[decoded..])] {
            self.checkers.annotate(on);
            self.checkers.edges(edges);
        }
        self.decodes = self.decodes.saturating_sub(edges.len());
        if self.open.is_some() {
            edges.iter().for_each(|edge| self.record(edge));
        }
    }

    fn pause(&mut self, now: Edge) -> Next {
        loop {
            match &self.open {
                Some(open) if now.time < open.end && self.room > 0 => return Next::Event(open.end),
                _ => self.close(now.time),
            }
            match self.wanted.pop_front() {
                None if self.decodes > 0 => return Next::At(now.time.saturating_add(self.stride)),
                None => return Next::Stop,
                Some((time, room)) if time.start > now.time => {
                    self.wanted.push_front((time.clone(), room));
                    return Next::At(time.start);
                }
                Some((time, _)) if time.end <= now.time && !self.excerpt.kept.is_empty() => {}
                Some((time, room)) => {
                    (self.open, self.room) = (Some(now.time..time.end), room);
                    self.record(&now);
                }
            }
        }
    }

    fn traces(&self) -> bool {
        self.open.is_some()
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        if let Some(step) = self.stepper.step(index, machine) {
            self.excerpt.steps.push((Moment::of_clock(now).0, step.clone()));
            self.room = self.room.saturating_sub(1);
        }
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        self.checkers.frame_begins(lines, time);
    }
}
