//! A driver that only clears its strip shows nothing of a 1. Its program can still be asked what one would be like.

use std::sync::Arc;

use pioscope_check::protocols::led::{Caveat, LedTable, Warning, Wire, is_bit_timing};
use pioscope_check::{Interval, Message, Rule};
use pioscope_core::Verdict;

use super::findings::{Note, Reason};
use super::model::{Models, counterpart, only_data_is_wrong};
use crate::report::{CheckResult, Remarks, Report};

/// Times the missing kind of bit for each strip that was sent only the other.
pub(super) fn complete(report: &mut Report, models: &impl Models) {
    let Report { checks, remarks, .. } = report;
    let mut completed = Vec::new();
    for result in checks.iter_mut() {
        let Some(sent) = Wire::of(&result.outcome).and_then(|wire| wire.only_bit) else { continue };
        let caveat = Message::from(Caveat::OneKindOfBit { sent, gpio: result.outcome.pin.number() });
        if !remarks.caveats.contains(&caveat) {
            continue;
        }
        if let Some(other) = with_both_bits(result, models) {
            merge(result, other);
            remarks.note(Note::MissingBitFromProgram { sent });
            completed.push(caveat);
        } else if models.had_other_bits(result, sent) {
            result.outcome.undecided.push(Reason::OneKindDespiteData { sent }.into());
            remarks.caveats.retain(|other| *other != caveat);
        }
    }
    if !completed.is_empty() {
        forget(remarks, &completed);
    }
}

/// The lane's result with generated pixels, if that says anything about its times.
fn with_both_bits(result: &CheckResult, models: &impl Models) -> Option<CheckResult> {
    let model = models.of(result).ok()?;
    let setup = model.with_check(LedTable::of(model.strip()?.led)).ok()?;
    let report = super::simulate(&Arc::new(setup), &|_| ()).ok()?;
    counterpart(result, &report)
        .filter(|other| other.verdict() != Verdict::Unknown && !only_data_is_wrong(other))
        .cloned()
}

fn merge(result: &mut CheckResult, mut other: CheckResult) {
    other.outcome.measured.retain(|measured| is_bit_timing(measured.rule));
    result.outcome.widen(&other.outcome.measured);
    // The marks of the others are times in another run, which is not drawn.
    let has_own_violations = !result.outcome.violations.is_empty();
    for mut violation in other.outcome.violations {
        if violation.rule != Rule::Data && !result.outcome.breaks(violation.rule) {
            violation.notes = vec![Note::FromOtherPixels.to_string()];
            violation.marks = vec![Interval::default()];
            result.add_violation(violation, None);
            result.replayed &= has_own_violations;
        }
    }
}

/// Drops these caveats, and the warnings of a missing bit once no strip misses one.
fn forget(remarks: &mut Remarks, caveats: &[Message]) {
    remarks.caveats.retain(|caveat| !caveats.contains(caveat));
    if !remarks.caveats.iter().any(is_about_a_missing_bit) {
        remarks.warnings.retain(|warning| !matches!(warning.finding().get(), Some(Warning::BitNeverSent(_))));
    }
}

pub(super) fn is_about_a_missing_bit(caveat: &Message) -> bool {
    matches!(caveat.get(), Some(Caveat::OneKindOfBit { .. }))
}
