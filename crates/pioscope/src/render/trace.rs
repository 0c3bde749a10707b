//! A run as text, with a line for each instruction.

use std::io::{self, Write};

use pioscope_check::Edge;
use pioscope_sim::{Machine, Moment};

use super::steps::Stepper;
use super::text::Painter;
use crate::pins::bits_of;
use crate::setup::Sm;
use crate::simulate::{Next, Replay, Viewer};

struct Tracer<'a, W> {
    machines: &'a [Sm],
    stepper: Stepper<'a>,
    pads: Edge,
    lines: Vec<String>,
    out: W,
    written: io::Result<()>,
}

impl<W: Write> Viewer for Tracer<'_, W> {
    fn pause(&mut self, _: Edge) -> Next {
        self.written = self.lines.drain(..).try_for_each(|line| writeln!(self.out, "{line}"));
        if self.written.is_ok() { Next::Event(u64::MAX) } else { Next::Stop }
    }

    fn traces(&self) -> bool {
        true
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        let Some(step) = self.stepper.step(index, machine) else { return };
        let sm = &self.machines[index];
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

    fn edges(&mut self, edges: &[Edge]) {
        for &edge in edges {
            for pin in bits_of((edge.high ^ self.pads.high) | (edge.own ^ self.pads.own)) {
                let level = if edge.driven >> pin & 1 == 0 {
                    "z"
                } else {
                    ["0", "1"][(edge.high >> pin & 1) as usize]
                };
                self.lines.push(format!("{:>8}  GP{pin} → {level}", Moment(edge.time).clock()));
            }
            self.pads = edge;
        }
    }
}

pub(super) fn trace(replay: &dyn Replay, mut out: impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{:>8}  {:<3} {:>4} {:>4}  {:<32}  registers after it",
        "clock", "sm", "addr", "line", "instruction"
    )?;
    let (machines, pads) = (replay.machines(), replay.context().start);
    let mut tracer =
        Tracer { machines, stepper: Stepper::new(machines), pads, lines: Vec::new(), out, written: Ok(()) };
    replay.play(&mut tracer).map_err(io::Error::other)?;
    tracer.written.and_then(|()| tracer.out.flush())
}
