//! A run as a value change dump.

use std::io::{self, Write};

use pioscope_check::units::Span;
use pioscope_sim::{Edge, Fifos, Machine, Moment, Stall};
use vcd::{TimescaleUnit, Value};

use super::dump::{Dump, Sample};
use super::{Replay, replay_error};
use crate::capture::{Capture, SIMULATED};
use crate::report::CheckResult;
use crate::setup::{Setup, Sm, bits_of};
use crate::simulate::{Ending, Engine, Observer};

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
pub(crate) fn vcd(replay: &Replay, checks: Option<&[CheckResult]>, out: impl Write) -> io::Result<()> {
    match replay {
        Replay::Simulation(setup, ending) => simulation(setup, *ending, checks, out),
        Replay::Capture(capture) => captured(capture, checks, out),
    }
}

struct Recorder<'a, W: Write> {
    setup: &'a Setup,
    dump: Dump<W>,
    /// The GPIO of each of the first signals.
    pins: Vec<u8>,
    /// Each state machine's first signal, if they have any.
    machines: Vec<usize>,
    /// For each signal, the number that its latest value was made from.
    latest: Vec<Option<u32>>,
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
        let (sm, registers, first) = (&self.setup.machines[index], machine.registers(), self.machines[index]);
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

impl<W: Write> Observer for Recorder<'_, W> {
    fn edge(&mut self, edge: Edge) {
        let known = edge.driven | self.setup.input_pins;
        for signal in 0..self.pins.len() {
            let pin = self.pins[signal];
            let level = if known >> pin & 1 == 0 { 2 } else { (edge.levels >> pin & 1) as u32 };
            self.change(edge.time, signal, level, |level| {
                Sample::Bit([Value::V0, Value::V1, Value::Z][level as usize])
            });
        }
    }

    fn traces(&self) -> bool {
        !self.machines.is_empty()
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.registers(index, [now, now + 1], machine);
    }

    fn served(&mut self, index: usize, now: u64, fifos: &Fifos) {
        let first = self.machines[index] + REGISTERS.len() - 2;
        for (signal, level) in (first..).zip([fifos.tx_level(), fifos.rx_level()]) {
            self.change(Moment::of_clock(now), signal, level.into(), Sample::Number);
        }
    }
}

fn simulation(
    setup: &Setup,
    ending: Ending,
    checks: Option<&[CheckResult]>,
    out: impl Write,
) -> io::Result<()> {
    let exact = 1_000_000_000_u64.is_multiple_of(setup.sys_clock.0);
    let mut dump = Dump::new(out, setup.timebase(), TimescaleUnit::NS, SIMULATED[usize::from(exact)])?;
    let pins: Vec<u8> = bits_of(setup.pins()).collect();
    for pin in &pins {
        dump.declare(&format!("gp{pin}"), 1)?;
    }
    if let Some(checks) = checks.filter(|checks| !checks.is_empty()) {
        dump.mark(checks)?;
    }
    let mut machines = Vec::new();
    for name in setup.machines.iter().filter(|_| checks.is_some()).map(Sm::name) {
        dump.writer.add_module(&name.replace('.', "_"))?;
        machines.push(dump.signals.len());
        REGISTERS.iter().try_for_each(|&(name, width)| dump.declare(name, width).map(drop))?;
        dump.writer.upscope()?;
    }
    dump.start()?;

    let engine = Engine::new(setup, 0).map_err(replay_error)?;
    let mut recorder = Recorder { latest: vec![None; dump.signals.len()], setup, dump, pins, machines };
    recorder.edge(engine.pio.pads());
    for (index, machine) in engine.pio.machines().iter().enumerate().take(recorder.machines.len()) {
        recorder.registers(index, [0, 0], machine);
    }
    let mut engine = engine.observed_by(recorder);
    while engine.pio.now() < ending.clock {
        engine.advance_one(setup, ending.clock).map_err(replay_error)?;
        let dump = &mut engine.rig.observer.dump;
        if dump.pending.len() >= BATCH {
            dump.flush(Moment::of_clock(engine.pio.now()).0)?;
        }
    }
    engine.rig.observer.dump.finish(Moment::of_clock(ending.clock).0)
}

fn captured(capture: &Capture, checks: Option<&[CheckResult]>, out: impl Write) -> io::Result<()> {
    let timebase = capture.timebase();
    let unit =
        if (1..Span::ns(4).0).contains(&timebase.doubt()) { TimescaleUnit::PS } else { TimescaleUnit::NS };
    let mut dump = Dump::new(out, timebase, unit, "from a capture")?;
    let names = capture.names();
    for name in &names {
        // White space would end the name, and a dollar sign could begin a keyword.
        dump.declare(&name.replace(|c: char| c.is_whitespace() || c.is_control() || c == '$', "_"), 1)?;
    }
    checks.map_or(Ok(()), |checks| dump.mark(checks))?;
    dump.start()?;

    let mut result = Ok(());
    let mut record = |edge: pioscope_check::Edge| {
        if result.is_err() {
            return;
        }
        if dump.pending.len() >= BATCH {
            result = dump.flush(edge.time);
        }
        for signal in 0..names.len() {
            let value = [Value::Z, Value::X, Value::V0, Value::V1]
                [(edge.driven >> signal & 1) as usize * 2 + (edge.high >> signal & 1) as usize];
            dump.pending.push((edge.time, signal, Sample::Bit(value)));
        }
    };
    record(capture.start());
    capture.replay(&mut record).map_err(replay_error)?;
    result.and_then(|()| dump.finish(capture.end().time))
}
