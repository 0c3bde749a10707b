//! Cures for a time that the program counts out in cycles: more or fewer of them, or another divider.

use std::sync::Arc;

use pioscope_check::protocols::pulse::Miscount;
use pioscope_check::{Length, Rule, Violation};
use pioscope_core::{ClockDivider, Clocks, Ticks};
use pioscope_sim::{Action, Condition};

use crate::error::Result;
use crate::findings::Note;
use crate::report::{CheckResult, Report};
use crate::setup::{Setup, Sm};
use crate::spec::values::{At, Divider};

/// Another divider is tried for at most this many checks, of runs with at most this many cycles.
const TRIALS: usize = 4;
const TRIAL_CYCLES: u64 = 2_000_000;

/// Explains one pulse too many, if the program has a loop that counts.
fn miscount_cause(violation: &Violation, sm: &Sm) -> Option<Note> {
    let &Miscount::Rises { seen, meant } = violation.fault.get()?;
    if seen.checked_sub(meant) != Some(1) {
        return None;
    }
    sm.actions().find_map(|(_, action)| match action {
        Action::Jmp { condition: Condition::XDecrement, .. } => {
            Some(Note::LoopRunsOnceMore { register: 'x' })
        }
        Action::Jmp { condition: Condition::YDecrement, .. } => {
            Some(Note::LoopRunsOnceMore { register: 'y' })
        }
        _ => None,
    })
}

/// A broken time, against its state machine's divider.
struct Miss {
    /// The cycles of its breaches.
    fewest_cycles: u64,
    most_cycles: u64,
    /// What it may be on every phase.
    shortest: Ticks,
    longest: Option<Ticks>,
}

impl Miss {
    fn of(violation: &Violation, cycle: Ticks, setup: &Setup) -> Option<Self> {
        let Length { window, .. } = violation.length?;
        let first = violation.first().length();
        if cycle * (first / cycle) != first {
            return None;
        }
        // The breaches of one rule may be of several lengths, each with its own window.
        let is_alike = |length: &Ticks| window.max.is_none() || length.abs_diff(first) < first / 12;
        let cycles =
            violation.marks.iter().map(|at| at.length()).filter(is_alike).map(|length| length / cycle);
        let allowed = setup.timebase().inside(window);
        Some(Self {
            fewest_cycles: cycles.clone().min()?,
            most_cycles: cycles.max()?,
            shortest: *allowed.start(),
            longest: window.max.map(|_| *allowed.end()),
        })
    }

    fn is_too_slow_at_full_speed(&self) -> bool {
        self.longest.is_some_and(|longest| longest < Clocks(self.most_cycles).ticks())
    }

    fn cycles_needed(&self, cycle: Ticks) -> Option<Note> {
        let fewest = self.shortest.0.div_ceil(cycle.0);
        let most = self.longest.map(|longest| longest / cycle);
        most.is_none_or(|most| most >= fewest.max(1)).then_some(Note::CyclesNeeded { fewest, most })
    }
}

/// The divider that suits all of these: the middle of those that do, or the nearest if they have only one end.
fn suiting(misses: &[Miss]) -> Option<ClockDivider> {
    let misses = misses.iter().filter(|miss| miss.fewest_cycles > 0);
    let least = misses.clone().map(|miss| miss.shortest.0.div_ceil(miss.fewest_cycles)).max()?;
    let most = misses.filter_map(|miss| Some(miss.longest?.0 / miss.most_cycles)).min();
    ClockDivider::from_256ths(match most {
        None => least,
        Some(most) if most < least => return None,
        Some(most) if least == 0 => most,
        Some(most) => least.midpoint(most),
    })
}

fn broken_rules(result: &CheckResult) -> Vec<Rule> {
    let mut rules: Vec<Rule> = result.outcome.violations.iter().map(|violation| violation.rule).collect();
    rules.dedup();
    rules
}

/// Adds the cures. A divider is advised only if `judge` finds that it mends some rule, and breaks no other.
pub(crate) fn advise(setup: &Setup, report: &mut Report, judge: impl Fn(&Arc<Setup>) -> Result<Report>) {
    let run_time = report.replay.end().time;
    let mut trials = 0;
    for position in 0..report.checks.len() {
        let result = &mut report.checks[position];
        // A check that supplies its own data has its own advice.
        if result.check.is_none_or(|check| setup.checks[check].protocol.supplier().is_some()) {
            continue;
        }
        let Some(machine) = result.blame.iter().flatten().map(|blame| blame.machine).next() else { continue };
        let cycle = setup.machines[machine].config.clkdiv.cycle();
        let (positions, misses): (Vec<usize>, Vec<Miss>) =
            advise_cycles(setup, machine, result).into_iter().unzip();
        let (Some(&last), Some(divider)) = (positions.last(), suiting(&misses)) else { continue };
        if trials == TRIALS || run_time / cycle > TRIAL_CYCLES {
            continue;
        }
        trials += 1;
        let trial = setup.with(|spec| {
            spec.sm[machine].clkdiv = Some(Divider(divider));
            let stretched = |Clocks(clocks)| At::Clock(clocks.max(clocks * divider.cycle().0 / cycle.0));
            spec.cycles = setup.last_clock().map(stretched);
        });
        let Ok(trial) = trial.and_then(|trial| judge(&Arc::new(trial))) else { continue };
        let mends = mended(report, &trial, position);
        if !mends.is_empty() {
            let note = Note::OtherDivider { divider, mends };
            report.checks[position].outcome.violations[last].notes.push(note.to_string());
        }
    }
}

/// Says how many cycles each time needs that this state machine breaks. Returns those, each with its position.
fn advise_cycles(setup: &Setup, machine: usize, result: &mut CheckResult) -> Vec<(usize, Miss)> {
    let cycle = setup.machines[machine].config.clkdiv.cycle();
    let mut misses = Vec::new();
    for (position, (violation, blame)) in result.outcome.violations.iter_mut().zip(&result.blame).enumerate()
    {
        if blame.as_ref().is_none_or(|blame| blame.machine != machine) {
            continue;
        }
        let cause = miscount_cause(violation, &setup.machines[machine]);
        violation.notes.extend(cause.map(|cause| cause.to_string()));
        let Some(miss) = Miss::of(violation, cycle, setup) else { continue };
        if !matches!(violation.rule, Rule::Rate(_)) {
            violation.notes.extend(miss.cycles_needed(cycle).map(|note| note.to_string()));
        } else if miss.is_too_slow_at_full_speed() {
            violation.notes.push(Note::NoDividerIsFastEnough.to_string());
        }
        misses.push((position, miss));
    }
    misses
}

/// The rules of one check that hold in the trial, unless it breaks another anywhere.
fn mended(report: &Report, trial: &Report, position: usize) -> Vec<Rule> {
    let is_no_worse = |(new, old): (&CheckResult, &CheckResult)| {
        broken_rules(new).iter().all(|&rule| old.outcome.breaks(rule))
    };
    if trial.checks.len() > report.checks.len() || !trial.checks.iter().zip(&report.checks).all(is_no_worse) {
        return Vec::new();
    }
    let outcome = &trial.checks[position].outcome;
    // A rule that is no longer broken may only be undecided.
    if outcome.undecided.len() > report.checks[position].outcome.undecided.len() {
        return Vec::new();
    }
    let mut rules = broken_rules(&report.checks[position]);
    rules.retain(|&rule| !outcome.breaks(rule));
    rules
}
