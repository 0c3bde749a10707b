//! Says which state machine a check of received words is about, and which of its instructions pushed a wrong one.

use std::sync::Arc;

use pioscope_sim::Moment;

use crate::error::Result;
use crate::report::{Blame, CheckResult};
use crate::setup::Setup;
use crate::simulate::{Line, Simulation, Variation, awaited};

/// `runs` has the one that showed each violation.
pub(super) fn explain(
    setup: &Arc<Setup>,
    runs: &[Variation],
    mut result: CheckResult,
) -> Result<CheckResult> {
    let Some(index) = setup.checks[result.check].protocol.receiver() else { return Ok(result) };
    let sm = &setup.machines[index];
    result.line = Line::receiver(index, sm);
    for ((violation, blame), run) in result.outcome.violations.iter().zip(&mut result.blame).zip(runs) {
        let clock = Moment(violation.first().start).clock();
        let mut simulation = Simulation::new(setup, run)?;
        simulation.advance(clock.saturating_sub(1), &mut ())?;
        let before = simulation.rig.hosts[index].pushed();
        simulation.advance(clock, &mut ())?;
        let (machine, pushed) =
            (&simulation.pio.machines()[index], simulation.rig.hosts[index].pushed() > before);
        let is_the_programs = sm.memory[usize::from(machine.address())] == machine.word();
        let label = match machine.stall() {
            Some(stall) => Some(format!("at the end it waits here for {}", awaited(stall, sm))),
            None => pushed.then(|| "this pushes it".to_owned()),
        };
        let place = sm.location(machine.address()).cloned().zip(label).filter(|_| is_the_programs);
        *blame = place.map(|(location, label)| Blame { machine: index, location, label });
    }
    Ok(result)
}
