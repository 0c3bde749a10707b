//! Judges a bench by simulating it.
//!
//! Each check is judged on a run of just the state machines that bear on it, so that no other can change its verdict.

use std::collections::BTreeMap;
use std::sync::Arc;

use pioscope_check::Outcome;

use super::blame::{Suspect, blame, blame_ends};
use super::contention::Fights;
use super::panel::take_warnings;
use super::pass::Pass;
use super::phases::Phases;
use super::{advice, loading, pace, races, received, warnings};
use crate::error::Result;
use crate::limits;
use crate::report::{CheckResult, Report, Verdict, Warning};
use crate::setup::{Setup, Signals};
use crate::simulate::{Ending, How, Progress, Recording, Simulation, Variation};

pub(super) fn check(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Report> {
    if setup.checks.is_empty() {
        let error = setup.origin.error("", "the bench has no [[check]], so there is nothing to judge");
        return Err(error.hint("add one, or simulate it with `pioscope run`"));
    }
    let quietly = |setup: &Arc<Setup>| check_once(setup, &|_| ());
    if races::has_races(setup) {
        return races::check(setup, progress, quietly);
    }
    let mut report = check_once(setup, progress)?;
    pace::advise(setup, &mut report, quietly);
    Ok(report)
}

/// The report of a bench whose waits are fixed.
fn check_once(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Report> {
    // The checks, by the state machines that bear on them.
    let mut parts: BTreeMap<u64, u64> = BTreeMap::new();
    for (position, check) in setup.checks.iter().enumerate() {
        *parts.entry(setup.bearing_on(check)).or_default() |= 1 << position;
    }
    // Scripts must finish and drivers must agree, whether or not a check is watching.
    let board = setup.bearing_on_the_board();
    if parts.keys().all(|machines| board & !machines != 0) {
        parts.insert(board, 0);
    }

    let mut board = Board::default();
    let (mut checks, mut warnings, mut caveats) = (Vec::new(), Vec::new(), Vec::new());
    let (mut ending, mut saw_pio) = (Ending { clock: 0, how: How::Quiet }, false);
    for (n, (&machines, &judged)) in parts.iter().enumerate() {
        let variation = Variation { idle_machines: !machines, idle_checks: !judged, ..Variation::default() };
        let mut pass =
            Pass::run(setup, &variation, &|done| progress((n as f64 + done) / parts.len() as f64))?;
        warnings::find(&pass.simulation, pass.ending, true, &mut warnings);
        checks.extend(on_every_phase(&mut pass, &mut board, &mut warnings, &mut caveats)?);
        ending = std::cmp::max_by_key(ending, pass.ending, |ending| ending.clock);
        saw_pio |= pass.saw_pio;
    }
    checks.sort_by_key(|result| result.check);
    run_the_rest(setup, parts.keys().fold(0, |all, machines| all | machines), ending, &mut warnings)?;
    if let Some(why) = &board.unfinished {
        checks.iter_mut().for_each(|result| result.outcome.undecided.insert(0, why.clone()));
    }
    for result in checks.iter_mut().filter(|result| !saw_pio && result.verdict() == Verdict::Pass) {
        let why = "PIO drives no pin that a check watches, so this judges the bench's own inputs and not the program";
        result
            .outcome
            .undecided
            .push(format!("{why}: check a pin that it drives, or what it receives with `rx`"));
    }
    take_warnings(&mut checks, &mut warnings);
    let contention = board.fights.result(setup)?;

    let conditions = setup.checks.iter().map(|check| {
        let nets = setup.board.net(check.pins());
        let writer = |directions| setup.machines.iter().rfind(|sm| sm.writes(directions) & nets != 0);
        let receiver = check.protocol.receiver().map(|index| &setup.machines[index]);
        match setup.strip(check).map(|strip| strip.0).or(receiver).or(writer(false)).or(writer(true)) {
            Some(sm) => format!("{} / {}", setup.sys_clock, sm.config.clkdiv),
            None => setup.sys_clock.to_string(),
        }
    });
    let recording = Arc::new(Recording::new(setup, ending)?);
    Ok(Report {
        conditions: conditions.chain(contention.as_ref().map(|_| setup.sys_clock.to_string())).collect(),
        checks: checks.into_iter().chain(contention).collect(),
        warnings,
        caveats,
        ..Report::new(&setup.origin.name, &setup.assumed, recording)
    })
}

/// What all runs show of the board, which belongs to no one check.
#[derive(Default)]
struct Board {
    fights: Fights,
    unfinished: Option<String>,
}

impl Board {
    fn note(&mut self, pass: &Pass) {
        self.fights.note(&pass.simulation);
        self.unfinished = self.unfinished.take().or(pass.unfinished.clone());
    }
}

/// The results of a first pass, with what the same run shows from other divider phases.
fn on_every_phase(
    first: &mut Pass,
    board: &mut Board,
    warnings: &mut Vec<Warning>,
    caveats: &mut Vec<String>,
) -> Result<Vec<CheckResult>> {
    board.note(first);
    let Simulation { setup, variation, pio, .. } = &first.simulation;
    let phases = Phases::of(setup, variation);
    let running = setup.machines.iter().enumerate().filter(|&(n, _)| variation.runs(n));
    let cycles: u64 = running.map(|(_, sm)| pio.now() * 256 / sm.config.clkdiv.in_256ths()).sum();
    let passes = match first.ending.how {
        How::GaveUp => 1,
        _ => phases.count().min(1 + limits::PHASE_CYCLES / (cycles + limits::SETTING_UP)),
    };
    if passes < phases.count() && first.ending.how != How::GaveUp {
        caveats.push(format!("on {passes} of {} divider phases", phases.count()));
        let message = format!(
            "the run is too long to repeat from all {} divider phases, so waits for the host, a pin or an IRQ \
             were tried from {passes}; on another they may last a cycle more or less",
            phases.count()
        );
        warnings.push(Warning { kind: "check", message, location: None });
    }

    let mut outcomes = std::mem::take(&mut first.outcomes);
    // For each violation, the run that showed it.
    let mut shown_by: Vec<Vec<Variation>> =
        outcomes.iter().map(|(_, outcome)| vec![variation.clone(); outcome.violations.len()]).collect();
    for n in 1..passes {
        let variation = Variation { phases: phases.nth(n), ..variation.clone() };
        let other = Pass::run(setup, &variation, &|_| ())?;
        board.note(&other);
        for (((_, ours), runs), (_, theirs)) in outcomes.iter_mut().zip(&mut shown_by).zip(other.outcomes) {
            ours.cover(theirs);
            runs.resize(ours.violations.len(), variation.clone());
        }
    }

    let mut suspects = Vec::new();
    for ((check, outcome), runs) in outcomes.iter().zip(shown_by.clone()) {
        let (check, own) = (&setup.checks[*check], 1 << outcome.pin.number().unwrap_or(0));
        // Lanes are judged apart, but the lines of a bus together.
        let gpios = [own, if check.supplier.is_some() { 0 } else { check.pins() }];
        let times = outcome.violations.iter().map(|violation| violation.first().start);
        suspects.extend(times.zip(runs).map(|(time, variation)| Suspect { variation, time, gpios }));
    }
    let mut causes = blame(setup, &suspects)?.into_iter();
    let result = |((check, mut outcome), runs): ((usize, Outcome), Vec<Variation>)| {
        outcome.undecided.extend(loading::doubt(setup, variation));
        let causes = causes.by_ref().take(outcome.violations.len()).collect();
        let mut result = advice::explain(first, check, outcome, causes, warnings);
        blame_ends(setup, &runs, &mut result)?;
        received::explain(setup, &runs, result)
    };
    outcomes.into_iter().zip(shown_by).map(result).collect()
}

/// Runs the state machines that bear on no check, for their faults and warnings, for as long as the others ran.
fn run_the_rest(setup: &Arc<Setup>, judged: u64, ending: Ending, warnings: &mut Vec<Warning>) -> Result<()> {
    let rest = !judged & ((1 << setup.machines.len()) - 1);
    if rest != 0 {
        let idle_machines = !setup.with_influences(rest, Signals::default());
        let mut simulation = Simulation::new(setup, &Variation { idle_machines, ..Variation::default() })?;
        // A slow check's long run could keep a fast neighbour busy for hours.
        let clock = ending.clock.min(setup.cycles.unwrap_or(limits::PATIENCE));
        simulation.advance(clock, &mut ())?;
        let how = if simulation.pio.is_quiet() { How::Quiet } else { How::Cycles };
        warnings::find(&simulation, Ending { clock, how }, true, warnings);
    }
    Ok(())
}
