//! Cures for a time that the program counts out in cycles: more or fewer of them, or another divider.

use std::sync::Arc;

use pioscope_core::units::count;
use pioscope_check::{Length, Violation};
use pioscope_sim::{ClockDivider, Moment};

use crate::error::Result;
use crate::report::{CheckResult, Report};
use crate::setup::Setup;
use crate::spec::values::{At, Divider};

/// Another divider is tried for at most this many checks, of runs with at most this many cycles.
const TRIALS: usize = 4;
const TRIAL_CYCLES: u64 = 2_000_000;

/// A broken time, against its state machine's divider.
struct Miss {
    /// The fewest and the most cycles of its breaches.
    cycles: (u64, u64),
    /// The shortest and the longest that it may be on every phase, in 256ths of a clock.
    least: u64,
    most: Option<u64>,
}

impl Miss {
    fn of(violation: &Violation, divider: u64, setup: &Setup) -> Option<Self> {
        let Length { window, .. } = violation.length?;
        let (allowed, first) = (setup.timebase().inside(window), violation.first().length());
        // The breaches of one rule may be of several lengths, each with its own window.
        let is_alike = |length: &u64| window.max.is_none() || length.abs_diff(first) < first / 12;
        let cycles =
            || violation.marks.iter().map(|at| at.length()).filter(is_alike).map(|length| length / divider);
        let cycles = cycles().min().zip(cycles().max()).filter(|_| first.is_multiple_of(divider))?;
        Some(Self { cycles, least: *allowed.start(), most: window.max.map(|_| *allowed.end()) })
    }

    fn cycles_needed(&self, divider: u64) -> Option<String> {
        let fewest = self.least.div_ceil(divider);
        Some(match self.most.map(|most| most / divider) {
            None => format!("{} or more", count(fewest, "cycle")),
            Some(most) if most < fewest.max(1) => return None,
            Some(most) if most == fewest => count(most, "cycle"),
            Some(most) if fewest <= 1 => format!("{} or fewer", count(most, "cycle")),
            Some(most) => format!("{fewest} to {most} cycles"),
        })
    }
}

/// The divider that suits all of these: the middle of those that do, or the nearest if they have only one end.
fn suiting(misses: &[Miss]) -> Option<ClockDivider> {
    let misses = || misses.iter().filter(|miss| miss.cycles.0 > 0);
    let least = misses().map(|miss| miss.least.div_ceil(miss.cycles.0)).max()?;
    ClockDivider::from_256ths(match misses().filter_map(|miss| Some(miss.most? / miss.cycles.1)).min() {
        None => least,
        Some(most) if most < least => return None,
        Some(most) if least == 0 => most,
        Some(most) => least.midpoint(most),
    })
}

fn rules(result: &CheckResult) -> Vec<&'static str> {
    let mut rules: Vec<_> = result.outcome.violations.iter().map(|violation| violation.rule).collect();
    rules.dedup();
    rules
}

/// Adds the cures. A divider is advised only if `judge` finds that it mends some rule, and breaks no other.
pub(super) fn advise(setup: &Setup, report: &mut Report, judge: impl Fn(&Arc<Setup>) -> Result<Report>) {
    let (clocks, mut trials) = (Moment(report.replay.end().time).clock(), 0);
    for position in 0..report.checks.len() {
        let result = &mut report.checks[position];
        // A check that supplies its own data has its own advice.
        let is_ours = setup.checks.get(result.check).is_some_and(|check| check.supplier.is_none());
        let Some(machine) =
            result.blame.iter().flatten().map(|blame| blame.machine).next().filter(|_| is_ours)
        else {
            continue;
        };
        let divider = setup.machines[machine].config.clkdiv.in_256ths();
        let (mut misses, mut last) = (Vec::new(), 0);
        for (n, (violation, blame)) in result.outcome.violations.iter_mut().zip(&result.blame).enumerate() {
            let is_its = blame.as_ref().is_some_and(|blame| blame.machine == machine);
            let Some(miss) = Miss::of(violation, divider, setup).filter(|_| is_its) else { continue };
            // A rate is measured over several bits, whose cycles cannot be changed one by one.
            let needed = miss.cycles_needed(divider).filter(|_| violation.rule != "baud");
            violation.notes.extend(needed.map(|cycles| format!("at this divider it needs {cycles}")));
            misses.push(miss);
            last = n;
        }
        let is_cheap = trials < TRIALS && clocks * 256 / divider <= TRIAL_CYCLES;
        let Some(better) = suiting(&misses).filter(|_| is_cheap) else { continue };
        trials += 1;
        let trial = setup.with(|spec| {
            spec.sm[machine].clkdiv = Some(Divider(better));
            spec.cycles =
                setup.cycles.map(|clocks| At::Clock(clocks.max(clocks * better.in_256ths() / divider)));
        });
        let Ok(trial) = trial.and_then(|trial| judge(&Arc::new(trial))) else { continue };
        let is_no_worse = |(new, old)| rules(new).iter().all(|rule| rules(old).contains(rule));
        if trial.checks.len() > report.checks.len()
            || !trial.checks.iter().zip(&report.checks).all(is_no_worse)
        {
            continue;
        }
        let (left, result) = (rules(&trial.checks[position]), &mut report.checks[position]);
        let mended: Vec<_> = rules(result)
            .iter()
            .filter(|rule| !left.contains(rule))
            .map(|rule| format!("`{rule}`"))
            .collect();
        let mended = match &mended[..] {
            [] => continue,
            [only] => format!("{only} holds"),
            [others @ .., last] => format!("{} and {last} hold", others.join(", ")),
        };
        result.outcome.violations[last].notes.push(format!("with clkdiv = {better}, {mended}"));
    }
}
