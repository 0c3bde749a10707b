//! What the text and the page both show of a group of lanes.

use pioscope_check::Measurement;
use pioscope_core::{PinSet, Verdict, Window, units};

use super::wording::joined;
use crate::report::{Boot, CheckResult, Report};

impl Report {
    /// The results, with a check's lanes together as long as they break the same rules. Those are shown as one.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[CheckResult]> {
        self.checks.chunk_by(|a, b| self.are_lanes(a, b) && are_alike(a, b))
    }

    /// Each lane that is found in firmware has a check of its own. Those of one table and one program go together.
    fn are_lanes(&self, a: &CheckResult, b: &CheckResult) -> bool {
        let program = |result: &CheckResult| {
            let writer = self.replay.machines().iter().find(|sm| sm.written_pins().contains(result.line.bit));
            writer.map(|sm| &sm.program.words)
        };
        a.check == b.check || a.table == b.table && program(a).is_some_and(|words| Some(words) == program(b))
    }

    /// A group's clock or sampling, its pins, how much was judged, and what the verdict holds only for.
    pub(super) fn circumstances(&self, group: &[CheckResult]) -> Vec<String> {
        let first = &group[0];
        let pins = match first.line.signal {
            None => group.iter().map(|check| check.line.bit).collect::<PinSet>().to_string(),
            Some(_) => joined(group.iter().map(|check| check.line.name()), ", "),
        };
        let amount = &first.outcome.amount;
        let extent = match first.verdict() {
            _ if self.proof.is_none() && group.len() > 1 => format!("{amount} on each"),
            _ if self.proof.is_none() => amount.clone(),
            Verdict::Pass => "proved for all data".to_owned(),
            Verdict::Fail => format!("counterexample of {amount}"),
            _ => format!("only simulated, for {amount}"),
        };
        let mut all = vec![first.conditions.to_string(), pins, extent];
        all.extend(self.boot.iter().map(Boot::extent));
        all.extend(self.remarks.caveats.iter().map(|caveat| format!("({caveat})")));
        all
    }
}

fn are_alike(a: &CheckResult, b: &CheckResult) -> bool {
    let rules = |check: &CheckResult| {
        check.outcome.violations.iter().map(|violation| violation.rule).collect::<Vec<_>>()
    };
    a.conditions == b.conditions
        && a.outcome.amount == b.outcome.amount
        && a.verdict() == b.verdict()
        && rules(a) == rules(b)
}

impl CheckResult {
    /// The line below the measurements.
    pub(super) fn summary(&self) -> Option<String> {
        let clauses = &self.outcome.summary;
        (!clauses.is_empty()).then(|| joined(clauses, "; "))
    }
}

/// The extremes over a group of lanes.
pub(super) fn extremes(group: &[CheckResult]) -> Vec<Measurement> {
    let mut all = group[0].outcome.clone();
    for other in &group[1..] {
        all.widen(&other.outcome.measured);
    }
    all.measured
}

/// A row of the table: what, measured, allowed and margin.
pub(super) fn cells(measured: &Measurement) -> [String; 4] {
    let Measurement { label, min_ns, max_ns, window, margin_ns, .. } = *measured;
    let extra = window.map_or(0, |window| window.decimals_for(min_ns, max_ns));
    let allowed = window.map_or("–".to_owned(), |window| window.text(extra));
    // Two edges that must not coincide are as far from doing so as they are apart.
    let margin = margin_ns.map(|ns| if window.is_some_and(Window::is_any_length) { min_ns } else { ns });
    [
        label.to_owned(),
        units::fine_range(min_ns, max_ns, extra),
        allowed,
        margin.map_or("–".to_owned(), units::time),
    ]
}
