//! A run as text, with a line for each instruction.

use std::io::{self, Write};

use pioscope_sim::{Edge, Machine};

use super::replay_error;
use super::steps::Stepper;
use crate::report::Painter;
use crate::setup::{Setup, bits_of};
use crate::simulate::{Ending, Engine, Observer};

struct Tracer<'a> {
    setup: &'a Setup,
    stepper: Stepper<'a>,
    pads: Edge,
    lines: Vec<String>,
}

impl Observer for Tracer<'_> {
    fn traces(&self) -> bool {
        true
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        let Some(step) = self.stepper.step(index, machine) else { return };
        let sm = &self.setup.machines[index];
        let location = sm.location(step.address);
        // A .pio line has the author's labels and names, unless the word came from EXEC or the host.
        let fetched = sm.memory[usize::from(step.address)] == step.word;
        let source = location.map(|location| location.text()).filter(|_| fetched && sm.has_source_text());
        let text = source.map_or_else(
            || sm.disassemble(step.word),
            |text| text.split_whitespace().collect::<Vec<_>>().join(" "),
        );
        let line = location.map_or("–".to_owned(), |location| location.line.to_string());
        let text = Painter { color: false }.plain(format_args!("{text:<32.80}"));
        self.lines.push(format!(
            "{now:>8}  {:<3} {:>4} {line:>4}  {text}  {}",
            sm.name(),
            step.address,
            step.state
        ));
    }

    fn edge(&mut self, edge: Edge) {
        for pin in bits_of((edge.levels ^ self.pads.levels) | (edge.driven ^ self.pads.driven)) {
            let level = if edge.driven >> pin & 1 == 0 && self.setup.input_pins >> pin & 1 == 0 {
                "z"
            } else {
                ["0", "1"][(edge.levels >> pin & 1) as usize]
            };
            self.lines.push(format!("{:>8}  GP{pin} → {level}", edge.time.clock()));
        }
        self.pads = edge;
    }
}

pub(crate) fn trace(setup: &Setup, ending: Ending, mut out: impl Write) -> io::Result<()> {
    let engine = Engine::new(setup, 0).map_err(replay_error)?;
    let tracer = Tracer { setup, stepper: Stepper::new(setup), pads: engine.pio.pads(), lines: Vec::new() };
    let mut engine = engine.observed_by(tracer);
    writeln!(
        out,
        "{:>8}  {:<3} {:>4} {:>4}  {:<32}  registers after it",
        "clock", "sm", "addr", "line", "instruction"
    )?;
    while engine.pio.now() < ending.clock {
        engine.advance_one(setup, ending.clock).map_err(replay_error)?;
        engine.rig.observer.lines.drain(..).try_for_each(|line| writeln!(out, "{line}"))?;
    }
    out.flush()
}
