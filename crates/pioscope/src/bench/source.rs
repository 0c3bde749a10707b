//! Judges a bare source, and says what the verdict rests on.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pioscope_core::Frequency;

use super::subject::{Purpose, Subject};
use crate::error::{Error, Result};
use crate::files::Files;
use crate::findings::{Limit, Note};
use crate::judge::weigh;
use crate::led::infer::{infer, infer_quietly};
use crate::replay::Progress;
use crate::report::{Remarks, Report};
use crate::setup::{Setup, Sources};
use crate::source::SourceRemarks;
use crate::spec::Options;

/// The clocks that boards commonly run at, beside the default.
const OTHER_CLOCKS: [Frequency; 3] = [Frequency::mhz(133), Frequency::mhz(150), Frequency::mhz(200)];

pub(super) struct BareSource {
    pub setup: Arc<Setup>,
    remarks: SourceRemarks,
    is_strict: bool,
    /// What it takes to read the source again for another clock.
    path: PathBuf,
    options: Options,
    sources: Sources,
}

impl BareSource {
    pub fn load(path: &Path, options: &Options, files: &Files, sources: Sources) -> Result<Self> {
        let (setup, remarks) = infer(path, options, files, &sources)?;
        let is_strict = options.strict.get()?.unwrap_or(false);
        Ok(Self {
            setup: Arc::new(setup),
            remarks,
            is_strict,
            path: path.to_owned(),
            options: options.clone(),
            sources,
        })
    }

    fn unless(&self, error: Option<&Error>) -> Result<Arc<Setup>> {
        error.map_or(Ok(self.setup.clone()), |error| Err(error.clone()))
    }

    fn judged(&self, judge: impl FnOnce(Arc<Setup>) -> Result<Report>) -> Result<Report> {
        let SourceRemarks { guesses, refusal, too_slow, .. } = &self.remarks;
        let mut report = judge(self.unless(refusal.as_ref().or(too_slow.as_ref()))?)?;
        let Remarks { caveats, notes, warnings } = self.remarks.for_report();
        report.remarks.caveats.splice(0..0, caveats);
        report.remarks.warnings.splice(0..0, warnings);
        report.remarks.notes.extend(notes);
        if self.is_strict && !guesses.is_empty() {
            // A failure at a divider that was guessed is no more the driver's than a pass is.
            let limits: Vec<Limit> = guesses.iter().cloned().map(Limit::Guessed).collect();
            let end = report.replay.end().time;
            report.checks.iter_mut().for_each(|result| weigh(result, &limits, end));
            report.proof.iter_mut().for_each(|proof| proof.counterexample = None);
        } else if let Some(note) = self.at_other_clocks(&report) {
            report.remarks.note(note);
        }
        Ok(report)
    }

    /// A note, if the system clock was a default and a short run at another gives another verdict.
    fn at_other_clocks(&self, report: &Report) -> Option<Note> {
        if self.setup.spec.sys_clock.is_some() || self.setup.cycles.is_some() {
            return None;
        }
        let verdict_at = |clock: Frequency| {
            let options = self.options.at_clock(clock).pixels(8).frames(2);
            let setup = infer_quietly(&self.path, &options, &self.setup.file.files, &self.sources)?;
            Some(Arc::new(setup).check(&|_| ()).ok()?.verdict())
        };
        let here = report.verdict();
        let differs = |clock| Some((clock, verdict_at(clock).filter(|&verdict| verdict != here)?));
        let others: Vec<_> = OTHER_CLOCKS.into_iter().filter_map(differs).collect();
        let clock = self.setup.sys_clock;
        // If the short run does not show this verdict, it says nothing of it at other clocks either.
        (!others.is_empty() && verdict_at(clock) == Some(here))
            .then_some(Note::OnlyDefaultClock { clock, others })
    }
}

impl Subject for BareSource {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        self.judged(|setup| setup.check(progress))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        self.judged(|setup| setup.prove(max_states, progress))
    }

    /// Tuning chooses a divider of its own, and the others judge nothing.
    fn setup(self: Arc<Self>, purpose: Purpose) -> Result<Arc<Setup>> {
        self.unless(if purpose == Purpose::Tune {
            self.remarks.refusal.as_ref()
        } else {
            self.remarks.too_slow.as_ref()
        })
    }
}
