//! All of a bench's checkers, as one viewer of a run.

use pioscope_check::{Checker, Context, Edge, End, Outcome};

use crate::protocols::Check;
use crate::report::{CheckResult, Warning};
use crate::simulate::Viewer;

pub(crate) struct Panel {
    /// Each with the position of its check in the bench.
    checkers: Vec<(usize, Box<dyn Checker>)>,
}

impl Panel {
    pub fn new(checks: &[Check], context: &Context) -> Self {
        let of_check = |(position, check): (usize, &Check)| {
            check.protocol.checkers(context).into_iter().map(move |checker| (position, checker))
        };
        Self { checkers: checks.iter().enumerate().flat_map(of_check).collect() }
    }

    /// Starts or stops collecting what the checkers decode.
    pub fn annotate(&mut self, on: bool) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.annotate(on));
    }

    /// Each outcome, with the position of its check.
    pub fn finish(self, end: End) -> Vec<(usize, Outcome)> {
        self.checkers.into_iter().map(|(position, checker)| (position, checker.finish(end))).collect()
    }
}

impl Viewer for Panel {
    fn edges(&mut self, edges: &[Edge]) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.feed(edges));
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.frame_begins(lines, time));
    }
}

/// Moves the checkers' own warnings to the report's list, once each.
pub(super) fn take_warnings(checks: &mut [CheckResult], warnings: &mut Vec<Warning>) {
    for message in checks.iter_mut().flat_map(|check| std::mem::take(&mut check.outcome.warnings)) {
        if warnings.iter().all(|warning| warning.message != message) {
            warnings.push(Warning { kind: "check", message, location: None });
        }
    }
}
