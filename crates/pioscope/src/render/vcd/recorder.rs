//! Follows a replay, and gives its lines and registers to a dump.

use std::io::{self, Write};

use pioscope_core::{Clocks, Edge, Ticks};
use pioscope_sim::{Fifos, Machine, Stall};
use vcd::Value;

use super::NO_TEXT;
use crate::render::dump::{Dump, Kind, Sample};
use crate::render::level::Level;
use crate::replay::{Line, Next, Replay, Viewer};
use crate::setup::Sm;

/// A state machine's signals: those about its instruction, those about the results, and its FIFO levels.
const SIGNALS: [(&str, Kind); 13] = [
    ("pc", Kind::Bits(5)),
    ("instruction", Kind::Text),
    ("line", Kind::Bits(32)),
    ("stall", Kind::Bits(1)),
    ("stall_reason", Kind::Text),
    ("x", Kind::Bits(32)),
    ("y", Kind::Bits(32)),
    ("osr", Kind::Bits(32)),
    ("osr_count", Kind::Bits(6)),
    ("isr", Kind::Bits(32)),
    ("isr_count", Kind::Bits(6)),
    ("tx_level", Kind::Bits(4)),
    ("rx_level", Kind::Bits(4)),
];
const FIRST_RESULT: usize = 5;
const FIRST_LEVEL: usize = 11;

/// The values of `stall_reason`, in the order of [`stall_reason`].
const STALL_REASONS: [&str; 7] = [NO_TEXT, "TX empty", "OSR refill", "RX full", "pin", "IRQ", "undefined"];

fn stall_reason(stall: Option<Stall>) -> usize {
    match stall {
        None => 0,
        Some(Stall::TxEmpty) => 1,
        Some(Stall::Refill) => 2,
        Some(Stall::RxFull) => 3,
        Some(Stall::Pin { .. }) => 4,
        Some(Stall::Irq { .. }) => 5,
        Some(Stall::Undefined(_)) => 6,
    }
}

/// A state machine that has signals.
struct Traced<'a> {
    sm: &'a Sm,
    first_signal: usize,
    /// For each address, the last word that was run there, and its text.
    listing: [Option<(u16, Sample)>; 32],
}

pub(super) struct Recorder<'a, W: Write> {
    dump: Dump<W>,
    /// The first signals.
    lines: Vec<Line>,
    machines: Vec<Traced<'a>>,
    /// The latest value of each signal.
    latest: Vec<Option<Sample>>,
    stall_reasons: [Sample; STALL_REASONS.len()],
    /// The time between two looks at whether writing has failed.
    stride: Ticks,
    has_begun: bool,
    written: io::Result<()>,
}

impl<'a, W: Write> Recorder<'a, W> {
    /// `lines` must be the dump's first signals. Those of `machines` are declared here.
    pub fn new(mut dump: Dump<W>, lines: Vec<Line>, machines: &'a [Sm], end: Ticks) -> io::Result<Self> {
        let mut traced = Vec::new();
        for sm in machines {
            let first_signal = dump.declare_module(&sm.name().replace('.', "_"), &SIGNALS)?;
            traced.push(Traced { sm, first_signal, listing: [None; 32] });
        }
        dump.start()?;
        Ok(Self {
            latest: vec![None; dump.signals()],
            stall_reasons: STALL_REASONS.map(|reason| dump.text(reason.to_owned())),
            dump,
            lines,
            machines: traced,
            stride: (end / 64).max(Ticks(1 << 16)),
            has_begun: false,
            written: Ok(()),
        })
    }

    pub fn record(mut self, replay: &dyn Replay) -> io::Result<()> {
        let context = replay.context();
        self.edges(&[context.start]);
        replay.play(&mut self).map_err(io::Error::other)?;
        self.written?;
        self.dump.finish(context.timebase.floor(replay.end().time))
    }

    /// Most values stay as they are, and are dropped here before they cost anything.
    #[inline]
    fn change(&mut self, time: Ticks, signal: usize, sample: Sample) {
        if self.latest[signal].replace(sample) != Some(sample) {
            self.dump.change(time, signal, sample);
        }
    }

    /// Writes what is due, now that nothing more can happen before `time`.
    #[inline]
    fn reach(&mut self, time: Ticks) {
        if self.written.is_ok() {
            self.written = self.dump.reach(time);
        }
    }

    fn disassembly(&mut self, index: usize, machine: &Machine) -> Sample {
        let traced = &mut self.machines[index];
        let address = usize::from(machine.address());
        match traced.listing[address] {
            Some((word, text)) if word == machine.word() => text,
            _ => {
                let text = self.dump.text(traced.sm.disassemble(machine.word()));
                traced.listing[address] = Some((machine.word(), text));
                text
            }
        }
    }

    fn instruction(&mut self, index: usize, clock: Clocks, machine: &Machine) {
        let Traced { sm, first_signal, .. } = self.machines[index];
        let samples = [
            Sample::Number(machine.address().into()),
            self.disassembly(index, machine),
            Sample::Number(sm.location(machine.address()).map_or(0, |location| location.line)),
            Sample::Bit(machine.stall().is_some().into()),
            self.stall_reasons[stall_reason(machine.stall())],
        ];
        for (signal, sample) in (first_signal..).zip(samples) {
            self.change(clock.ticks(), signal, sample);
        }
    }

    fn results(&mut self, index: usize, clock: Clocks, machine: &Machine) {
        let registers = machine.registers();
        let values = [
            registers.x,
            registers.y,
            registers.osr,
            registers.osr_count.into(),
            registers.isr,
            registers.isr_count.into(),
        ];
        let first = self.machines[index].first_signal + FIRST_RESULT;
        for (signal, value) in (first..).zip(values) {
            self.change(clock.ticks(), signal, Sample::Number(value));
        }
    }
}

impl<W: Write> Viewer for Recorder<'_, W> {
    fn edges(&mut self, edges: &[Edge]) {
        for edge in edges {
            self.reach(edge.time);
            for signal in 0..self.lines.len() {
                let value = match Level::of(edge, self.lines[signal].bit) {
                    Level::Low => Value::V0,
                    Level::High => Value::V1,
                    Level::Floating => Value::Z,
                    Level::Unknown => Value::X,
                };
                self.change(edge.time, signal, Sample::Bit(value));
            }
        }
    }

    fn pause(&mut self, now: Edge, machines: &[&Machine]) -> Next {
        if !self.has_begun {
            self.has_begun = true;
            for (index, machine) in machines.iter().enumerate().take(self.machines.len()) {
                self.instruction(index, Clocks::ZERO, machine);
                self.results(index, Clocks::ZERO, machine);
            }
        }
        if self.written.is_ok() { Next::At(now.time.saturating_add(self.stride)) } else { Next::Stop }
    }

    fn traces(&self) -> bool {
        !self.machines.is_empty()
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        self.reach(now.ticks());
        self.instruction(index, now, machine);
        self.results(index, now + Clocks::ONE, machine);
    }

    fn served(&mut self, index: usize, now: Clocks, fifos: &Fifos) {
        let first = self.machines[index].first_signal + FIRST_LEVEL;
        for (signal, level) in (first..).zip([fifos.tx_level(), fifos.rx_level()]) {
            self.change(now.ticks(), signal, Sample::Number(level.into()));
        }
    }
}
