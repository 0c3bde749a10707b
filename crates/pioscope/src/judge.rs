//! The one judge. Every origin gives it the same things: events for the checkers, and what limits them as evidence.
//!
//! An origin never sees an outcome before its verdict is final, and can then only name causes.

mod blame;
mod checkers;
mod contention;
pub(crate) mod cures;
mod evidence;
pub(crate) mod races;

use std::sync::Arc;

use pioscope_check::{Context, End, Message, Outcome, Violation};
use pioscope_core::Ticks;

pub(crate) use checkers::Checkers;
pub(crate) use contention::Contended;
pub(crate) use evidence::{Evidence, weigh};

use crate::error::Result;
use crate::findings::Note;
use crate::replay::{Progress, Replay};
use crate::report::{Blame, CheckResult, Conditions, Report, Warning};
use crate::setup::Check;
use contention::Nets;

/// Something that makes edges: a bench's state machines, a firmware image or a capture.
pub(crate) trait Origin {
    type Run: Run;

    fn checks(&self) -> &[Check];

    /// The runs to judge. Each check is judged on one of them.
    fn runs(&self) -> Result<Vec<Self::Run>>;

    /// Adds what only all the runs together show, and gives the report to be filled.
    fn conclude(&self, runs: &[Self::Run], evidence: &mut Evidence) -> Result<Report>;
}

/// One pass of an origin's events.
pub(crate) trait Run: Sized {
    /// Whether the check at that position is judged on it.
    fn judges(&self, check: usize) -> bool;

    fn context(&self) -> Context;

    /// Shows all its events, and says what limits them.
    fn play(
        &mut self,
        checkers: &mut Checkers,
        evidence: &mut Evidence,
        progress: Progress<'_>,
    ) -> Result<End>;

    /// The same run in other ways that are just as likely, such as from other divider phases.
    fn repeats(&self) -> impl Iterator<Item = Result<Self>> {
        std::iter::empty()
    }

    /// Whether it shows only some stretches of the lines, so that nothing counts but the times within them.
    fn is_partial(&self) -> bool {
        false
    }

    /// The run again, once it has been played.
    fn replay(&self) -> Result<Arc<dyn Replay>>;

    /// One of its times, in the timebase of the report.
    fn in_report(&self, time: Ticks) -> Ticks {
        time
    }

    fn conditions(&self, check: Option<&Check>) -> Conditions;

    /// The causes that it knows, each with the position of its violation.
    fn causes(&self, _check: &Check, _result: &CheckResult) -> Vec<(usize, Note)> {
        Vec::new()
    }
}

/// What the tools of one protocol can tell from the way that a run's state machines were fed.
pub(crate) trait Adviser<R> {
    /// Why an outcome must not pass, though the wire shows nothing wrong.
    fn objection(&self, _run: &R, _check: &Check, _outcome: &Outcome) -> Option<Message> {
        None
    }

    /// Adds causes, cures and remarks. The verdict is final.
    fn explain(&self, _run: &R, _check: &Check, _result: &mut CheckResult, _report: &mut Report) {}
}

impl<R> Adviser<R> for () {}

pub(crate) fn judge<O: Origin>(
    origin: &O,
    adviser: &impl Adviser<O::Run>,
    progress: Progress<'_>,
) -> Result<Report> {
    let checks = origin.checks();
    let mut judge = Judge { checks, adviser, evidence: Evidence::default(), nets: Nets::default() };
    let mut runs = origin.runs()?;
    let share = 1.0 / runs.len() as f64;
    let mut results = Vec::new();
    for (n, run) in runs.iter_mut().enumerate() {
        results.extend(judge.with_repeats(run, &|done| progress((n as f64 + done) * share))?);
    }
    results.sort_by_key(|result| result.check);

    let Judge { mut evidence, nets, .. } = judge;
    let mut report = origin.conclude(&runs, &mut evidence)?;
    let timebase = report.replay.context().timebase;
    results.extend(runs.first().and_then(|run| nets.result(run.conditions(None), timebase)));
    report.remarks.append(std::mem::take(&mut evidence.remarks));
    let end = report.replay.end().time;
    for mut result in results {
        result.timebase = timebase;
        let limits = evidence.limits_of(&result);
        weigh(&mut result, &limits, end);
        if let Some(position) = result.check
            && let Some(run) = runs.iter().find(|run| run.judges(position))
        {
            adviser.explain(run, &checks[position], &mut result, &mut report);
            for (violation, cause) in run.causes(&checks[position], &result) {
                result.outcome.violations[violation].notes.push(cause.to_string());
            }
        }
        add(result, &mut report);
    }
    Ok(report)
}

/// Adds a result to the report, and its remarks to the report's own.
fn add(mut result: CheckResult, report: &mut Report) {
    result.outcome.drop_misleading_margins();
    let Outcome { caveats, notes, warnings, .. } = &mut result.outcome;
    caveats.drain(..).for_each(|caveat| report.remarks.caveat(caveat));
    notes.drain(..).for_each(|note| report.remarks.note(note));
    warnings.drain(..).for_each(|warning| report.remarks.warn(Warning::of_checker(warning)));
    report.checks.push(result);
}

struct Judge<'a, A> {
    checks: &'a [Check],
    adviser: &'a A,
    evidence: Evidence,
    nets: Nets,
}

impl<A> Judge<'_, A> {
    /// The results of a run, with all that its repeats add to them.
    fn with_repeats<R: Run>(&mut self, run: &mut R, progress: Progress<'_>) -> Result<Vec<CheckResult>>
    where
        A: Adviser<R>,
    {
        let mut outcomes = self.play(run, progress)?;
        let blames = self.blame(run, &mut outcomes)?;
        let replay = run.replay()?;
        let result = |((position, outcome), blame): ((usize, Outcome), _)| {
            let check = &self.checks[position];
            let line = replay.line_of(check, &outcome);
            let mut result =
                CheckResult::new(outcome, line, run.conditions(Some(check)), replay.context().timebase);
            result.check = Some(position);
            result.table = Some(check.table);
            result.blame = blame;
            result
        };
        let mut results: Vec<CheckResult> = outcomes.into_iter().zip(blames).map(result).collect();

        for repeat in run.repeats() {
            let mut repeat = repeat?;
            let mut outcomes = self.play(&mut repeat, &|_| ())?;
            let is_judged =
                |result: &&mut CheckResult| result.check.is_some_and(|check| repeat.judges(check));
            let mut ours: Vec<&mut CheckResult> = results.iter_mut().filter(is_judged).collect();
            for (ours, (_, theirs)) in ours.iter().zip(&mut outcomes) {
                keep_what_is_new(theirs, &ours.outcome, repeat.is_partial());
            }
            let blames = self.blame(&repeat, &mut outcomes)?;
            for ((ours, (_, theirs)), blame) in ours.iter_mut().zip(outcomes).zip(blames) {
                merge(ours, theirs, blame);
            }
        }
        Ok(results)
    }

    /// The outcomes of one run, each with the position of its check.
    fn play<R: Run>(&mut self, run: &mut R, progress: Progress<'_>) -> Result<Vec<(usize, Outcome)>>
    where
        A: Adviser<R>,
    {
        let mut checkers = Checkers::of(self.checks, &run.context(), |check| run.judges(check));
        let end = run.play(&mut checkers, &mut self.evidence, progress)?;
        let mut outcomes = checkers.finish(end);
        for (check, outcome) in &mut outcomes {
            outcome.undecided.extend(self.adviser.objection(run, &self.checks[*check], outcome));
        }
        self.nets.add(run, std::mem::take(&mut self.evidence.contentions))?;
        Ok(outcomes)
    }

    /// Finds the instruction behind each violation, and then moves its marks to the report's timebase.
    fn blame(&self, run: &impl Run, outcomes: &mut [(usize, Outcome)]) -> Result<Vec<Vec<Option<Blame>>>> {
        if outcomes.iter().all(|(_, outcome)| outcome.violations.is_empty()) {
            return Ok(vec![Vec::new(); outcomes.len()]);
        }
        let blames = blame::of_outcomes(&*run.replay()?, self.checks, outcomes)?;
        for (_, outcome) in outcomes {
            outcome.violations.iter_mut().for_each(|violation| move_to_report(violation, run));
        }
        Ok(blames)
    }
}

fn move_to_report(violation: &mut Violation, run: &impl Run) {
    for mark in &mut violation.marks {
        mark.start = run.in_report(mark.start);
        mark.end = run.in_report(mark.end);
    }
}

fn keep_what_is_new(theirs: &mut Outcome, ours: &Outcome, is_partial: bool) {
    theirs.violations.retain(|new| ours.violations.iter().all(|old| !old.is_like(new)));
    if is_partial {
        // A time with no upper limit, such as a rest, may have been cut short where the lines were hidden.
        theirs
            .violations
            .retain(|violation| violation.length.is_some_and(|length| length.window.max.is_some()));
        theirs.measured.retain(|measured| measured.window.is_some_and(|window| window.max.is_some()));
        theirs.undecided.clear();
    }
}

fn merge(ours: &mut CheckResult, theirs: Outcome, blames: Vec<Option<Blame>>) {
    ours.outcome.widen(&theirs.measured);
    for (mut violation, blame) in theirs.violations.into_iter().zip(blames) {
        violation.notes.insert(0, Violation::OTHER_PHASE.to_owned());
        ours.add_violation(violation, blame);
    }
    if ours.outcome.undecided.is_empty() {
        ours.outcome.undecided = theirs.undecided;
    }
}
