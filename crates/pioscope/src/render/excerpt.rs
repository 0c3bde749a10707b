//! The parts of a run that fit in a page: its start, and the surroundings of violations.

use std::ops::Range;

use pioscope_check::{Interval, Pin, Symbol, Timebase};
use pioscope_sim::{Machine, Moment};

use super::Replay;
use super::steps::{Step, Stepper};
use crate::capture::Capture;
use crate::error::Result;
use crate::report::CheckResult;
use crate::setup::{Setup, bits_of};
use crate::simulate::{Ending, Engine, Judge, Observer};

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
/// Cycles between two looks at whether that many have been read.
const DECODE_STEP: u64 = 4096;

/// One pin or captured signal.
pub(super) struct Line {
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
    pub lines: Vec<Line>,
    pub steps: Vec<(u64, Step)>,
    /// How many more steps and edges the current stretch may have.
    room: usize,
    /// How many more edges are decoded even outside those stretches.
    decodes: usize,
}

impl Excerpt {
    pub fn of(replay: &Replay, checks: &[CheckResult]) -> Result<Self> {
        let violations =
            checks.iter().filter(|check| check.replayed).flat_map(|check| &check.outcome.violations);
        // First breaches before second ones, so that every violation gets its turn.
        let nth = |n| violations.clone().filter_map(move |violation| violation.marks.get(n).copied());
        let mut breaches: Vec<Interval> = (0..BREACHES).flat_map(nth).take(ALL_BREACHES).collect();
        breaches.sort_by_key(|at| at.start);
        match replay {
            Replay::Simulation(setup, ending) => Self::of_simulation(setup, *ending, &breaches),
            Replay::Capture(capture) => {
                let shortest = checks
                    .iter()
                    .flat_map(|check| &check.outcome.measured)
                    .map(|measured| measured.min_ns)
                    .reduce(f64::min);
                Self::of_capture(capture, &breaches, (shortest.unwrap_or(0.0).max(50.0) * 100_000.0) as u64)
            }
        }
    }

    /// The position of the line that a check's result is about.
    pub fn line_of(&self, check: &CheckResult) -> Option<usize> {
        self.lines.iter().position(|line| line.name == check.line_name())
    }

    fn new(timebase: Timebase, whole: Range<u64>, lines: impl Iterator<Item = (usize, String)>) -> Self {
        let lines: Vec<_> =
            lines.map(|(bit, name)| Line { name, bit, changes: Vec::new(), symbols: Vec::new() }).collect();
        Self {
            timebase,
            whole,
            kept: Vec::new(),
            decodes: DECODED / (lines.len() + 3),
            lines,
            steps: Vec::new(),
            room: 0,
        }
    }

    /// The stretches to keep, each with its room.
    fn wanted(&self, breaches: &[Interval], margin: u64) -> Vec<(Range<u64>, usize)> {
        let around = |at: &Interval| {
            (at.start.saturating_sub(margin)..at.end.saturating_add(margin).min(self.whole.end), AT_VIOLATION)
        };
        [(self.whole.clone(), AT_START)].into_iter().chain(breaches.iter().map(around)).collect()
    }

    fn record(&mut self, time: u64, high: u64, driven: u64) {
        for line in &mut self.lines {
            let level = (high >> line.bit & 1) as u8 + 2 * (!driven >> line.bit & 1) as u8;
            if line.changes.last().is_none_or(|last| last.1 != level) {
                line.changes.push((time, level));
                self.room = self.room.saturating_sub(1);
            }
        }
    }

    fn keep(&mut self, time: Range<u64>) {
        match self.kept.last_mut() {
            Some(last) if last.end >= time.start => last.end = time.end,
            _ => self.kept.push(time),
        }
    }

    /// Adds what a checker decoded. Two checks of one line would draw over each other, so the first wins.
    fn label(&mut self, bit: usize, symbols: Vec<Symbol>) {
        if let Some(line) = self.lines.iter_mut().find(|line| line.bit == bit && line.symbols.is_empty()) {
            line.symbols = symbols;
        }
    }

    fn of_simulation(setup: &Setup, ending: Ending, breaches: &[Interval]) -> Result<Self> {
        let lines = bits_of(setup.pins()).map(|pin| (usize::from(pin), format!("GP{pin}")));
        let excerpt = Self::new(setup.timebase(), 0..Moment::of_clock(ending.clock).0, lines);
        let cycle = setup.machines.iter().map(|sm| sm.config.clkdiv.in_256ths()).min().unwrap_or(256);
        let wanted = excerpt.wanted(breaches, MARGIN * cycle);
        let engine = Engine::new(setup, 0)?;
        let judge = Judge::new(setup, &engine.pio);
        let mut engine = engine.observed_by(Recorder {
            excerpt,
            judge,
            stepper: Stepper::new(setup),
            inputs: setup.input_pins,
            on: false,
        });
        for (time, room) in wanted {
            let end = Moment(time.end).clock();
            if end <= engine.pio.now() && time.start > 0 {
                continue;
            }
            engine.advance(setup, Moment(time.start).clock())?;
            let pads = engine.pio.pads();
            engine.rig.observer.switch(true);
            engine.rig.observer.excerpt.room = room;
            engine.rig.observer.show(pads);
            while engine.pio.now() < end && engine.rig.observer.excerpt.room > 0 {
                engine.advance_one(setup, end)?;
            }
            engine.rig.observer.switch(false);
            engine.rig.observer.excerpt.keep(pads.time.0..Moment::of_clock(engine.pio.now()).0);
        }
        while engine.pio.now() < ending.clock
            && engine.rig.observer.excerpt.decodes > 0
            && setup.strips().next().is_some()
        {
            engine.advance(setup, ending.clock.min(engine.pio.now() + DECODE_STEP * cycle / 256))?;
        }
        let Recorder { mut excerpt, judge, .. } = engine.rig.observer;
        for (_, outcome) in judge.finish(ending) {
            if let Pin::Number(pin) = outcome.pin {
                excerpt.label(pin.into(), outcome.symbols);
            }
        }
        Ok(excerpt)
    }

    fn of_capture(capture: &Capture, breaches: &[Interval], margin: u64) -> Result<Self> {
        let mut last = capture.start();
        let mut excerpt = Self::new(
            capture.timebase(),
            last.time..capture.end().time,
            capture.names().into_iter().enumerate(),
        );
        let mut wanted = excerpt.wanted(breaches, margin).into_iter().peekable();
        let mut checkers = capture.checkers();
        let mut open: Option<Range<u64>> = None;
        let mut follow = |edge: pioscope_check::Edge| {
            loop {
                if let Some(time) = open.take_if(|time| edge.time > time.end || excerpt.room == 0) {
                    excerpt.keep(time.start..time.end.min(edge.time));
                }
                let Some((time, room)) =
                    wanted.next_if(|(time, _)| open.is_none() && time.start <= edge.time)
                else {
                    break;
                };
                let start = time.start.max(last.time);
                if time.end >= start {
                    excerpt.room = room;
                    excerpt.record(start, last.high, last.driven);
                    open = Some(start..time.end);
                }
            }
            if open.is_some() {
                excerpt.record(edge.time, edge.high, edge.driven);
            }
            excerpt.decodes = excerpt.decodes.saturating_sub(1);
            for (_, checker) in &mut checkers {
                checker.annotate(open.is_some() || excerpt.decodes > 0);
                checker.feed(&[edge]);
            }
            last = edge;
        };
        follow(capture.start());
        capture.replay(&mut follow)?;
        if let Some(time) = open {
            excerpt.keep(time);
        }
        for (_, checker) in checkers {
            let outcome = checker.finish(capture.end());
            excerpt.label(capture.bit(&outcome.pin), outcome.symbols);
        }
        Ok(excerpt)
    }
}

struct Recorder<'a> {
    excerpt: Excerpt,
    judge: Judge,
    stepper: Stepper<'a>,
    inputs: u64,
    on: bool,
}

impl Recorder<'_> {
    fn switch(&mut self, on: bool) {
        self.on = on;
        self.judge.annotate(on || self.excerpt.decodes > 0);
    }

    fn show(&mut self, edge: pioscope_sim::Edge) {
        self.excerpt.record(edge.time.0, edge.levels, edge.driven | self.inputs);
    }
}

impl Observer for Recorder<'_> {
    fn edge(&mut self, edge: pioscope_sim::Edge) {
        self.judge.edge(edge);
        if self.excerpt.decodes == 1 {
            self.judge.annotate(self.on);
        }
        self.excerpt.decodes = self.excerpt.decodes.saturating_sub(1);
        if self.on {
            self.show(edge);
        }
    }

    fn traces(&self) -> bool {
        self.on
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        if let Some(step) = self.stepper.step(index, machine) {
            self.excerpt.steps.push((Moment::of_clock(now).0, step.clone()));
            self.excerpt.room = self.excerpt.room.saturating_sub(1);
        }
    }

    fn frame_begins(&mut self, index: usize, now: u64) {
        self.judge.frame_begins(index, now);
    }
}
