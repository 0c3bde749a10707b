//! Judges a capture.

use std::sync::Arc;

use pioscope_capture::Evidence;
use pioscope_check::{Edge, Outcome};

use super::panel::{Panel, take_warnings};
use crate::capture::Capture;
use crate::error::Result;
use crate::report::{CheckResult, Report};
use crate::simulate::{Progress, Replay, Viewer};

struct Reading<'a> {
    panel: Panel,
    end: u64,
    progress: Progress<'a>,
}

impl Viewer for Reading<'_> {
    fn edges(&mut self, edges: &[Edge]) {
        self.panel.edges(edges);
        (self.progress)(edges.last().map_or(1.0, |edge| edge.time as f64 / self.end.max(1) as f64));
    }
}

pub(super) fn check(capture: Arc<Capture>, progress: Progress<'_>) -> Result<Report> {
    let (context, lines) = (capture.context(), capture.lines());
    let mut reading =
        Reading { panel: Panel::new(capture.checks(), context), end: capture.end().time, progress };
    capture.play(&mut reading)?;

    let guessed = capture.sampling.evidence == Evidence::Guessed;
    let result = |(check, mut outcome): (usize, Outcome)| {
        if let Some(reason) =
            outcome.undecided.iter_mut().rfind(|reason| guessed && reason.contains("coarse"))
        {
            *reason += "; the period is a guess from the edges, so give --sample-rate if it was shorter";
        }
        let line = lines[context.mask(&outcome.pin).trailing_zeros() as usize].clone();
        CheckResult::new(check, outcome, line, context.timebase)
    };
    let mut checks: Vec<CheckResult> = reading.panel.finish(capture.end()).into_iter().map(result).collect();
    let mut warnings = Vec::new();
    take_warnings(&mut checks, &mut warnings);
    let fits_rgbw = checks.iter().any(|check| check.outcome.figure("fits_rgbw").is_some());
    let hint = "every frame is a whole number of 32-bit pixels: if the strip is RGBW, give --order grbw";
    let sampling =
        capture.sampling.rate.map_or("exact times".to_owned(), |rate| format!("sampled at {rate}"));
    Ok(Report {
        conditions: vec![sampling; capture.checks().len()],
        checks,
        notes: Vec::from_iter((fits_rgbw && capture.assumed.has("order")).then(|| hint.to_owned())),
        warnings,
        ..Report::new(&capture.name, &capture.assumed, capture.clone())
    })
}
