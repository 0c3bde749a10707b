//! What an origin says about its own events, and what that does to a verdict.

use pioscope_check::{Coarse, Interval, Message, Violation};
use pioscope_core::{Ticks, Verdict};

use super::Contended;
use crate::findings::{Caveat, Effect, Limit};
use crate::report::{CheckResult, Remarks};
use crate::spec::Spec;

#[derive(Default)]
pub(crate) struct Evidence {
    /// Each with the position of its check, unless it bears on all of them.
    limits: Vec<(Option<usize>, Limit)>,
    pub contentions: Vec<Contended>,
    pub remarks: Remarks,
}

impl Evidence {
    pub fn limit(&mut self, check: usize, limit: Limit) {
        self.add(Some(check), limit);
    }

    pub fn limit_all(&mut self, limit: Limit) {
        self.add(None, limit);
    }

    fn add(&mut self, check: Option<usize>, limit: Limit) {
        let limit = (check, limit);
        if !self.limits.contains(&limit) {
            self.limits.push(limit);
        }
    }

    /// Adds what a bench itself says that it leaves out.
    pub fn add_stated(&mut self, spec: &Spec) {
        spec.caveats.iter().for_each(|text| self.remarks.caveat(Caveat::Stated(text.clone())));
        spec.undecided.iter().for_each(|text| self.limit_all(Limit::Stated(text.clone())));
    }

    /// Contention is a fault whatever else went wrong, unless the model itself gave up.
    pub(super) fn limits_of(&self, result: &CheckResult) -> Vec<Limit> {
        let bears = |(check, limit): &&(Option<usize>, Limit)| match result.check {
            Some(position) => check.is_none_or(|check| check == position),
            None => limit.effect() == Effect::Interrupts,
        };
        self.limits.iter().filter(bears).map(|(_, limit)| limit.clone()).collect()
    }
}

/// Holds a result to what its evidence allows. The run ended at `end`.
pub(crate) fn weigh(result: &mut CheckResult, limits: &[Limit], end: Ticks) {
    if let Some(stop) = limits.iter().find(|limit| limit.effect() == Effect::Interrupts) {
        return interrupt(result, stop, end);
    }
    let has_failed = result.verdict() == Verdict::Fail;
    let effect = |limit: &Limit| match limit.effect() {
        Effect::Explains(rule) if has_failed => Effect::Breaks(rule),
        Effect::Explains(_) => Effect::VoidsAll,
        effect => effect,
    };
    // Each of these is the cause of whatever the checker found.
    if limits.iter().any(|limit| matches!(effect(limit), Effect::Breaks(_) | Effect::VoidsAll)) {
        retain_violations(result, |_| false);
        result.outcome.undecided.clear();
    }
    let mut leading = 0;
    for limit in limits {
        let undecided = &mut result.outcome.undecided;
        let reason = Message::from(limit.clone());
        match effect(limit) {
            Effect::Breaks(rule) => {
                let violation =
                    Violation::once(rule, reason, Interval { start: Ticks::ZERO, end }, result.line.name());
                result.add_violation(violation, None);
            }
            Effect::VoidsAll | Effect::Causes => {
                undecided.insert(leading, reason);
                leading += 1;
            }
            Effect::VoidsTimes => {
                undecided.push(reason);
                retain_violations(result, |violation| violation.length.is_none());
            }
            Effect::ExplainsSampling if undecided.iter().all(|other| other.get::<Coarse>().is_none()) => {}
            Effect::OnlyReason if !undecided.is_empty() || has_failed => {}
            _ => undecided.push(reason),
        }
    }
}

fn interrupt(result: &mut CheckResult, stop: &Limit, end: Ticks) {
    let outcome = &mut result.outcome;
    // What reaches the end, such as a rest or data that is missing, may only have been cut short by the stop.
    let stands = |violation: &Violation| {
        violation.length.is_some_and(|length| length.window.max.is_some())
            || violation.first().end.clock() < end.clock()
    };
    let before =
        outcome.violations.drain(..).filter(stands).map(|broken| Limit::BrokenBeforeStop(Box::new(broken)));
    outcome.undecided = std::iter::once(stop.clone()).chain(before).map(Message::from).collect();
    outcome.warnings.clear();
    outcome.caveats.clear();
    outcome.notes.clear();
    result.blame.clear();
}

fn retain_violations(result: &mut CheckResult, keeps: impl Fn(&Violation) -> bool) {
    let all =
        std::mem::take(&mut result.outcome.violations).into_iter().zip(std::mem::take(&mut result.blame));
    (result.outcome.violations, result.blame) = all.filter(|(violation, _)| keeps(violation)).unzip();
}
