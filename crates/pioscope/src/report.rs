//! Verdicts, measurements, violations and warnings, as plain data. Judging fills them, and rendering reads them.

mod image;
mod remarks;
mod result;
mod run;
mod state;
mod warning;

use std::sync::{Arc, OnceLock};

use pioscope_check::Message;
use pioscope_core::Verdict;

pub use image::{Boot, BootMachine, BootStrip};
pub(crate) use remarks::Remarks;
pub(crate) use result::{Blame, Conditions, Label};
pub use result::{CheckResult, Measured, Violation};
pub use run::{PinChange, Run};
pub use state::MachineState;
pub use warning::Warning;

use crate::replay::Replay;
use crate::setup::Setup;
use crate::spec::Assumed;

/// What a proof adds to a report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    pub states: usize,
    pub assumptions: Vec<&'static str>,
    /// A bench on which `check` fails.
    pub counterexample: Option<Arc<Setup>>,
}

/// Verdicts, measurements and explanations. `Display` gives the text that the command line prints.
#[derive(Clone)]
#[must_use = "a report that nobody looks at lets a failure pass; call assert_pass"]
pub struct Report {
    pub(crate) name: String,
    pub(crate) checks: Vec<CheckResult>,
    pub(crate) remarks: Remarks,
    pub(crate) assumed: Assumed,
    pub(crate) proof: Option<Proof>,
    pub(crate) boot: Option<Boot>,
    /// Why there is nothing to judge, if there is not.
    pub(crate) nothing_to_judge: Option<Worded>,
    /// The run to draw.
    pub(crate) replay: Arc<dyn Replay>,
}

/// A finding that the API hands out as `&str`, and so keeps its wording once that has been asked for.
#[derive(Clone, Debug)]
pub(crate) struct Worded {
    pub finding: Message,
    text: OnceLock<String>,
}

impl Worded {
    pub fn new(finding: impl Into<Message>) -> Self {
        Self { finding: finding.into(), text: OnceLock::new() }
    }

    pub fn text(&self) -> &str {
        self.text.get_or_init(|| self.finding.to_string())
    }
}

impl PartialEq for Worded {
    fn eq(&self, other: &Self) -> bool {
        self.finding == other.finding
    }
}

impl Eq for Worded {}

impl Report {
    /// With nothing found yet.
    pub(crate) fn new(name: &str, assumed: &Assumed, replay: Arc<dyn Replay>) -> Self {
        Self {
            name: name.to_owned(),
            checks: Vec::new(),
            remarks: Remarks::default(),
            assumed: assumed.clone(),
            proof: None,
            boot: None,
            nothing_to_judge: None,
            replay,
        }
    }

    /// The worst of its checks' verdicts.
    pub fn verdict(&self) -> Verdict {
        let verdicts = self.checks.iter().map(CheckResult::verdict);
        verdicts.max_by_key(|verdict| verdict.severity()).unwrap_or(Verdict::Unknown)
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
        let reason = of_checks.or(self.nothing_to_judge.as_ref().map(Worded::text));
        reason.filter(|_| self.verdict() == Verdict::Unknown)
    }

    /// What the firmware did, if this is about an image.
    pub fn boot(&self) -> Option<&Boot> {
        self.boot.as_ref()
    }

    /// What is doubtful but does not change the verdict.
    pub fn warnings(&self) -> &[Warning] {
        &self.remarks.warnings
    }
}
