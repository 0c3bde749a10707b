//! What a run means, in words along its time: each check's decoded values, and each script's steps.

use pioscope_check::{Edge, Symbol};

use crate::error::Result;
use crate::judge::Checkers;
use crate::simulate::{Line, Next, Replay, Viewer};

/// Captions are held in memory, so they are made only for this many edges, words and steps.
const CAPTIONED: usize = 100_000;

/// Captions that do not overlap, in order of time.
pub(super) struct Row {
    /// Such as `i2c` or `script`.
    pub kind: &'static str,
    /// The line or the state machine that it is about.
    pub line: Line,
    pub symbols: Vec<Symbol>,
}

struct Reader<'a> {
    replay: &'a dyn Replay,
    checkers: Checkers,
    /// For each state machine, the steps of its script that have begun.
    steps: Vec<Vec<Symbol>>,
    room: usize,
    stride: u64,
    /// The time up to which it has read.
    time: u64,
}

/// The rows of a replay. The pins' own checks are left out unless `with_pins` is set.
pub(super) fn rows(replay: &dyn Replay, with_pins: bool) -> Result<Vec<Row>> {
    let (context, machines, end) = (replay.context(), replay.machines(), replay.end());
    let is_wanted = |check: &&crate::protocols::Check| with_pins || check.protocol.receiver().is_some();
    let checks: Vec<_> = replay.checks().iter().filter(is_wanted).cloned().collect();
    if checks.is_empty() && machines.iter().all(|sm| sm.script.is_empty()) {
        return Ok(Vec::new());
    }
    let mut reader = Reader {
        replay,
        checkers: Checkers::new(&checks, context),
        steps: vec![Vec::new(); machines.len()],
        room: CAPTIONED,
        stride: (end.time / 4096).max(1 << 16),
        time: 0,
    };
    reader.checkers.annotate(true);
    replay.play(&mut reader)?;

    let end = if reader.room == 0 { pioscope_check::End { time: reader.time, forever: false } } else { end };
    let (lines, mut rows) = (replay.lines(), Vec::<Row>::new());
    for (index, symbols) in reader.steps.into_iter().enumerate().filter(|(_, steps)| !steps.is_empty()) {
        rows.push(Row { kind: "script", line: Line::receiver(index, &machines[index]), symbols });
    }
    for (position, mut outcome) in reader.checkers.finish(end) {
        let bit = context.mask(&outcome.pin).trailing_zeros() as usize;
        let receiver = checks[position].protocol.receiver();
        let line = match receiver.and_then(|index| Some(Line::receiver(index, machines.get(index)?))) {
            None => lines.iter().find(|line| line.bit == bit).cloned(),
            line => line,
        };
        outcome.symbols.retain(|symbol| !symbol.is_bit);
        let is_new =
            |line: &Line| rows.iter().all(|row| (row.kind, row.line.bit) != (outcome.protocol, line.bit));
        if let Some(line) = line.filter(is_new).filter(|_| !outcome.symbols.is_empty()) {
            rows.push(Row { kind: outcome.protocol, line, symbols: outcome.symbols });
        }
    }
    Ok(rows)
}

impl Viewer for Reader<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        let edges = &edges[..edges.len().min(self.room)];
        self.checkers.edges(edges);
        self.room -= edges.len();
        self.time = edges.last().map_or(self.time, |edge| edge.time);
    }

    fn pause(&mut self, now: Edge) -> Next {
        if self.room == 0 { Next::Stop } else { Next::At(now.time.saturating_add(self.stride)) }
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        self.checkers.frame_begins(lines, time);
    }

    fn receives(&mut self, machine: usize, word: u32, time: u64) {
        if self.room > 0 {
            self.checkers.receives(machine, word, time);
            self.room -= 1;
        }
    }

    fn step_begins(&mut self, machine: usize, step: usize, time: u64) {
        let (steps, end) = (&mut self.steps[machine], self.replay.end().time);
        let text = self.replay.machines()[machine].script.get(step).map(|step| step.text.to_string());
        match (steps.last_mut(), text) {
            // Steps that take no time share a caption with the one that follows.
            (Some(last), Some(text)) if last.start == time => last.text += &format!(", {text}"),
            (Some(last), None) if last.start == time => {}
            (last, text) => {
                last.into_iter().for_each(|last| last.end = time);
                let place = format!("step {}", step + 1);
                steps.extend(text.map(|text| Symbol {
                    start: time,
                    end,
                    is_bit: false,
                    text,
                    place,
                    pixel: None,
                }));
            }
        }
    }
}
