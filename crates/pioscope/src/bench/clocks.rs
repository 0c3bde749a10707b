//! Judges one program at several system clocks.

use std::cmp::Reverse;
use std::sync::Arc;

use pioscope_core::Frequency;

use super::subject::{Purpose, Subject};
use crate::error::{Error, Result};
use crate::findings::Note;
use crate::replay::Progress;
use crate::report::Report;
use crate::setup::Setup;

pub(super) struct SeveralClocks(Vec<(Frequency, Arc<dyn Subject>)>);

impl SeveralClocks {
    /// Each of `subjects` is the same file, loaded for another clock.
    pub fn new(subjects: Vec<Arc<dyn Subject>>) -> Result<Self> {
        let clocked = |subject: Arc<dyn Subject>| {
            Ok((subject.clone().setup(Purpose::SeveralClocks)?.sys_clock, subject))
        };
        subjects.into_iter().map(clocked).collect::<Result<_>>().map(Self)
    }

    /// The report of the first clock with the worst verdict, and a note of them all.
    fn worst(
        &self,
        progress: Progress<'_>,
        judge: impl Fn(Arc<dyn Subject>, Progress<'_>) -> Result<Report>,
    ) -> Result<Report> {
        let mut reports = Vec::new();
        for (n, (_, subject)) in self.0.iter().enumerate() {
            reports.push(judge(subject.clone(), &|done| progress((n as f64 + done) / self.0.len() as f64))?);
        }
        let verdicts =
            self.0.iter().zip(&reports).map(|((clock, _), report)| (*clock, report.verdict())).collect();
        let worst = reports.into_iter().min_by_key(|report| Reverse(report.verdict().severity()));
        let mut worst = worst.ok_or_else(|| Error::new("no system clock was given"))?;
        worst.remarks.notes.insert(0, Note::VerdictsByClock(verdicts).into());
        Ok(worst)
    }
}

impl Subject for SeveralClocks {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        self.worst(progress, |subject, progress| subject.check(progress))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        self.worst(progress, |subject, progress| subject.prove(max_states, progress))
    }

    fn setup(self: Arc<Self>, purpose: Purpose) -> Result<Arc<Setup>> {
        Err(Error::new(format!(
            "give one --sys-clock to {}: only check and prove take several",
            purpose.verb()
        )))
    }
}
