//! Runs a [`Setup`]: the PIO, its hosts, and whoever observes them.

#[path = "judge/blame.rs"]
mod blame;
#[path = "simulate/host.rs"]
mod host;
#[path = "judge/simulation.rs"]
mod judge;
#[path = "strips/trial.rs"]
pub(crate) mod trial;

use std::collections::VecDeque;

use pioscope_sim::{Edge, Fault, Fifos, Machine, Moment, Pio, Stall, World};

pub(crate) use blame::Cause;
pub(crate) use host::Host;
pub(crate) use judge::{Found, Judge, Judged, judge};

use crate::error::{Error, Result};
use crate::limits;
use crate::setup::Setup;

/// Is told how far a long job has come, from 0 to 1.
pub(crate) type Progress<'a> = &'a dyn Fn(f64);

/// Cycles of the fastest state machine between two looks at the progress.
const SLICE: u64 = 1 << 18;

/// Watches a simulation.
pub(crate) trait Observer {
    /// Receives each change on the pads.
    fn edge(&mut self, edge: Edge);

    /// Receives several at once.
    fn edges(&mut self, edges: &[Edge]) {
        edges.iter().for_each(|edge| self.edge(*edge));
    }

    /// Whether [`Observer::cycle`] and [`Observer::served`] are wanted now.
    fn traces(&self) -> bool {
        false
    }

    /// Sees a state machine after a cycle on clock `now`.
    fn cycle(&mut self, _index: usize, _now: u64, _machine: &Machine) {}

    /// Sees the FIFOs after the host has used them, just before clock `now`.
    fn served(&mut self, _index: usize, _now: u64, _fifos: &Fifos) {}

    /// Learns that a state machine's host began another frame on clock `now`.
    fn frame_begins(&mut self, _index: usize, _now: u64) {}
}

impl Observer for () {
    fn edge(&mut self, _: Edge) {}
}

pub(crate) struct Rig<O> {
    pub hosts: Vec<Host>,
    pub observer: O,
    /// The pins whose rest ends a run, their levels, and when those last changed.
    watched: u64,
    levels: u64,
    last_change: Moment,
}

impl<O: Observer> World for Rig<O> {
    #[inline(always)]
    fn traces(&self) -> bool {
        self.observer.traces()
    }

    #[inline(always)]
    fn edge(&mut self, edge: Edge) {
        if (edge.levels ^ self.levels) & self.watched != 0 {
            (self.levels, self.last_change) = (edge.levels, edge.time);
        }
        self.observer.edge(edge);
    }

    fn edges(&mut self, edges: &[Edge]) {
        let levels = |n: usize| n.checked_sub(1).map_or(self.levels, |before| edges[before].levels);
        if let Some(n) = (0..edges.len()).rfind(|&n| (edges[n].levels ^ levels(n)) & self.watched != 0) {
            (self.levels, self.last_change) = (edges[n].levels, edges[n].time);
        }
        self.observer.edges(edges);
    }

    #[inline]
    fn serve(&mut self, machine: usize, now: u64, fifos: &mut Fifos) -> Option<u64> {
        let alarm = self.hosts[machine].serve(now, fifos, || self.observer.frame_begins(machine, now));
        if self.observer.traces() {
            self.observer.served(machine, now, fifos);
        }
        alarm
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.observer.cycle(index, now, machine);
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    /// The first clock that is not part of it.
    pub clock: u64,
    pub how: How,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum How {
    /// Nothing will ever happen again.
    Quiet,
    /// The bench's `cycles` are up.
    Cycles,
    /// The data is sent and the pins rest, but some program keeps running.
    Rested,
    /// It neither finished nor made progress.
    GaveUp,
}

pub(crate) struct Engine<O> {
    pub pio: Pio,
    pub rig: Rig<O>,
    /// Clock, state machine and word, sorted.
    forces: VecDeque<(u64, usize, u16)>,
}

impl Engine<()> {
    /// The bench at clock 0, with each divider `phase` cycles into its pattern.
    pub fn new(setup: &Setup, phase: u64) -> Result<Self> {
        let mut pio = Pio::new(setup.mcu.hardware());
        for (index, sm) in setup.machines.iter().enumerate() {
            pio.add(sm.config, &sm.memory);
            pio.set_outputs(sm.outputs);
            pio.fifos_mut(index).registers = sm.rx_registers;
        }
        pio.set_sync_bypass(setup.sync_bypass);
        pio.set_inputs(setup.inputs.clone());
        pio.set_phase(phase);

        let hosts =
            setup.machines.iter().map(|sm| Host::new(sm.feed.clone(), sm.host, sm.drain_rx)).collect();
        let checked = setup.checks.iter().fold(0, |pins, check| pins | check.pins());
        let watched = if checked == 0 { u64::MAX } else { checked };
        let mut rig = Rig { hosts, observer: (), watched, levels: 0, last_change: Moment(0) };
        for (index, sm) in setup.machines.iter().enumerate() {
            for (n, &word) in sm.init.iter().enumerate() {
                pio.prepare(index, word, &mut rig).map_err(|stall| {
                    let why = if let Stall::Undefined(why) = stall {
                        why.to_string()
                    } else {
                        "stalls before the start".to_owned()
                    };
                    setup
                        .origin
                        .error(&format!("sm.{index}.init.{n}"), format!("`{}` {why}", sm.disassemble(word)))
                })?;
            }
        }
        rig.levels = pio.pads().levels;

        let forces = setup
            .machines
            .iter()
            .enumerate()
            .flat_map(|(index, sm)| sm.force.iter().map(move |&(at, word)| (at, index, word)));
        let mut forces: Vec<_> = forces.collect();
        forces.sort_unstable();
        Ok(Self { pio, rig, forces: forces.into() })
    }

    pub fn observed_by<O>(self, observer: O) -> Engine<O> {
        let Rig { hosts, watched, levels, last_change, .. } = self.rig;
        Engine {
            pio: self.pio,
            rig: Rig { hosts, observer, watched, levels, last_change },
            forces: self.forces,
        }
    }
}

impl<O: Observer> Engine<O> {
    /// Runs the clocks before `until`, or fewer if all goes quiet.
    fn run(&mut self, setup: &Setup, until: u64) -> Result<()> {
        loop {
            let force = self.forces.front().copied().filter(|force| force.0 < until);
            let stop = force.map_or(until, |force| force.0);
            self.pio.run(stop, &mut self.rig).map_err(|fault| explain(fault, &self.pio, setup))?;
            let Some((_, index, word)) = force else { return Ok(()) };
            self.pio.rest(stop);
            self.pio.force(index, word);
            self.forces.pop_front();
        }
    }

    /// Runs the clocks before `until`.
    pub fn advance(&mut self, setup: &Setup, until: u64) -> Result<()> {
        self.run(setup, until)?;
        self.pio.rest(until);
        Ok(())
    }

    /// Runs the next clock on which anything happens, if that is before `until`, or else lets the time pass.
    pub fn advance_one(&mut self, setup: &Setup, until: u64) -> Result<()> {
        let next = self.forces.front().map_or(u64::MAX, |force| force.0).min(self.pio.next_event());
        self.advance(setup, until.min(next.saturating_add(1)))
    }

    /// Runs the bench's `cycles`, or else until the data is sent and the pins have rested.
    ///
    /// `between` is called now and then with the share that is done, and can end the run with an error.
    pub fn finish(
        &mut self,
        setup: &Setup,
        mut between: impl FnMut(&mut Rig<O>, f64) -> Result<()>,
    ) -> Result<Ending> {
        let dividers = || setup.machines.iter().map(|sm| sm.config.clkdiv.in_256ths());
        let (fastest, slowest) = (dividers().min().unwrap_or(256), dividers().max().unwrap_or(256));
        let rest = setup.checks.iter().map(|check| check.protocol().rest()).max().unwrap_or_default();
        // A little more than the checks need, since other decoders want to see the time exceeded.
        let rest = (rest.in_clocks(setup.sys_clock) * 51).div_ceil(50);
        let patience = (limits::PATIENCE * fastest / 256).max(slowest * 16).max(rest * 2);
        let limit = setup.cycles.unwrap_or(u64::MAX);
        let (mut taken, mut since) = (0, 0);
        loop {
            let next_force = self.forces.front().map(|force| force.0);
            if self.pio.is_quiet() {
                self.pio.rest(next_force.unwrap_or(0).min(limit));
            }
            let until = limit.min(self.pio.now() + SLICE * fastest / 256);
            self.run(setup, until)?;
            let now = self.pio.now();
            let hosts = &self.rig.hosts;
            let done = setup.cycles.map_or_else(
                || hosts.iter().map(Host::progress).fold(1.0, f64::min),
                |cycles| now as f64 / cycles.max(1) as f64,
            );
            between(&mut self.rig, done)?;

            let rested = (self.rig.last_change.clock() + rest).max(since);
            if self.pio.is_quiet() && self.forces.is_empty() {
                return Ok(Ending { clock: setup.cycles.unwrap_or(rested.max(now)), how: How::Quiet });
            }
            if now >= limit {
                return Ok(Ending { clock: limit, how: How::Cycles });
            }
            let machines = self.rig.hosts.iter().zip(self.pio.machines());
            let taken_now: u64 = machines
                .clone()
                .map(|(host, machine)| host.written() - u64::from(machine.fifos().tx_level()))
                .sum();
            if taken_now != taken
                || setup.cycles.is_some()
                || !self.forces.is_empty()
                || self.pio.has_appointments()
            {
                (taken, since) = (taken_now, now);
            } else if now - since > patience {
                let sent = machines
                    .clone()
                    .all(|(host, machine)| host.has_written_all() && machine.fifos().tx_level() == 0);
                let rests = now - self.rig.last_change.clock().min(now) > patience / 2;
                return Ok(if sent && rests {
                    Ending { clock: rested, how: How::Rested }
                } else {
                    Ending { clock: now, how: How::GaveUp }
                });
            }
        }
    }
}

/// What to say about a run that ended as [`How::GaveUp`].
pub(crate) fn never_ends() -> String {
    format!(
        "the program does not end: it was still running {} cycles after it last took a word",
        limits::PATIENCE
    )
}

pub(crate) const SET_CYCLES: &str =
    "for a program that runs for ever, set `cycles` in the bench, or pass --cycles";

fn explain(fault: Fault, pio: &Pio, setup: &Setup) -> Error {
    let (machine, sm) = (&pio.machines()[fault.machine], &setup.machines[fault.machine]);
    let message = format!("{} runs `{}`, which {}", sm.name(), sm.disassemble(machine.word()), fault.why);
    match sm.location(machine.address()) {
        Some(location) => Error::new(message).at(Some(location.clone())),
        None => setup.origin.error(&format!("sm.{}", fault.machine), message),
    }
}
