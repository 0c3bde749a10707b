//! Finds the instruction behind an edge by running up to it again, so that edges need not carry it.

use std::sync::Arc;

use pioscope_sim::Moment;

use crate::error::Result;
use crate::report::{Blame, CheckResult};
use crate::setup::Setup;
use crate::simulate::{Simulation, Variation};

/// An instruction, by its state machine's position in the bench and its address.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cause {
    pub machine: usize,
    pub address: u8,
    /// The position of the instruction in `force`, if the host forced it.
    pub forced: Option<usize>,
}

impl Cause {
    /// Its line in the program with this text under it, unless it was forced.
    pub fn label(self, setup: &Setup, label: &str) -> Option<Blame> {
        let location =
            setup.machines[self.machine].location(self.address).filter(|_| self.forced.is_none())?;
        Some(Blame { machine: self.machine, location: location.clone(), label: label.to_owned() })
    }
}

/// An edge to explain: its run, its time, and the GPIOs that it may be on, the likelier first.
pub(super) struct Suspect {
    pub variation: Variation,
    pub time: u64,
    pub gpios: [u64; 2],
}

/// Puts each time that a device or the CPU began, and that has no source line so far, on the instruction that ended it.
pub(super) fn blame_ends(setup: &Arc<Setup>, runs: &[Variation], result: &mut CheckResult) -> Result<()> {
    let gpios = [setup.checks[result.check].pins(), 0];
    for ((violation, found), run) in result.outcome.violations.iter().zip(&mut result.blame).zip(runs) {
        if found.is_none() && violation.length.is_some() && setup.has_board() {
            let suspect = Suspect { variation: run.clone(), time: violation.first().end, gpios };
            *found = blame(setup, &[suspect])?[0].and_then(|cause| cause.label(setup, "it ends here"));
        }
    }
    Ok(())
}

/// The cause of each, unless it was an input or there was no such edge.
pub(super) fn blame(setup: &Arc<Setup>, suspects: &[Suspect]) -> Result<Vec<Option<Cause>>> {
    let clock = |n: usize| Moment(suspects[n].time).clock();
    let mut order: Vec<usize> = (0..suspects.len()).filter(|&n| clock(n) > 0).collect();
    order.sort_by_key(|&n| (&suspects[n].variation, clock(n)));
    let mut causes = vec![None; suspects.len()];
    for run in order.chunk_by(|&a, &b| suspects[a].variation == suspects[b].variation) {
        let mut simulation = Simulation::new(setup, &suspects[run[0]].variation)?;
        for together in run.chunk_by(|&a, &b| clock(a) == clock(b)) {
            simulation.advance(clock(together[0]) - 1, &mut ())?;
            let before = simulation.pio.pads();
            simulation.advance(clock(together[0]), &mut ())?;
            let (pio, after) = (&simulation.pio, simulation.pio.pads());
            let changed = ((before.levels ^ after.levels) & after.driven) | (before.driven ^ after.driven);
            for &n in together {
                let machine = suspects[n].gpios.into_iter().find_map(|gpios| pio.writer(gpios & changed));
                // The script's own instructions have no line in the program.
                let is_the_programs = |&index: &usize| {
                    let (machine, script) = (&pio.machines()[index], &setup.machines[index].script);
                    machine.word() == machine.memory()[usize::from(machine.address())]
                        || script.iter().all(|step| step.forced() != Some(&machine.word()))
                };
                causes[n] = machine.filter(is_the_programs).map(|index| {
                    let (machine, forces) = (&pio.machines()[index], &setup.machines[index].force);
                    let latest = forces.partition_point(|force| force.0 < clock(n)).checked_sub(1);
                    let forced = latest.filter(|&nth| {
                        let (at, word) = forces[nth];
                        word == machine.word()
                            && (at + 1 == clock(n)
                                || word != machine.memory()[usize::from(machine.address())])
                    });
                    Cause { machine: index, address: machine.address(), forced }
                });
            }
        }
    }
    Ok(causes)
}
