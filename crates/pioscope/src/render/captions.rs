//! What a run means, in words along its time: each check's decoded values, and each script's steps.

use pioscope_check::{End, Event, Symbol};
use pioscope_core::{Edge, Ticks};
use pioscope_sim::Machine;

use crate::error::Result;
use crate::judge::Checkers;
use crate::replay::{Line, Next, Replay, Viewer};
use crate::setup::Check;

/// Captions are held in memory, so they are made only for this many edges, words and steps.
const CAPTIONED: usize = 100_000;

/// Captions that do not overlap, in order of time.
pub(super) struct Row {
    /// A protocol's name, or `script`.
    pub kind: &'static str,
    /// The line or the state machine that it is about.
    pub line: Line,
    pub symbols: Vec<Symbol>,
}

/// The rows of a replay. The pins' own checks are left out unless `with_pins` is set.
pub(super) fn rows(replay: &dyn Replay, with_pins: bool) -> Result<Vec<Row>> {
    let machines = replay.machines();
    let is_wanted = |check: &&Check| with_pins || check.protocol.receiver().is_some();
    let checks: Vec<Check> = replay.checks().iter().filter(is_wanted).cloned().collect();
    if checks.is_empty() && machines.iter().all(|sm| sm.script.is_empty()) {
        return Ok(Vec::new());
    }
    let mut reader = Reader {
        replay,
        checkers: Checkers::new(&checks, replay.context()),
        steps: vec![Vec::new(); machines.len()],
        room: CAPTIONED,
        stride: (replay.end().time / 4096).max(Ticks(1 << 16)),
        time: Ticks::ZERO,
    };
    reader.checkers.annotate(true);
    replay.play(&mut reader)?;
    let end = if reader.room == 0 { End { time: reader.time, forever: false } } else { replay.end() };

    let mut rows: Vec<Row> = Vec::new();
    for (index, symbols) in reader.steps.into_iter().enumerate() {
        if !symbols.is_empty() {
            rows.push(Row { kind: "script", line: Line::receiver(index, &machines[index]), symbols });
        }
    }
    for (position, mut outcome) in reader.checkers.finish(end) {
        let line = replay.line_of(&checks[position], &outcome);
        outcome.symbols.retain(|symbol| !symbol.is_bit);
        let is_repeat = rows.iter().any(|row| row.kind == outcome.protocol && row.line.bit == line.bit);
        if !is_repeat && !outcome.symbols.is_empty() {
            rows.push(Row { kind: outcome.protocol, line, symbols: outcome.symbols });
        }
    }
    Ok(rows)
}

struct Reader<'a> {
    replay: &'a dyn Replay,
    checkers: Checkers,
    /// For each state machine, the steps of its script that have begun.
    steps: Vec<Vec<Symbol>>,
    /// How many more edges and words it takes, and the time between two looks at that.
    room: usize,
    stride: Ticks,
    /// The time up to which it has read.
    time: Ticks,
}

impl Reader<'_> {
    /// A `step` past the last is the script's end.
    fn step_begins(&mut self, machine: usize, step: usize, time: Ticks) {
        let text = self.replay.machines()[machine].script.get(step).map(|step| step.text.to_string());
        let steps = &mut self.steps[machine];
        if let Some(last) = steps.last_mut() {
            // Steps that take no time share a caption with the one that follows.
            if last.start == time {
                if let Some(text) = text {
                    last.text += &format!(", {text}");
                }
                return;
            }
            last.end = time;
        }
        if let Some(text) = text {
            let end = self.replay.end().time;
            let place = format!("step {}", step + 1);
            steps.push(Symbol { start: time, end, is_bit: false, text, place, swatch: None });
        }
    }
}

impl Viewer for Reader<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        let edges = &edges[..edges.len().min(self.room)];
        self.checkers.edges(edges);
        self.room -= edges.len();
        if let Some(last) = edges.last() {
            self.time = last.time;
        }
    }

    fn event(&mut self, event: &Event) {
        match *event {
            Event::StepBegins { machine, step, time } => self.step_begins(machine, step, time),
            Event::Received { .. } if self.room == 0 => return,
            Event::Received { .. } => self.room -= 1,
            _ => {}
        }
        self.checkers.event(event);
    }

    fn pause(&mut self, now: Edge, _: &[&Machine]) -> Next {
        if self.room == 0 { Next::Stop } else { Next::At(now.time.saturating_add(self.stride)) }
    }
}
