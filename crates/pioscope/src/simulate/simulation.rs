//! A bench under way.

use std::collections::VecDeque;
use std::sync::Arc;

use pioscope_check::{Context, Edge};
use pioscope_sim::{Fault, Pio, Stall};

use super::host::Host;
use super::replay::Viewer;
use super::rig::Rig;
use super::surroundings::Surroundings;
use super::variation::Variation;
use crate::error::{Error, Result};
use crate::setup::{Feed, HostPlan, Setup};

pub(crate) struct Simulation {
    pub setup: Arc<Setup>,
    pub variation: Variation,
    pub pio: Pio,
    pub rig: Rig,
    pub surroundings: Surroundings,
    /// Clock, state machine and word, sorted.
    pub(super) forces: VecDeque<(u64, usize, u16)>,
}

impl Simulation {
    /// The bench at clock 0.
    pub fn new(setup: &Arc<Setup>, variation: &Variation) -> Result<Self> {
        let mut pio = Pio::new(setup.mcu.hardware());
        for (index, sm) in setup.machines.iter().enumerate() {
            pio.add(sm.config, &sm.memory);
            pio.set_outputs(sm.outputs);
            pio.fifos_mut(index).registers = sm.rx_registers;
        }
        pio.set_sync_bypass(setup.sync_bypass);
        pio.set_inputs(setup.inputs.clone());
        for (index, (sm, &phase)) in setup.machines.iter().zip(&variation.phases).enumerate() {
            pio.set_first_cycle(index, sm.config.clkdiv.phase(phase));
        }

        let mut rig = Rig::new(setup, variation);
        let mut surroundings = Surroundings::new(setup, variation, &mut pio);
        for (index, sm) in setup.machines.iter().enumerate() {
            for (n, &word) in sm.init.iter().enumerate() {
                match pio.prepare(index, word, &mut rig.shown_to(&mut ())) {
                    // The hardware holds the last word until it can finish, and the program starts after that.
                    Err(Stall::Pin { .. } | Stall::Irq { .. } | Stall::TxEmpty) if n + 1 == sm.init.len() => {
                    }
                    Err(stall) => {
                        let why = match stall {
                            Stall::Undefined(why) => why.to_string(),
                            _ => "stalls before the start, which only the last of `init` may".to_owned(),
                        };
                        let message = format!("`{}` {why}", sm.disassemble(word));
                        return Err(setup.origin.error(&format!("sm.{index}.init.{n}"), message));
                    }
                    Ok(()) => {}
                }
            }
            if !variation.runs(index) {
                pio.set_enabled(index, false);
                rig.hosts[index] = Host::new(Feed::default(), HostPlan::default(), false);
            }
        }
        surroundings.act(&mut pio, &mut rig.shown_to(&mut ()));
        rig.levels = pio.pads().levels;

        let forces = setup
            .machines
            .iter()
            .enumerate()
            .filter(|&(index, _)| variation.runs(index))
            .flat_map(|(index, sm)| sm.force.iter().map(move |&(at, word)| (at, index, word)));
        let mut forces: Vec<_> = forces.collect();
        forces.sort_unstable();
        Ok(Self {
            setup: setup.clone(),
            variation: variation.clone(),
            pio,
            rig,
            surroundings,
            forces: forces.into(),
        })
    }

    /// The lines as they are now.
    pub fn lines(&self) -> Edge {
        self.rig.lines(self.pio.pads())
    }

    /// What checkers need to follow it from here.
    pub fn context(&self) -> Context {
        let (timebase, tolerance) = (self.setup.timebase(), self.setup.tolerance);
        Context { timebase, tolerance, start: self.lines(), joins_late: false, lines: Vec::new() }
    }

    /// Runs the clocks before `until`, or fewer if all goes quiet.
    pub(super) fn run(&mut self, until: u64, viewer: &mut dyn Viewer) -> Result<()> {
        loop {
            let force = self.forces.front().copied().filter(|force| force.0 < until);
            let stop = force.map_or(until, |force| force.0);
            let mut shown = self.rig.shown_to(viewer);
            let ran = self.surroundings.run(&mut self.pio, stop, &mut shown);
            shown.flush();
            ran.map_err(|fault| explain(fault, &self.pio, &self.setup))?;
            let Some((_, index, word)) = force else { return Ok(()) };
            self.pio.rest(stop);
            self.pio.force(index, word);
            self.forces.pop_front();
        }
    }

    /// Runs the clocks before `until`.
    pub fn advance(&mut self, until: u64, viewer: &mut dyn Viewer) -> Result<()> {
        self.run(until, viewer)?;
        self.pio.rest(until);
        Ok(())
    }

    /// Runs the next clock on which anything happens, if that is before `until`, or else lets the time pass.
    pub fn advance_one(&mut self, until: u64, viewer: &mut dyn Viewer) -> Result<()> {
        let next = self.forces.front().map_or(u64::MAX, |force| force.0).min(self.pio.next_event());
        let until = until.min(self.surroundings.next_alarm().unwrap_or(u64::MAX));
        self.advance(until.min(next.saturating_add(1)), viewer)
    }
}

fn explain(fault: Fault, pio: &Pio, setup: &Setup) -> Error {
    let (machine, sm) = (&pio.machines()[fault.machine], &setup.machines[fault.machine]);
    let message = format!("{} runs `{}`, which {}", sm.name(), sm.disassemble(machine.word()), fault.why);
    let path = format!("sm.{}", fault.machine);
    match sm.location(machine.address()) {
        _ if machine.is_forced() => {
            let nth = sm.force.partition_point(|force| force.0 < pio.now()).saturating_sub(1);
            setup
                .origin
                .error(&format!("{path}.force.{nth}"), message.replacen("runs", "is forced to run", 1))
        }
        Some(location) => Error::new(message).at(Some(location.clone())),
        None => setup.origin.error(&path, message),
    }
}
