//! Verdicts, measurements, violations and warnings, as plain data. Judging fills them, and rendering reads them.

mod image;
mod result;
mod run;
mod tuning;
mod verdict;
mod warning;

use std::sync::Arc;

pub use image::{Boot, BootMachine, BootStrip};
pub(crate) use result::Blame;
pub use result::{CheckResult, Measured, Violation};
pub use run::{PinChange, Run};
pub use tuning::{Candidate, Tuning};
pub use verdict::Verdict;
pub use warning::Warning;

use crate::setup::Setup;
use crate::simulate::Replay;
use crate::spec::Assumed;

/// What a proof adds to a report.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub states: usize,
    pub assumptions: Vec<String>,
    /// A bench on which `check` fails.
    pub counterexample: Option<Arc<Setup>>,
}

/// Verdicts, measurements and explanations. `Display` gives the text that the command line prints.
#[derive(Clone)]
#[must_use = "a report that nobody looks at lets a failure pass; call assert_pass"]
pub struct Report {
    pub(crate) name: String,
    pub(crate) checks: Vec<CheckResult>,
    /// For each check in the bench, its clock and divider or its sampling.
    pub(crate) conditions: Vec<String>,
    /// What the verdicts hold only for, each in a few words that go on the verdict's own line.
    pub(crate) caveats: Vec<String>,
    /// Sentences that are worth knowing, and are no doubts.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) assumed: Assumed,
    pub(crate) proof: Option<Proof>,
    pub(crate) boot: Option<Arc<Boot>>,
    /// The run to draw.
    pub(crate) replay: Arc<dyn Replay>,
}

impl Report {
    /// With nothing found yet.
    pub(crate) fn new(name: &str, assumed: &Assumed, replay: Arc<dyn Replay>) -> Self {
        Self {
            name: name.to_owned(),
            checks: Vec::new(),
            conditions: Vec::new(),
            caveats: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            assumed: assumed.clone(),
            proof: None,
            boot: None,
            replay,
        }
    }

    /// The worst of its checks' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.checks.iter().map(|check| check.outcome.verdict()).max().map_or(Verdict::Unknown, Verdict::of)
    }

    /// Whether the verdict is [`Verdict::Pass`].
    pub fn passed(&self) -> bool {
        self.verdict() == Verdict::Pass
    }

    /// A result for each check and lane, in the bench's order.
    pub fn checks(&self) -> &[CheckResult] {
        &self.checks
    }

    /// Why there is no verdict, if there is none.
    pub fn undecided(&self) -> Option<&str> {
        let of_checks = self.checks.iter().find_map(CheckResult::undecided);
        of_checks
            .or_else(|| self.boot()?.no_verdict.as_deref())
            .filter(|_| self.verdict() == Verdict::Unknown)
    }

    /// What the firmware did, if this is about an image.
    pub fn boot(&self) -> Option<&Boot> {
        self.boot.as_deref()
    }

    /// What is doubtful but does not change the verdict.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
