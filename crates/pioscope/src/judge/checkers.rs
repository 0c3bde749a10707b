//! Several checkers, as one viewer of a run.

use pioscope_check::{Checker, Context, End, Event, Outcome};
use pioscope_core::Edge;

use crate::replay::Viewer;
use crate::setup::Check;

/// Each checker with the position of its check.
pub(crate) struct Checkers(Vec<(usize, Box<dyn Checker>)>);

impl Checkers {
    pub fn new(checks: &[Check], context: &Context) -> Self {
        Self::of(checks, context, |_| true)
    }

    /// For the checks at the positions that are `wanted`.
    pub fn of(checks: &[Check], context: &Context, wanted: impl Fn(usize) -> bool) -> Self {
        let of_check = |(position, check): (usize, &Check)| {
            check.protocol.checkers(context).into_iter().map(move |checker| (position, checker))
        };
        Self(checks.iter().enumerate().filter(|&(position, _)| wanted(position)).flat_map(of_check).collect())
    }

    /// Starts or stops collecting what the checkers decode.
    pub fn annotate(&mut self, on: bool) {
        self.0.iter_mut().for_each(|(_, checker)| checker.annotate(on));
    }

    /// Each outcome, with the position of its check.
    pub fn finish(self, end: End) -> Vec<(usize, Outcome)> {
        self.0.into_iter().map(|(position, checker)| (position, checker.finish(end))).collect()
    }
}

impl Viewer for Checkers {
    fn edges(&mut self, edges: &[Edge]) {
        self.0.iter_mut().for_each(|(_, checker)| checker.feed(edges));
    }

    fn event(&mut self, event: &Event) {
        self.0.iter_mut().for_each(|(_, checker)| checker.event(event));
    }
}
