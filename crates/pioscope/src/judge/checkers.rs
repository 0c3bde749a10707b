//! All of a bench's checkers, as one viewer of a run.

use pioscope_check::{Checker, Context, Edge, End, Outcome};

use crate::protocols::Check;
use crate::report::{CheckResult, Warning};
use crate::simulate::Viewer;

pub(crate) struct Checkers {
    /// Each with the position of its check in the bench.
    checkers: Vec<(usize, Box<dyn Checker>)>,
    /// The lines that they watch, until the chip has driven one of them.
    unowned: Option<u64>,
}

impl Checkers {
    pub fn new(checks: &[Check], context: &Context) -> Self {
        Self::of(checks, context, |_| true)
    }

    /// For the checks at the positions that are `wanted`.
    pub fn of(checks: &[Check], context: &Context, wanted: impl Fn(usize) -> bool) -> Self {
        let checks = || checks.iter().enumerate().filter(|&(position, _)| wanted(position));
        let of_check = |(position, check): (usize, &Check)| {
            check.protocol.checkers(context).into_iter().map(move |checker| (position, checker))
        };
        let lines = checks().fold(0, |lines, (_, check)| lines | check.pins());
        // A check with no line of its own reads the chip in another way.
        let is_owned = context.start.own & lines != 0 || checks().any(|(_, check)| check.pins() == 0);
        Self { checkers: checks().flat_map(of_check).collect(), unowned: (!is_owned).then_some(lines) }
    }

    /// Whether the chip under test has driven any line that they watch.
    pub fn saw_the_chip(&self) -> bool {
        self.unowned.is_none()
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

impl Viewer for Checkers {
    fn edges(&mut self, edges: &[Edge]) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.feed(edges));
        self.unowned.take_if(|lines| edges.iter().any(|edge| edge.own & *lines != 0));
    }

    fn frame_begins(&mut self, lines: u64, time: u64) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.frame_begins(lines, time));
    }

    fn receives(&mut self, index: usize, word: u32, time: u64) {
        self.checkers.iter_mut().for_each(|(_, checker)| checker.receives(index, word, time));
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
