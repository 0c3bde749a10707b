//! Finds the instruction behind an edge by running up to it again, so that edges need not carry it.

use std::sync::Arc;

use pioscope_sim::Moment;

use crate::error::Result;
use crate::setup::Setup;
use crate::simulate::Simulation;

/// An instruction, by its state machine's position in the bench and its address.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cause {
    pub machine: usize,
    pub address: u8,
}

/// An edge to explain: the phase of its run, its time, and the GPIOs that it may be on, the likelier first.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub phase: u64,
    pub time: u64,
    pub gpios: [u64; 2],
}

/// The cause of each, unless it was an input or there was no such edge.
pub(super) fn blame(setup: &Arc<Setup>, suspects: &[Suspect]) -> Result<Vec<Option<Cause>>> {
    let clock = |n: usize| Moment(suspects[n].time).clock();
    let mut order: Vec<usize> = (0..suspects.len()).filter(|&n| clock(n) > 0).collect();
    order.sort_by_key(|&n| (suspects[n].phase, clock(n)));
    let mut causes = vec![None; suspects.len()];
    for run in order.chunk_by(|&a, &b| suspects[a].phase == suspects[b].phase) {
        let mut simulation = Simulation::new(setup, suspects[run[0]].phase)?;
        for together in run.chunk_by(|&a, &b| clock(a) == clock(b)) {
            simulation.advance(clock(together[0]) - 1, &mut ())?;
            let before = simulation.pio.pads();
            simulation.advance(clock(together[0]), &mut ())?;
            let (pio, after) = (&simulation.pio, simulation.pio.pads());
            let changed = ((before.levels ^ after.levels) & after.driven) | (before.driven ^ after.driven);
            for &n in together {
                let machine = suspects[n].gpios.into_iter().find_map(|gpios| pio.writer(gpios & changed));
                causes[n] =
                    machine.map(|machine| Cause { machine, address: pio.machines()[machine].address() });
            }
        }
    }
    Ok(causes)
}
