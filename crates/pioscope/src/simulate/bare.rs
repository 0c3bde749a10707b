//! A bare PIO on the board, with a bench's calls and hosts in place of a CPU.

mod calls;
mod host;
mod patience;
mod probe;
mod script;

use std::collections::VecDeque;
use std::sync::Arc;

use pioscope_check::{Context, Event};
use pioscope_core::{Call, ClockSpan, Clocks, Edge, Ticks, Timeline};
use pioscope_sim::{Fault, Pio, Stall, Watch};

pub(crate) use calls::{perform, start};
pub(crate) use host::Host;

use super::circuit::Circuit;
use super::simulation::{Simulation, Target};
use super::variation::Variation;
use crate::error::{Error, Result};
use crate::findings::Limit;
use crate::replay::Viewer;
use crate::setup::{Setup, Sm};
use probe::{Probe, Shown};
use script::Script;

/// Cycles of the fastest state machine between two looks at whether the run is over.
const SLICE: u64 = 1 << 18;

pub(crate) struct BarePio {
    setup: Arc<Setup>,
    pub variation: Variation,
    pub pio: Pio,
    timeline: Timeline,
    probe: Probe,
    scripts: Vec<Script>,
    /// The calls that are due on given clocks, in order.
    timed: VecDeque<(Clocks, Call)>,
    /// What happened before the start, which the first viewer has yet to hear of.
    early_events: Vec<Event>,
}

impl Simulation<BarePio> {
    /// The bench at clock 0.
    pub fn new(setup: &Arc<Setup>, variation: &Variation) -> Result<Self> {
        let mut pio = Pio::new(setup.mcu);
        for call in setup.init_calls() {
            perform(&mut pio, &call);
        }
        for (index, (sm, &phase)) in setup.machines.iter().zip(&variation.phases).enumerate() {
            pio.set_first_cycle(index, sm.config.clkdiv.phase(phase));
        }
        // A device would act amiss beside a state machine that stays disabled, and then bears on no check either.
        let mut circuit =
            Circuit::new(setup, &mut pio, |device| setup.depends_only_on(device.pins(), variation.running));
        for &(gpio, pad) in &setup.board.pads {
            pio.set_pad(gpio, pad);
        }

        let mut probe = Probe::new(setup, variation);
        let mut early_events = Vec::new();
        for (index, sm) in setup.machines.iter().enumerate() {
            let is_running = variation.running.contains(index);
            start(&mut pio, sm.start_calls(index, is_running), &mut probe.shown_to(&mut early_events))
                .map_err(|(n, stall)| init_error(setup, index, n, stall))?;
            if !is_running {
                probe.hosts[index] = Host::idle();
            }
        }
        let is_scripted =
            |&index: &usize| variation.running.contains(index) && !setup.machines[index].script.is_empty();
        let mut scripts: Vec<Script> =
            (0..setup.machines.len()).filter(is_scripted).map(Script::new).collect();
        let clock = ClockSpan::steady(setup.sys_clock);
        script::advance_all(&mut scripts, setup, &mut pio, &mut probe.shown_to(&mut early_events));
        circuit.act(&mut pio, &clock);
        probe.begin(pio.pads());

        let judged = setup.checks.iter().enumerate().filter(|&(n, _)| variation.judged.contains(n));
        let target = BarePio {
            setup: setup.clone(),
            variation: variation.clone(),
            pio,
            timeline: Timeline::new(clock),
            probe,
            scripts,
            timed: setup.timed_calls(variation.running).into(),
            early_events,
        };
        let rest = judged.map(|(_, check)| check.protocol.rest()).max().unwrap_or_default();
        Ok(Self { setup: setup.clone(), target, circuit, rest })
    }

    /// What checkers need to follow it from here. Its hosts say where their frames begin.
    pub fn context(&self) -> Context {
        Context {
            tolerance: self.setup.tolerance,
            announces_frames: true,
            ..Context::new(self.setup.timebase(), self.target.lines())
        }
    }

    /// Why the run must not pass if it ends now. `for_ever` is whether nothing more could happen.
    pub fn unfinished(&self, for_ever: bool) -> Option<Limit> {
        let script = self.target.scripts.iter().find_map(|script| script.unfinished(&self.setup, for_ever));
        script.or_else(|| self.circuit.unfinished())
    }
}

impl BarePio {
    pub fn hosts(&self) -> &[Host] {
        &self.probe.hosts
    }

    /// Whether PIO has driven any line that a check watches.
    pub fn drove_a_checked_line(&self) -> bool {
        self.probe.drove_a_checked_line()
    }

    /// The state machines that are enabled, each with its position.
    pub fn running(&self) -> impl Iterator<Item = (usize, &Sm)> + Clone {
        self.setup.machines.iter().enumerate().filter(|&(n, _)| self.variation.running.contains(n))
    }

    fn fastest_cycle(&self) -> Ticks {
        self.running().map(|(_, sm)| sm.config.clkdiv.cycle()).min().unwrap_or(Ticks::CLOCK)
    }

    fn script_alarm(&self) -> Option<Clocks> {
        self.scripts.iter().filter_map(|script| script.alarm).min()
    }

    /// Runs the clocks before `until`, stopping wherever a script or a device has something to do.
    fn run_with_board(
        &mut self,
        until: Clocks,
        circuit: &mut Circuit,
        viewer: &mut dyn Viewer,
    ) -> Result<()> {
        let Self { setup, pio, probe, scripts, timeline, .. } = self;
        let mut shown = probe.shown_to(viewer);
        let ran = if scripts.is_empty() && circuit.watched().is_empty() {
            pio.run(until, &mut shown)
        } else {
            interleave(until, setup, pio, scripts, circuit, &timeline.spans()[0], &mut shown)
        };
        shown.flush();
        ran.map_err(|fault| fault_error(fault, pio, setup))
    }
}

fn interleave(
    until: Clocks,
    setup: &Setup,
    pio: &mut Pio,
    scripts: &mut [Script],
    circuit: &mut Circuit,
    clock: &ClockSpan,
    shown: &mut Shown<'_>,
) -> std::result::Result<(), Fault> {
    loop {
        script::advance_all(scripts, setup, pio, shown);
        circuit.act(pio, clock);
        let alarm = scripts.iter().filter_map(|script| script.alarm).chain(circuit.alarm(clock)).min();
        if pio.now() >= until || pio.is_quiet() && alarm.is_none() {
            // Nothing runs, but the last changes are reported.
            return pio.run_watching(pio.now(), Watch::default(), shown).map(drop);
        }
        let stop = alarm.map_or(until, |alarm| alarm.min(until));
        let devices = Watch { pins: circuit.watched(), ..Watch::default() };
        let watch = scripts.iter().fold(devices, |watch, script| watch | script.watch);
        if watch == Watch::default() {
            pio.run(stop, shown)?;
        }
        // From event to event, so that time does not run on past the last.
        let mut is_noticed = false;
        while !is_noticed && pio.next_event() < stop {
            is_noticed = pio.run_watching(pio.next_event() + Clocks::ONE, watch, shown)?;
        }
        if !is_noticed && (!pio.is_quiet() || alarm.is_some()) {
            pio.rest(stop);
        }
    }
}

impl Target for BarePio {
    fn pio(&self) -> &Pio {
        &self.pio
    }

    fn now(&self) -> Clocks {
        self.pio.now()
    }

    fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    fn lines(&self) -> Edge {
        self.probe.lines(self.pio.pads())
    }

    fn last_change(&self) -> Clocks {
        self.probe.last_change.clock()
    }

    fn next_event(&self) -> Option<Clocks> {
        let engine = Some(self.pio.next_event()).filter(|_| !self.pio.is_quiet());
        [engine, self.timed.front().map(|timed| timed.0), self.script_alarm()].into_iter().flatten().min()
    }

    fn slice(&self) -> Clocks {
        (self.fastest_cycle() * SLICE).clock()
    }

    fn run(&mut self, until: Clocks, circuit: &mut Circuit, viewer: &mut dyn Viewer) -> Result<()> {
        for event in self.early_events.drain(..) {
            viewer.event(&event);
        }
        while let Some((clock, call)) = self.timed.front().filter(|timed| timed.0 < until).cloned() {
            self.run_with_board(clock, circuit, viewer)?;
            self.pio.rest(clock);
            perform(&mut self.pio, &call);
            self.timed.pop_front();
        }
        self.run_with_board(until, circuit, viewer)
    }

    fn rest(&mut self, until: Clocks) {
        self.pio.rest(until);
    }
}

/// For the nth of a state machine's `init` instructions.
fn init_error(setup: &Setup, index: usize, n: usize, stall: Stall) -> Error {
    let sm = &setup.machines[index];
    let why = match stall {
        Stall::Undefined(why) => why.to_string(),
        _ => "stalls before the start, which only the last of `init` may".to_owned(),
    };
    setup.file.error(&format!("sm.{index}.init.{n}"), format!("`{}` {why}", sm.disassemble(sm.init[n])))
}

fn fault_error(fault: Fault, pio: &Pio, setup: &Setup) -> Error {
    let machine = &pio.machines()[fault.machine];
    let sm = &setup.machines[fault.machine];
    let verb = if machine.is_forced() { "is forced to run" } else { "runs" };
    let message = format!("{} {verb} `{}`, which {}", sm.name(), sm.disassemble(machine.word()), fault.why);
    let path = format!("sm.{}", fault.machine);
    match sm.location(machine.address()) {
        _ if machine.is_forced() => {
            let nth = sm.force.partition_point(|force| force.clock < pio.now()).saturating_sub(1);
            setup.file.error(&format!("{path}.force.{nth}"), message)
        }
        Some(location) => Error::new(message).at(Some(location.clone())),
        None => setup.file.error(&path, message),
    }
}
