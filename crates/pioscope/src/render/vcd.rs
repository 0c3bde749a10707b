//! A run as a value change dump.

use std::io::{self, Write};

use pioscope_check::Edge;
use pioscope_check::units::Span;
use pioscope_sim::{Fifos, Machine, Moment, Stall};
use vcd::{TimescaleUnit, Value};

use super::captions;
use super::dump::{Dump, Sample};
use crate::report::CheckResult;
use crate::setup::Sm;
use crate::simulate::{Line, Next, Replay, Viewer};

/// Changes are put in order in batches of this many.
const BATCH: usize = 4096;

/// A state machine's signals and their widths, where 0 is text. [`Recorder`] fills them in this order.
const REGISTERS: [(&str, u32); 13] = [
    ("pc", 5),
    ("instruction", 0),
    ("line", 32),
    ("stall", 1),
    ("stall_reason", 0),
    ("x", 32),
    ("y", 32),
    ("osr", 32),
    ("osr_count", 6),
    ("isr", 32),
    ("isr_count", 6),
    ("tx_level", 4),
    ("rx_level", 4),
];

/// Writes a replay. With `checks` it has registers and a marker for their violations; without, only pins.
pub(super) fn vcd(replay: &dyn Replay, checks: Option<&[CheckResult]>, out: impl Write) -> io::Result<()> {
    let (timebase, lines) = (replay.context().timebase, replay.lines());
    let unit =
        if (1..Span::ns(4).0).contains(&timebase.doubt()) { TimescaleUnit::PS } else { TimescaleUnit::NS };
    let mut dump = Dump::new(out, timebase, unit, replay.provenance())?;
    lines.iter().try_for_each(|line| dump.declare(&signal_name(line), 1).map(drop))?;
    if let Some(checks) = checks.filter(|checks| !checks.is_empty()) {
        dump.mark(checks)?;
    }
    if checks.is_some() {
        for row in captions::rows(replay, true).map_err(io::Error::other)? {
            dump.caption(&format!("{}_{}", signal_name(&row.line).replace('.', "_"), row.kind), row.symbols)?;
        }
    }
    let machines = if checks.is_some() { replay.machines() } else { &[] };
    let mut firsts = Vec::new();
    for name in machines.iter().map(Sm::name) {
        dump.writer.add_module(&name.replace('.', "_"))?;
        firsts.push(dump.signals.len());
        REGISTERS.iter().try_for_each(|&(name, width)| dump.declare(name, width).map(drop))?;
        dump.writer.upscope()?;
    }
    dump.start()?;

    let latest = vec![None; dump.signals.len()];
    let mut recorder = Recorder { dump, lines, machines, firsts, latest, written: Ok(()) };
    recorder.edges(&[replay.context().start]);
    replay.play(&mut recorder).map_err(io::Error::other)?;
    recorder.written?;
    recorder.dump.finish(timebase.floor(replay.end().time))
}

fn signal_name(line: &Line) -> String {
    // White space would end the name, and a dollar sign could begin a keyword.
    let legal = |name: &String| name.replace(|c: char| c.is_whitespace() || c.is_control() || c == '$', "_");
    line.signal.as_ref().map_or_else(|| format!("gp{}", line.number), legal)
}

struct Recorder<'a, W: Write> {
    dump: Dump<W>,
    /// The first signals.
    lines: Vec<Line>,
    /// The state machines that have signals, and the first of each.
    machines: &'a [Sm],
    firsts: Vec<usize>,
    /// For each signal, the number that its latest value was made from.
    latest: Vec<Option<u32>>,
    written: io::Result<()>,
}

/// Why a state machine stalls, by the number that [`Recorder::registers`] gives it.
const STALLS: [&str; 7] = ["-", "TX empty", "OSR refill", "RX full", "pin", "IRQ", "undefined"];

impl<W: Write> Recorder<'_, W> {
    /// Most values stay as they are, and are dropped here before they cost anything.
    fn change(&mut self, time: Moment, signal: usize, number: u32, sample: impl FnOnce(u32) -> Sample) {
        if self.latest[signal].replace(number) != Some(number) {
            self.dump.pending.push((time.0, signal, sample(number)));
        }
    }

    /// `clocks` are those of the instruction and of its results.
    fn registers(&mut self, index: usize, clocks: [u64; 2], machine: &Machine) {
        let (sm, registers, first) = (&self.machines[index], machine.registers(), self.firsts[index]);
        let [during, after] = clocks.map(Moment::of_clock);
        let stall = machine.stall().map_or(0, |stall| match stall {
            Stall::TxEmpty => 1,
            Stall::Refill => 2,
            Stall::RxFull => 3,
            Stall::Pin { .. } => 4,
            Stall::Irq { .. } => 5,
            Stall::Undefined(_) => 6,
        });
        let line = sm.location(machine.address()).map_or(0, |location| location.line);
        self.change(during, first, machine.address().into(), Sample::Number);
        self.change(during, first + 1, machine.word().into(), |word| {
            Sample::Text(sm.disassemble(word as u16))
        });
        self.change(during, first + 2, line, Sample::Number);
        self.change(during, first + 3, stall.min(1), Sample::Number);
        self.change(during, first + 4, stall, |stall| Sample::Text(STALLS[stall as usize].to_owned()));
        let results = [
            registers.x,
            registers.y,
            registers.osr,
            registers.osr_count.into(),
            registers.isr,
            registers.isr_count.into(),
        ];
        for (signal, value) in (first + 5..).zip(results) {
            self.change(after, signal, value, Sample::Number);
        }
    }
}

impl<W: Write> Viewer for Recorder<'_, W> {
    fn edges(&mut self, edges: &[Edge]) {
        for edge in edges {
            for signal in 0..self.lines.len() {
                let bit = self.lines[signal].bit;
                let level = (edge.driven >> bit & 1) * 2 + (edge.high >> bit & 1);
                self.change(Moment(edge.time), signal, level as u32, |level| {
                    Sample::Bit([Value::Z, Value::X, Value::V0, Value::V1][level as usize])
                });
            }
        }
    }

    fn pause(&mut self, now: Edge) -> Next {
        if self.dump.pending.len() >= BATCH {
            self.written = self.dump.flush(now.time);
        }
        if self.written.is_ok() { Next::Event(u64::MAX) } else { Next::Stop }
    }

    fn begin(&mut self, machines: &[Machine]) {
        for (index, machine) in machines.iter().enumerate().take(self.machines.len()) {
            self.registers(index, [0, 0], machine);
        }
    }

    fn traces(&self) -> bool {
        !self.machines.is_empty()
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.registers(index, [now, now + 1], machine);
    }

    fn served(&mut self, index: usize, now: u64, fifos: &Fifos) {
        let first = self.firsts[index] + REGISTERS.len() - 2;
        for (signal, level) in (first..).zip([fifos.tx_level(), fifos.rx_level()]) {
            self.change(Moment::of_clock(now), signal, level.into(), Sample::Number);
        }
    }
}
