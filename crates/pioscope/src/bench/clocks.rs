//! Judges one program at several system clocks.

use std::sync::Arc;

use pioscope_core::units::Frequency;

use super::subject::Subject;
use crate::error::{Error, Result};
use crate::report::{Report, Verdict};
use crate::setup::Setup;
use crate::simulate::Progress;

pub(crate) struct Clocks(Vec<(Frequency, Arc<dyn Subject>)>);

impl Clocks {
    /// Each of `subjects` is the same file, loaded for another clock.
    pub fn new(subjects: Vec<Arc<dyn Subject>>) -> Result<Self> {
        let clocked = |subject: Arc<dyn Subject>| {
            Ok((subject.clone().setup("run at several clocks")?.sys_clock, subject))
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
        let verdicts: Vec<_> =
            self.0.iter().zip(&reports).map(|((clock, _), report)| (*clock, report.verdict())).collect();
        let rank = |report: &Report| {
            [Verdict::Fail, Verdict::Unknown, Verdict::Pass].iter().position(|&it| it == report.verdict())
        };
        let mut worst =
            reports.into_iter().min_by_key(rank).ok_or_else(|| Error::new("no system clock was given"))?;
        worst.notes.insert(0, format!("it {}", verdicts_by_clock(&verdicts)));
        Ok(worst)
    }
}

impl Subject for Clocks {
    fn check(self: Arc<Self>, progress: Progress<'_>) -> Result<Report> {
        self.worst(progress, |subject, progress| subject.check(progress))
    }

    fn prove(self: Arc<Self>, max_states: usize, progress: Progress<'_>) -> Result<Report> {
        self.worst(progress, |subject, progress| subject.prove(max_states, progress))
    }

    fn setup(self: Arc<Self>, purpose: &str) -> Result<Arc<Setup>> {
        Err(Error::new(format!("give one --sys-clock to {purpose}: only check and prove take several")))
    }
}

/// "passes at 125 MHz and 133 MHz, and fails at 200 MHz".
pub(super) fn verdicts_by_clock(verdicts: &[(Frequency, Verdict)]) -> String {
    let phrases = [(Verdict::Pass, "passes"), (Verdict::Unknown, "has no verdict"), (Verdict::Fail, "fails")];
    let phrase = |(verdict, verb)| {
        let clocks: Vec<String> =
            verdicts.iter().filter(|it| it.1 == verdict).map(|it| it.0.to_string()).collect();
        let (last, rest) = clocks.split_last()?;
        Some(if rest.is_empty() {
            format!("{verb} at {last}")
        } else {
            format!("{verb} at {} and {last}", rest.join(", "))
        })
    };
    phrases.into_iter().filter_map(phrase).collect::<Vec<_>>().join(", and ")
}
