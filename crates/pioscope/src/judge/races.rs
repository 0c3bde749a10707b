//! Judges a bench once for each wait that its scripts' `wait_any` steps allow.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pioscope_check::Verdict;
use pioscope_sim::Moment;

use crate::error::Result;
use crate::limits;
use crate::report::{CheckResult, Report};
use crate::setup::{Act, Setup, Step};
use crate::simulate::Progress;

/// Where not all can be tried, so many are, in the hope of a failure.
const SAMPLES: u128 = 200;
/// Stretches of failing waits past this many are not spelled out.
const LISTED: usize = 4;

/// One `wait_any`.
struct Choice {
    machine: usize,
    step: usize,
    waits: RangeInclusive<u64>,
}

struct Choices(Vec<Choice>);

impl Choices {
    fn of(setup: &Setup) -> Self {
        let steps = setup.machines.iter().enumerate().flat_map(|(machine, sm)| {
            sm.acts().enumerate().filter_map(move |(step, act)| match act {
                Act::Wait { least, most } if least < most => {
                    Some(Choice { machine, step, waits: least..=most })
                }
                _ => None,
            })
        });
        Self(steps.collect())
    }

    fn sizes(&self) -> impl Iterator<Item = u128> {
        self.0.iter().map(|choice| u128::from(choice.waits.end() - choice.waits.start()) + 1)
    }

    /// Each choice's wait in the nth combination.
    fn waits(&self, mut n: u128) -> Vec<u64> {
        let digit = |(choice, size): (&Choice, u128)| {
            let wait = choice.waits.start() + (n % size) as u64;
            n /= size;
            wait
        };
        self.0.iter().zip(self.sizes()).map(digit).collect()
    }

    fn bench(&self, setup: &Setup, n: u128) -> Arc<Setup> {
        let mut setup = setup.clone();
        for (choice, wait) in self.0.iter().zip(self.waits(n)) {
            setup.machines[choice.machine].script[choice.step] = Step::waiting(wait);
        }
        Arc::new(setup)
    }

    /// Says which of the `tried` combinations these are.
    fn describe(&self, some: &[u128], tried: u128) -> String {
        let waits = if let [choice] = &self.0[..] {
            let runs = some.chunk_by(|a, b| a + 1 == *b).map(|run| {
                let [first, last] = [run[0], run[run.len() - 1]].map(|n| choice.waits.start() + n as u64);
                if first == last { first.to_string() } else { format!("{first}–{last}") }
            });
            let listed = runs
                .enumerate()
                .take(LISTED + 1)
                .map(|(n, run)| if n < LISTED { run } else { "…".to_owned() });
            listed.collect::<Vec<_>>().join(", ")
        } else {
            self.waits(some[0]).iter().map(u64::to_string).collect::<Vec<_>>().join(", then ")
        };
        format!("when `wait_any` waits {waits} system clocks ({} of the {tried} runs)", some.len())
    }
}

/// One check over all combinations.
struct Tally {
    /// Its first result with its worst verdict, and that one's combination.
    worst: CheckResult,
    shown: u128,
    /// The combinations that have that verdict.
    alike: Vec<u128>,
}

impl Tally {
    fn add(&mut self, n: u128, mut result: CheckResult) {
        let (ours, theirs) = (self.worst.outcome.verdict(), result.outcome.verdict());
        if theirs > ours {
            std::mem::swap(&mut self.worst, &mut result);
            (self.shown, self.alike) = (n, Vec::new());
        }
        self.alike.extend((theirs >= ours).then_some(n));
        self.worst.outcome.widen(&result.outcome.measured);
        for (violation, blame) in result.outcome.violations.into_iter().zip(result.blame) {
            if self.worst.outcome.violations.iter().all(|ours| ours.rule != violation.rule) {
                self.worst.outcome.violations.push(violation);
                self.worst.blame.push(blame);
            }
        }
    }
}

/// Whether the bench stands for more than one run.
pub(super) fn has_races(setup: &Setup) -> bool {
    !Choices::of(setup).0.is_empty()
}

/// `judge` gives the report of a bench whose waits are fixed. The report replays the first run with the worst verdict.
pub(super) fn check(
    setup: &Setup,
    progress: Progress<'_>,
    judge: impl Fn(&Arc<Setup>) -> Result<Report>,
) -> Result<Report> {
    let choices = Choices::of(setup);
    let all = choices.sizes().fold(1, u128::saturating_mul);
    let (mut report, mut shown) = (judge(&choices.bench(setup, 0))?, 0);
    let clocks = Moment(report.replay.end().time).clock()
        + setup.machines.iter().map(|sm| sm.scripted_clocks()).sum::<u64>();
    let dividers = || setup.machines.iter().map(|sm| sm.config.clkdiv);
    let cycles = dividers().map(|divider| clocks * 256 / divider.in_256ths()).sum::<u64>();
    let phases = dividers().map(|divider| divider.phases()).fold(1, u64::saturating_mul);
    let cost = (cycles + limits::SETTING_UP).saturating_mul(phases).min(limits::PHASE_CYCLES + cycles);
    let affordable = u128::from((limits::RACE_CYCLES / cost).clamp(1, limits::RACES));
    let tried = if all <= affordable { all } else { affordable.min(SAMPLES) };

    let tally = |n, worst| Tally { worst, shown: n, alike: vec![n] };
    let mut tallies: Vec<Tally> = report.checks.iter().cloned().map(|result| tally(0, result)).collect();
    let mut conditions = report.conditions.clone();
    for run in 1..tried {
        progress(run as f64 / tried as f64);
        let n = (all - 1) / (tried - 1) * run;
        let other = judge(&choices.bench(setup, n))?;
        for (position, result) in other.checks.iter().cloned().enumerate() {
            match tallies.get_mut(position) {
                Some(tally) => tally.add(n, result),
                // The nets have a result only in the runs that have contention.
                None => tallies.push(tally(n, result)),
            }
        }
        conditions.extend(other.conditions.iter().skip(conditions.len()).cloned());
        let worst = |report: &Report| report.checks.iter().map(|check| check.outcome.verdict()).max();
        if worst(&other) > worst(&report) {
            (report, shown) = (other, n);
        }
    }

    let finish = |Tally { mut worst, shown: own, alike }: Tally| {
        let (when, outcome) = (choices.describe(&alike, tried), &mut worst.outcome);
        match (outcome.verdict(), outcome.violations.first_mut()) {
            (_, Some(first)) => first.notes.push(format!("the check fails {when}")),
            (Verdict::Unknown, None) => outcome.undecided[0] += &format!(", {when}"),
            _ if tried < all => outcome.undecided.push(format!(
                "only {tried} of the {all} runs that `wait_any` asks for could be tried: narrow it, or shorten the run"
            )),
            _ => outcome.amount += &format!(" in each of {tried} runs"),
        }
        CheckResult { replayed: own == shown, ..worst }
    };
    Ok(Report { checks: tallies.into_iter().map(finish).collect(), conditions, ..report })
}
