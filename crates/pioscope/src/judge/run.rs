//! Simulates a bench without judging it, and keeps its edges.

use std::sync::Arc;

use pioscope_check::Edge;
use pioscope_sim::{Machine, Moment};

use super::warnings;
use crate::error::Result;
use crate::limits;
use crate::pins::bits_of;
use crate::report::{PinChange, Run};
use crate::setup::Setup;
use crate::simulate::{
    Host, How, MachineState, Progress, Recording, SET_CYCLES, Simulation, Variation, Viewer, never_ends,
};

/// Lists the changes in what PIO drives, up to just past the limit.
pub(super) struct Changes {
    pub last: Edge,
    pub list: Vec<PinChange>,
}

impl Viewer for Changes {
    fn edges(&mut self, edges: &[Edge]) {
        for &edge in edges {
            if self.list.len() > limits::RUN_EVENTS {
                return;
            }
            let changed = (edge.own ^ self.last.own) | (edge.high ^ self.last.high) & edge.own;
            self.list.extend(bits_of(changed).map(|pin| {
                let level = (edge.own >> pin & 1 == 1).then_some(edge.high >> pin & 1 == 1);
                PinChange { clock: Moment(edge.time).clock(), pin, level }
            }));
            self.last = edge;
        }
    }
}

pub(super) fn run(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Run> {
    let mut simulation = Simulation::new(setup, &Variation::default())?;
    let mut changes = Changes { last: simulation.lines(), list: Vec::new() };
    simulation.rig.hosts.iter_mut().for_each(|host| host.received = Some(Vec::new()));
    let ending = simulation.finish(&mut changes, |changes, hosts, done| {
        progress(done);
        let words: usize = hosts.iter().flat_map(|host| &host.received).map(Vec::len).sum();
        if words + changes.list.len() <= limits::RUN_EVENTS {
            return Ok(());
        }
        let message = format!("the run has more than {} edges and received words", limits::RUN_EVENTS);
        let hint =
            if setup.cycles.is_some() { "shorten it, or use `check`, which streams" } else { SET_CYCLES };
        Err(setup.file.error("cycles", message).hint(hint))
    })?;
    if ending.how == How::GaveUp {
        return Err(setup.file.error("", never_ends()).hint(SET_CYCLES));
    }

    let mut warnings = Vec::new();
    warnings::find(&simulation, ending, false, &mut warnings);
    let Simulation { pio, rig, .. } = simulation;
    let mut edges = changes.list;
    edges.sort_by_key(|change| (change.clock, change.pin));
    let all_received = |(host, machine): (Host, &Machine)| {
        host.received.into_iter().flatten().chain(machine.fifos().rx_words()).collect()
    };
    let machines = pio.machines().iter().zip(&setup.machines);
    Ok(Run {
        name: setup.file.name.clone(),
        mcu: setup.mcu,
        sys_clock: setup.sys_clock,
        clocks: ending.clock,
        edges,
        irq: pio.irq(),
        machines: machines.map(|(machine, sm)| MachineState::of(machine, sm)).collect(),
        received: rig.hosts.into_iter().zip(pio.machines()).map(all_received).collect(),
        warnings,
        assumed: setup.assumed.clone(),
        boot: None,
        replay: Arc::new(Recording::new(setup, ending)?),
    })
}
