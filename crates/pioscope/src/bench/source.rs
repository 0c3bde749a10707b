//! Judges a bare source, and says what the verdict rests on.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pioscope_core::units::Frequency;

use super::clocks::verdicts_by_clock;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::infer::{Remarks, infer, infer_quietly};
use crate::report::{Report, Run, Warning};
use crate::setup::{Setup, Sources};
use crate::simulate::Progress;
use crate::spec::Options;

/// The clocks that boards commonly run at, in MHz, beside the default.
const OTHER_CLOCKS: [u64; 3] = [133, 150, 200];

pub(crate) struct BareSource {
    pub setup: Arc<Setup>,
    remarks: Remarks,
    is_strict: bool,
    /// What it takes to read the source again for another clock.
    path: PathBuf,
    options: Options,
    sources: Sources,
}

impl BareSource {
    pub fn load(path: &Path, options: &Options, files: &Files, sources: Sources) -> Result<Self> {
        let (setup, remarks) = infer(path, options, files, &sources)?;
        let is_strict = options.get("strict")?.unwrap_or(false);
        Ok(Self {
            setup: Arc::new(setup),
            remarks,
            is_strict,
            path: path.to_owned(),
            options: options.clone(),
            sources,
        })
    }

    fn unless(&self, errors: &[&Option<Error>]) -> Result<Arc<Setup>> {
        errors.iter().copied().flatten().next().map_or(Ok(self.setup.clone()), |error| Err(error.clone()))
    }

    fn judged(&self, judge: impl FnOnce(Arc<Setup>) -> Result<Report>) -> Result<Report> {
        let Remarks { guesses, caveats, notes, warnings, refusal, too_slow } = &self.remarks;
        let mut report = judge(self.unless(&[refusal, too_slow])?)?;
        report.caveats.splice(0..0, guesses.iter().map(|guess| &guess.caveat).chain(caveats).cloned());
        report.notes.extend_from_slice(notes);
        let warnings = warnings.iter().cloned().map(|(kind, message, location)| Warning {
            kind,
            message,
            location: Some(location),
        });
        report.warnings.splice(0..0, warnings);
        if !self.is_strict || guesses.is_empty() {
            report.notes.extend(self.at_other_clocks(&report));
            return Ok(report);
        }
        // A failure at a divider that was guessed is no more the driver's than a pass is.
        for check in &mut report.checks {
            check.outcome.violations.clear();
            check.blame.clear();
            check.outcome.undecided.splice(0..0, guesses.iter().map(|guess| guess.objection.clone()));
        }
        report.proof.iter_mut().for_each(|proof| proof.counterexample = None);
        Ok(report)
    }

    /// A note, if the system clock was a default and a short run at another gives another verdict.
    fn at_other_clocks(&self, report: &Report) -> Option<String> {
        let verdict = |clock: Frequency| {
            let options = self.options.clone().sys_clock(clock.0).pixels(8).frames(2);
            let setup = infer_quietly(&self.path, &options, &self.setup.file.files, &self.sources)?;
            Some(Arc::new(setup).check(&|_| ()).ok()?.verdict())
        };
        let here = Some(report.verdict())
            .filter(|_| self.setup.spec.sys_clock.is_none() && self.setup.cycles.is_none())?;
        let clocks = OTHER_CLOCKS.map(|mhz| Frequency(mhz * 1_000_000));
        let others: Vec<_> = clocks
            .into_iter()
            .filter_map(|clock| Some((clock, verdict(clock).filter(|&it| it != here)?)))
            .collect();
        let arduino = if others.last()?.0 == clocks[2] { ", which is arduino-pico's default" } else { "" };
        // If the short run does not show this verdict, it says nothing of it at other clocks either.
        verdict(self.setup.sys_clock).filter(|&short| short == here)?;
        Some(format!(
            "{} is only the default clock: it {}{arduino}. Give --sys-clock",
            self.setup.sys_clock,
            verdicts_by_clock(&others)
        ))
    }
}

impl Subject for BareSource {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        self.judged(|setup| setup.check(progress))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        self.judged(|setup| setup.prove(max_states, progress))
    }

    fn run(self: Arc<Self>, progress: Progress<'_>) -> Result<Run> {
        self.unless(&[&self.remarks.too_slow])?.run(progress)
    }

    /// Tuning chooses a divider of its own, and stepping judges nothing.
    fn setup(self: Arc<Self>, purpose: &str) -> Result<Arc<Setup>> {
        self.unless(&[if purpose == "tune" { &self.remarks.refusal } else { &self.remarks.too_slow }])
    }
}
