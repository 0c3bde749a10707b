//! A run as text, with a line for each instruction.

use std::io::{self, Write};

use pioscope_core::{Clocks, Edge, PinSet, Ticks};
use pioscope_sim::Machine;

use super::level::digit;
use super::painter::Painter;
use super::steps::{Step, Stepper};
use super::wording::joined;
use crate::replay::{Next, Replay, Viewer};
use crate::setup::Sm;

pub(super) fn trace(replay: &dyn Replay, mut out: impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{:>8}  {:<3} {:>4} {:>4}  {:<32}  registers after it",
        "clock", "sm", "addr", "line", "instruction"
    )?;
    let mut tracer = Tracer {
        machines: replay.machines(),
        stepper: Stepper::new(replay.machines()),
        pads: replay.context().start,
        lines: Vec::new(),
        out,
        written: Ok(()),
    };
    replay.play(&mut tracer).map_err(io::Error::other)?;
    tracer.written?;
    tracer.out.flush()
}

struct Tracer<'a, W> {
    machines: &'a [Sm],
    stepper: Stepper<'a>,
    pads: Edge,
    /// The text since the last pause.
    lines: Vec<String>,
    out: W,
    written: io::Result<()>,
}

impl<W: Write> Viewer for Tracer<'_, W> {
    fn edges(&mut self, edges: &[Edge]) {
        for &edge in edges {
            let changed = (edge.high ^ self.pads.high) | (edge.driven ^ self.pads.driven);
            for pin in changed.iter() {
                let level = digit(edge.level(PinSet::of(pin)));
                self.lines.push(format!("{:>8}  GP{pin} → {level}", edge.time.clock()));
            }
            self.pads = edge;
        }
    }

    fn pause(&mut self, _: Edge, _: &[&Machine]) -> Next {
        self.written = self.lines.drain(..).try_for_each(|line| writeln!(self.out, "{line}"));
        if self.written.is_ok() { Next::Event(Ticks::MAX) } else { Next::Stop }
    }

    fn traces(&self) -> bool {
        true
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        let Some(step) = self.stepper.step(index, machine) else { return };
        let sm = &self.machines[index];
        let Step { address, state, .. } = step;
        let line = sm.location(*address).map_or("–".to_owned(), |location| location.line.to_string());
        let text = Painter { color: false }.plain(format!("{:<32.80}", instruction(sm, step)));
        self.lines.push(format!("{now:>8}  {:<3} {address:>4} {line:>4}  {text}  {state}", sm.name()));
    }
}

/// A .pio line has the author's labels and names, so it is preferred unless the word came from EXEC or the host.
fn instruction(sm: &Sm, step: &Step) -> String {
    let is_fetched = sm.memory[usize::from(step.address)] == step.word;
    match sm.location(step.address) {
        Some(location) if is_fetched && sm.has_source_text() => {
            joined(location.text().split_whitespace(), " ")
        }
        _ => sm.disassemble(step.word),
    }
}
