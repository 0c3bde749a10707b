//! Runs a bench past its checkers, once for each divider phase that can matter.

use std::sync::Arc;

use pioscope_check::Outcome;
use pioscope_sim::Pio;

use super::blame::{Cause, Suspect, blame};
use super::panel::Panel;
use crate::error::Result;
use crate::limits;
use crate::setup::Setup;
use crate::simulate::{Ending, Host, How, Progress, SET_CYCLES, Simulation, never_ends};

/// One checker's result.
pub(super) struct Found {
    /// The position of its check in the bench.
    pub check: usize,
    pub outcome: Outcome,
    /// For each violation, the instruction that began its first breach.
    pub causes: Vec<Option<Cause>>,
}

/// A finished simulation and its verdicts.
pub(super) struct Judged {
    pub found: Vec<Found>,
    pub ending: Ending,
    pub pio: Pio,
    pub hosts: Vec<Host>,
}

/// Simulates and judges, on every divider phase.
pub(super) fn all_passes(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Judged> {
    let mut judged = one_pass(setup, 0, progress)?;

    // The checkers cover the rounding of each length. But where a state machine meets something that does not
    // run on its divider, another phase can make it wait a cycle more or less, and only a rerun shows that.
    let meets_others = !setup.inputs.is_empty()
        || setup.machines.iter().any(|sm| {
            sm.host.explicit || !sm.force.is_empty() || sm.actions().any(|(_, action)| action.interacts())
        });
    let phases =
        setup.machines.iter().map(|sm| sm.config.clkdiv.phases()).max().filter(|_| meets_others).unwrap_or(1);
    let cycles: u64 =
        setup.machines.iter().map(|sm| judged.pio.now() * 256 / sm.config.clkdiv.in_256ths()).sum();
    let affordable = phases.min(1 + limits::PHASE_CYCLES / cycles.max(1));
    let passes = if judged.ending.how == How::GaveUp { 1 } else { affordable };
    // For each violation, the phase that showed it.
    let mut shown_by: Vec<Vec<u64>> =
        judged.found.iter().map(|found| vec![0; found.outcome.violations.len()]).collect();
    for phase in 1..passes {
        for ((ours, phases), theirs) in
            judged.found.iter_mut().zip(&mut shown_by).zip(one_pass(setup, phase, &|_| ())?.found)
        {
            ours.outcome.cover(theirs.outcome);
            phases.resize(ours.outcome.violations.len(), phase);
        }
    }
    find_causes(setup, &mut judged.found, &shown_by)?;
    if let Some(Found { outcome, .. }) = judged.found.first_mut().filter(|_| affordable < phases) {
        outcome.warnings.push(format!(
            "the run is too long to repeat from all {phases} divider phases, so waits for the host, a pin or an IRQ \
             were tried from {passes}; on another they may last a cycle more or less"
        ));
    }
    Ok(judged)
}

fn find_causes(setup: &Arc<Setup>, all: &mut [Found], shown_by: &[Vec<u64>]) -> Result<()> {
    let mut suspects = Vec::new();
    for (Found { check, outcome, .. }, phases) in all.iter().zip(shown_by) {
        let (check, own) = (&setup.checks[*check], 1 << outcome.pin.number().unwrap_or(0));
        let gpios = [own, if check.led().is_some() { 0 } else { check.pins() }];
        suspects.extend(outcome.violations.iter().zip(phases).map(|(violation, &phase)| Suspect {
            phase,
            time: violation.first().start,
            gpios,
        }));
    }
    let mut causes = blame(setup, &suspects)?.into_iter();
    all.iter_mut()
        .for_each(|found| found.causes = causes.by_ref().take(found.outcome.violations.len()).collect());
    Ok(())
}

fn one_pass(setup: &Arc<Setup>, phase: u64, progress: Progress<'_>) -> Result<Judged> {
    let mut simulation = Simulation::new(setup, phase)?;
    let mut panel = Panel::new(&setup.checks, &simulation.context());
    let ending = simulation.finish(&mut panel, |_, _, done| {
        progress(done);
        Ok(())
    })?;
    let mut outcomes = panel.finish(ending.end());
    if ending.how == How::GaveUp {
        outcomes
            .iter_mut()
            .for_each(|(_, outcome)| outcome.undecided.push(format!("{}; {SET_CYCLES}", never_ends())));
    }
    for (check, outcome) in outcomes.iter_mut().filter(|(_, outcome)| outcome.undecided.is_empty()) {
        outcome.undecided.extend(unsent(setup, *check, &simulation.pio, &simulation.rig.hosts, ending.how));
    }
    let found =
        outcomes.into_iter().map(|(check, outcome)| Found { check, outcome, causes: Vec::new() }).collect();
    Ok(Judged { found, ending, pio: simulation.pio, hosts: simulation.rig.hosts })
}

/// Why a check has not seen all that its state machines were given to send. An LED check notices that itself.
fn unsent(setup: &Setup, check: usize, pio: &Pio, hosts: &[Host], how: How) -> Option<String> {
    let check = Some(&setup.checks[check]).filter(|check| check.led().is_none())?;
    let machines = setup.machines.iter().zip(pio.machines()).zip(hosts);
    let mut senders =
        machines.filter(|((sm, _), host)| sm.config.mapped_gpios() & check.pins() != 0 && host.written() > 0);
    senders.find_map(|((sm, machine), host)| {
        let has_words = !host.has_written_all() || machine.fifos().tx_level() > 0;
        match how {
            How::Quiet if has_words => {
                Some(format!("{} stalls for ever before it has taken all of `tx`", sm.name()))
            }
            How::Cycles if check.protocol.takes_any_words() && (has_words || !machine.fifos().starved()) => {
                Some(format!(
                    "the run ends while {} is still sending: raise `cycles`, leave it out, or list `bytes`",
                    sm.name()
                ))
            }
            _ => None,
        }
    })
}
