//! A bench's state machines as an origin.
//!
//! Each check is judged on a run of just the state machines that bear on it, so that no other can change its verdict.

mod evidence;
mod phases;
mod recording;
mod run;
mod warnings;

use std::collections::BTreeMap;
use std::sync::Arc;

use pioscope_core::{CheckSet, Clocks, MachineSet};

pub(crate) use run::BenchRun;

use super::recorder::Recorder;
use crate::error::Result;
use crate::findings::{Limit, Note};
use crate::judge::{Adviser, Evidence, Origin, cures, judge, races};
use crate::limits;
use crate::replay::Progress;
use crate::report::{MachineState, Remarks, Report, Run};
use crate::setup::{Check, Setup, Signals};
use crate::simulate::{Ending, How, Simulation, Target, Variation};
use recording::Recording;

pub(crate) fn check(
    setup: &Arc<Setup>,
    adviser: &impl Adviser<BenchRun>,
    progress: Progress<'_>,
) -> Result<Report> {
    super::need_checks(setup, "simulate")?;
    let quietly = |setup: &Arc<Setup>| judge(&Machines(setup), adviser, &|_| ());
    if races::has_races(setup) {
        return races::check(setup, progress, quietly);
    }
    let mut report = judge(&Machines(setup), adviser, progress)?;
    cures::advise(setup, &mut report, quietly);
    Ok(report)
}

/// Simulates without judging.
pub(crate) fn run(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Run> {
    let mut simulation = Simulation::new(setup, &Variation::WHOLE)?;
    let mut recorder = Recorder::new(simulation.target.lines(), setup.machines.len());
    let ending = simulation.run_to_the_end(&mut recorder, progress)?;
    let (edges, received) = recorder.finish(setup)?;
    if ending.how == How::GaveUp {
        return Err(setup.file.error("", Note::NeverEnds.to_string()).hint(limits::SET_CYCLES));
    }
    let mut remarks = Remarks::default();
    warnings::find(&simulation, ending, false, &mut remarks.warnings);
    let pio = &simulation.target.pio;
    let machines = pio.machines().iter().zip(&setup.machines);
    Ok(Run {
        name: setup.file.name.clone(),
        mcu: setup.mcu,
        sys_clock: setup.sys_clock,
        clocks: ending.clock,
        edges,
        irq: pio.irq(),
        machines: machines.map(|(machine, sm)| MachineState::of(machine, sm)).collect(),
        received,
        warnings: remarks.warnings,
        assumed: setup.assumed.clone(),
        boot: None,
        replay: Arc::new(Recording::whole(setup, ending)?),
    })
}

/// Those of a bench whose waits are fixed.
struct Machines<'a>(&'a Arc<Setup>);

impl Origin for Machines<'_> {
    type Run = BenchRun;

    fn checks(&self) -> &[Check] {
        &self.0.checks
    }

    fn runs(&self) -> Result<Vec<BenchRun>> {
        let setup = self.0;
        let mut parts: BTreeMap<MachineSet, CheckSet> = BTreeMap::new();
        for (position, check) in setup.checks.iter().enumerate() {
            parts.entry(setup.bearing_on(check)).or_default().insert(position);
        }
        // Scripts must finish and drivers must agree, whether or not a check is watching.
        let board = setup.bearing_on_the_board();
        if parts.keys().all(|&machines| !(board - machines).is_empty()) {
            parts.insert(board, CheckSet::EMPTY);
        }
        let run =
            |(running, judged)| BenchRun::new(setup, &Variation { running, judged, phases: Vec::new() });
        parts.into_iter().map(run).collect()
    }

    fn conclude(&self, runs: &[BenchRun], evidence: &mut Evidence) -> Result<Report> {
        let setup = self.0;
        let at_once = Ending { clock: Clocks::ZERO, how: How::Quiet };
        let ending = runs.iter().map(|run| run.ending).max_by_key(|ending| ending.clock).unwrap_or(at_once);
        let judged = runs.iter().map(|run| run.simulation.target.variation.running).collect();
        run_the_rest(setup, judged, ending, &mut evidence.remarks)?;
        if !runs.iter().any(|run| run.simulation.target.drove_a_checked_line()) {
            evidence.limit_all(Limit::OnlyInputs);
        }
        evidence.add_stated(&setup.spec);
        Ok(Report::new(&setup.file.name, &setup.assumed, Arc::new(Recording::whole(setup, ending)?)))
    }
}

/// Runs the state machines that bear on no check, for their faults and warnings, for as long as the others ran.
fn run_the_rest(setup: &Arc<Setup>, judged: MachineSet, ending: Ending, remarks: &mut Remarks) -> Result<()> {
    let rest = (0..setup.machines.len()).collect::<MachineSet>() - judged;
    if rest.is_empty() {
        return Ok(());
    }
    let running = setup.with_influences(rest, Signals::default());
    let mut simulation = Simulation::new(setup, &Variation { running, ..Variation::WHOLE })?;
    // A slow check's long run could keep a fast neighbour busy for hours.
    let clock = ending.clock.min(setup.last_clock().unwrap_or(Clocks(limits::PATIENCE)));
    simulation.advance(clock, &mut ())?;
    let how = if simulation.target.pio.is_quiet() { How::Quiet } else { How::Cycles };
    warnings::find(&simulation, Ending { clock, how }, true, &mut remarks.warnings);
    Ok(())
}
