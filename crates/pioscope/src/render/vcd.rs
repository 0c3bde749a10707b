//! A run as a value change dump.

use std::io::{self, Write};

use pioscope_check::Edge;
use pioscope_core::units::Span;
use pioscope_sim::{Fifos, Machine, Moment, Stall};
use vcd::TimescaleUnit;

use super::captions;
use super::dump::{Dump, Sample};
use crate::report::CheckResult;
use crate::setup::Sm;
use crate::simulate::{Line, Next, Replay, Viewer};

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
        firsts.push(dump.signals());
        REGISTERS.iter().try_for_each(|&(name, width)| dump.declare(name, width).map(drop))?;
        dump.writer.upscope()?;
    }
    dump.start()?;

    let latest = vec![None; dump.signals()];
    let (listings, stalls) =
        (vec![[None; 32]; machines.len()], STALLS.map(|stall| dump.text(stall.to_owned())));
    let stride = (replay.end().time / 64).max(1 << 16);
    let mut recorder =
        Recorder { dump, lines, machines, firsts, latest, listings, stalls, stride, written: Ok(()) };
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
    /// For each state machine and address, the last word that was run there, and its text.
    listings: Vec<[Option<(u16, Sample)>; 32]>,
    stalls: [Sample; STALLS.len()],
    /// Ticks between two looks at whether writing has failed.
    stride: u64,
    written: io::Result<()>,
}

/// Why a state machine stalls, by the number that [`Recorder::registers`] gives it.
const STALLS: [&str; 7] = ["-", "TX empty", "OSR refill", "RX full", "pin", "IRQ", "undefined"];

impl<W: Write> Recorder<'_, W> {
    /// Most values stay as they are, and are dropped here before they cost anything.
    #[inline]
    fn change(&mut self, time: Moment, signal: usize, number: u32, sample: impl FnOnce(u32) -> Sample) {
        if self.latest[signal].replace(number) != Some(number) {
            self.dump.change(time.0, signal, sample(number));
        }
    }

    /// Writes what is due, now that nothing more can happen before `time`.
    #[inline]
    fn reach(&mut self, time: u64) {
        if let Err(error) = self.dump.reach(time) {
            self.written = Err(error);
        }
    }

    fn instruction(&mut self, index: usize, machine: &Machine) -> Sample {
        let (known, word) = (&mut self.listings[index][usize::from(machine.address())], machine.word());
        known.take_if(|(known, _)| *known != word);
        known.get_or_insert_with(|| (word, self.dump.text(self.machines[index].disassemble(word)))).1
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
        let (instruction, reason) = (self.instruction(index, machine), self.stalls[stall as usize]);
        self.change(during, first, machine.address().into(), Sample::Number);
        self.change(during, first + 1, machine.word().into(), |_| instruction);
        self.change(during, first + 2, line, Sample::Number);
        self.change(during, first + 3, stall.min(1), |stalls| Sample::Bit(b'0' + stalls as u8));
        self.change(during, first + 4, stall, |_| reason);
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
            self.reach(edge.time);
            for signal in 0..self.lines.len() {
                let bit = self.lines[signal].bit;
                let level = (edge.driven >> bit & 1) * 2 + (edge.high >> bit & 1);
                self.change(Moment(edge.time), signal, level as u32, |level| {
                    Sample::Bit(b"zx01"[level as usize])
                });
            }
        }
    }

    fn pause(&mut self, now: Edge) -> Next {
        if self.written.is_ok() { Next::At(now.time.saturating_add(self.stride)) } else { Next::Stop }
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
        self.reach(Moment::of_clock(now).0);
        self.registers(index, [now, now + 1], machine);
    }

    fn served(&mut self, index: usize, now: u64, fifos: &Fifos) {
        let first = self.firsts[index] + REGISTERS.len() - 2;
        for (signal, level) in (first..).zip([fifos.tx_level(), fifos.rx_level()]) {
            self.change(Moment::of_clock(now), signal, level.into(), Sample::Number);
        }
    }
}
