//! Judges a bench once for each wait that its scripts' `wait_any` steps allow.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pioscope_core::{Call, Clocks, Verdict};

use crate::error::Result;
use crate::findings::{Limit, Note, Waits};
use crate::limits;
use crate::replay::Progress;
use crate::report::{CheckResult, Report};
use crate::setup::{Setup, Sm, Step};

/// Where not all can be tried, so many are, in the hope of a failure.
const SAMPLES: u128 = 200;

/// One `wait_any`.
struct Choice {
    machine: usize,
    step: usize,
    waits: RangeInclusive<Clocks>,
}

impl Choice {
    fn count(&self) -> u128 {
        u128::from((*self.waits.end() - *self.waits.start()).0) + 1
    }

    fn nth(&self, n: u128) -> Clocks {
        *self.waits.start() + Clocks(n as u64)
    }
}

struct Choices(Vec<Choice>);

impl Choices {
    fn of(setup: &Setup) -> Self {
        let steps = setup.machines.iter().enumerate().flat_map(|(machine, sm)| {
            sm.calls().enumerate().filter_map(move |(step, call)| match *call {
                Call::Wait { least, most } if least < most => {
                    Some(Choice { machine, step, waits: least..=most })
                }
                _ => None,
            })
        });
        Self(steps.collect())
    }

    fn count(&self) -> u128 {
        self.0.iter().map(Choice::count).fold(1, u128::saturating_mul)
    }

    /// Each choice's wait in the nth combination.
    fn waits(&self, mut n: u128) -> Vec<Clocks> {
        let digit = |choice: &Choice| {
            let wait = choice.nth(n % choice.count());
            n /= choice.count();
            wait
        };
        self.0.iter().map(digit).collect()
    }

    fn bench(&self, setup: &Setup, n: u128) -> Arc<Setup> {
        let mut setup = setup.clone();
        for (choice, wait) in self.0.iter().zip(self.waits(n)) {
            setup.machines[choice.machine].script[choice.step] = Step::waiting(wait);
        }
        Arc::new(setup)
    }

    /// Says which of the `tried` combinations these are.
    fn describe(&self, some: &[u128], tried: u128) -> Waits {
        let stretches = match &self.0[..] {
            [only] => {
                let stretch = |run: &[u128]| only.nth(run[0])..=only.nth(run[run.len() - 1]);
                some.chunk_by(|a, b| a + 1 == *b).map(stretch).collect()
            }
            _ => Vec::new(),
        };
        Waits { stretches, first: self.waits(some[0]), runs: some.len(), tried }
    }
}

/// One check over all combinations.
struct Tally {
    /// Its first result with its worst verdict.
    worst: CheckResult,
    /// The combinations that have that verdict.
    alike: Vec<u128>,
}

impl Tally {
    fn new(n: u128, result: CheckResult) -> Self {
        Self { worst: result, alike: vec![n] }
    }

    fn add(&mut self, n: u128, mut result: CheckResult) {
        let ours = self.worst.verdict().severity();
        let theirs = result.verdict().severity();
        if theirs > ours {
            std::mem::swap(&mut self.worst, &mut result);
            self.alike.clear();
        }
        if theirs >= ours {
            self.alike.push(n);
        }
        self.worst.outcome.widen(&result.outcome.measured);
        for (violation, blame) in result.outcome.violations.into_iter().zip(result.blame) {
            if !self.worst.outcome.breaks(violation.rule) {
                self.worst.add_violation(violation, blame);
            }
        }
    }

    /// The report replays the combination that is `shown`.
    fn finish(self, choices: &Choices, tried: u128, shown: u128) -> CheckResult {
        let Self { mut worst, alike } = self;
        let waits = choices.describe(&alike, tried);
        let all = choices.count();
        let outcome = &mut worst.outcome;
        match outcome.verdict() {
            Verdict::Fail => outcome.violations[0].notes.push(Note::FailsWhen(waits).to_string()),
            Verdict::Pass if tried < all => outcome.undecided.push(Limit::TooManyWaits { tried, all }.into()),
            Verdict::Pass => outcome.amount += &format!(" in each of {tried} runs"),
            _ => outcome.undecided.insert(1, Limit::OnlyWhen(waits).into()),
        }
        worst.replayed = alike[0] == shown;
        worst
    }
}

/// Whether the bench stands for more than one run.
pub(crate) fn has_races(setup: &Setup) -> bool {
    !Choices::of(setup).0.is_empty()
}

/// How many runs like this one can be afforded.
fn affordable(setup: &Setup, first: &Report) -> u128 {
    let scripted: Clocks = setup.machines.iter().map(Sm::scripted_clocks).sum();
    let time = (first.replay.end().time.clock() + scripted).ticks();
    let dividers = setup.machines.iter().map(|sm| sm.config.clkdiv);
    let cycles: u64 = dividers.clone().map(|divider| time / divider.cycle()).sum();
    let phases = dividers.map(|divider| divider.phases()).fold(1, u64::saturating_mul);
    let cost = (cycles + limits::SETTING_UP).saturating_mul(phases).min(limits::PHASE_CYCLES + cycles);
    (limits::RACE_CYCLES / cost).clamp(1, limits::RACES).into()
}

/// `judge` gives the report of a bench whose waits are fixed. The report replays the first run with the worst verdict.
pub(crate) fn check(
    setup: &Setup,
    progress: Progress<'_>,
    judge: impl Fn(&Arc<Setup>) -> Result<Report>,
) -> Result<Report> {
    let choices = Choices::of(setup);
    let all = choices.count();
    let mut report = judge(&choices.bench(setup, 0))?;
    let mut shown = 0;
    let affordable = affordable(setup, &report);
    let tried = if all <= affordable { all } else { affordable.min(SAMPLES) };

    let mut tallies: Vec<Tally> = report.checks.iter().map(|result| Tally::new(0, result.clone())).collect();
    for run in 1..tried {
        progress(run as f64 / tried as f64);
        let n = (all - 1) / (tried - 1) * run;
        let other = judge(&choices.bench(setup, n))?;
        for (position, result) in other.checks.iter().cloned().enumerate() {
            match tallies.get_mut(position) {
                Some(tally) => tally.add(n, result),
                // The nets have a result only in the runs that have contention.
                None => tallies.push(Tally::new(n, result)),
            }
        }
        if other.verdict().severity() > report.verdict().severity() {
            report = other;
            shown = n;
        }
    }
    report.checks = tallies.into_iter().map(|tally| tally.finish(&choices, tried, shown)).collect();
    Ok(report)
}
