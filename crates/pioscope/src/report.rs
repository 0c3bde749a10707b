//! The result of judging a bench.

#[path = "judge/advice.rs"]
mod advice;
#[path = "render/drawing.rs"]
mod drawing;
#[path = "render/json.rs"]
mod json;
#[path = "render/junit.rs"]
mod junit;
#[path = "render/text.rs"]
mod text;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use pioscope_asm::Location;
use pioscope_check::{Outcome, Timebase};

pub(crate) use json::{document, warnings_json};
pub use junit::junit;
pub(crate) use text::{Painter, cells, extremes, write_footer};

use crate::Warning;
use crate::error::Result;
use crate::export::{self, Replay};
use crate::setup::{Assumed, Setup};
use crate::simulate::{self, Progress};

/// The answer to "does it meet the timing?".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every rule held.
    Pass,
    /// A rule was broken.
    Fail,
    /// No rule is known to be broken, but not all could be decided. This is not a pass.
    Unknown,
}

impl Verdict {
    pub(crate) fn of(verdict: pioscope_check::Verdict) -> Self {
        match verdict {
            pioscope_check::Verdict::Pass => Self::Pass,
            pioscope_check::Verdict::Fail => Self::Fail,
            pioscope_check::Verdict::Unknown => Self::Unknown,
        }
    }
}

/// `pass`, `fail` or `unknown`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["pass", "fail", "unknown"][*self as usize])
    }
}

/// The extremes of one kind of time, over the whole run and every divider phase.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The shortest.
    pub min_ns: f64,
    /// The longest.
    pub max_ns: f64,
    /// The distance to the nearer end of the window, which is negative outside it. None if there is no window.
    pub margin_ns: Option<f64>,
}

/// All breaches of one rule in one way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule, such as `t0h`.
    pub rule: String,
    /// How many breaches one pass had.
    pub count: u64,
    /// When the first began.
    pub time_ns: f64,
    /// The line of the instruction that began it, counted from 1.
    pub line: Option<u32>,
    /// What is wrong and where, in one sentence.
    pub message: String,
}

/// The instruction that began a violation's first breach.
#[derive(Clone, Debug)]
pub(crate) struct Blame {
    /// Its state machine's position in the bench.
    pub machine: usize,
    pub location: Location,
    /// What to say under it.
    pub label: String,
}

/// The result of one check on one lane.
#[derive(Clone, Debug)]
pub struct CheckResult {
    pub(crate) outcome: Outcome,
    /// The position of its check in the bench.
    pub(crate) check: usize,
    pub(crate) pin: u32,
    /// The name of a captured channel.
    pub(crate) signal: Option<String>,
    pub(crate) timebase: Timebase,
    /// One for each violation.
    pub(crate) blame: Vec<Option<Blame>>,
    /// Whether its violations are in the run that the report draws.
    pub(crate) replayed: bool,
}

impl CheckResult {
    /// `led`, `pulse`, `uart` or `spi`.
    pub fn protocol(&self) -> &str {
        self.outcome.protocol
    }

    /// The GPIO that carries the data, or a capture's channel.
    pub fn pin(&self) -> u32 {
        self.pin
    }

    /// Its own verdict.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.outcome.verdict())
    }

    /// How many bits, or pulses, one pass had.
    pub fn bits(&self) -> u64 {
        self.outcome.bits
    }

    /// How many frames, characters or words one pass had.
    pub fn frames(&self) -> u64 {
        self.outcome.frames
    }

    /// The times of one rule, such as `t0h`, if any occurred.
    pub fn measured(&self, rule: &str) -> Option<Measured> {
        let found = self.outcome.measured.iter().find(|measured| measured.rule == rule)?;
        Some(Measured { min_ns: found.min_ns, max_ns: found.max_ns, margin_ns: found.margin_ns })
    }

    /// The rules that were broken.
    pub fn violations(&self) -> Vec<Violation> {
        let public = |(violation, blame): (&pioscope_check::Violation, &Option<Blame>)| Violation {
            rule: violation.rule.to_owned(),
            count: violation.count,
            time_ns: self.timebase.time_ns(violation.first().start),
            line: blame.as_ref().map(|blame| blame.location.line),
            message: violation.message.clone(),
        };
        self.outcome.violations.iter().zip(&self.blame).map(public).collect()
    }

    /// Why there is no verdict, if there is none.
    pub fn undecided(&self) -> Option<&str> {
        self.outcome.undecided.first().map(String::as_str).filter(|_| self.verdict() == Verdict::Unknown)
    }

    /// Such as `GP2`, or a captured channel's name.
    pub(crate) fn line_name(&self) -> String {
        self.signal.clone().unwrap_or_else(|| format!("GP{}", self.pin))
    }
}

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
    pub(crate) warnings: Vec<Warning>,
    pub(crate) assumed: Assumed,
    pub(crate) proof: Option<Proof>,
    pub(crate) replay: Replay,
}

impl Report {
    /// Simulates and judges.
    pub(crate) fn simulate(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Self> {
        if setup.checks.is_empty() {
            let error = setup.origin.error("", "the bench has no [[check]], so there is nothing to judge");
            return Err(error.hint("add one, or simulate it with `pioscope run`"));
        }
        let mut judged = simulate::judge(setup, progress)?;
        let mut warnings = crate::warnings::find(setup, &judged.pio, judged.ending, true);
        let found = std::mem::take(&mut judged.found);
        let mut checks: Vec<_> =
            found.into_iter().map(|found| advice::explain(setup, &judged, found)).collect();
        take_warnings(&mut checks, &mut warnings);
        let conditions = setup.checks.iter().map(|check| {
            let writer = setup.machines.iter().rfind(|sm| sm.writes(false) & check.pins() != 0);
            match setup.strip(check).map(|strip| strip.0).or(writer) {
                Some(sm) => format!("{} / {}", setup.sys_clock, sm.config.clkdiv),
                None => setup.sys_clock.to_string(),
            }
        });
        Ok(Self {
            name: setup.origin.name.clone(),
            conditions: conditions.collect(),
            checks,
            warnings,
            assumed: setup.assumed.clone(),
            proof: None,
            replay: Replay::Simulation(setup.clone(), judged.ending),
        })
    }

    /// The worst of its checks' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.checks.iter().map(|check| check.outcome.verdict()).max().map_or(Verdict::Unknown, Verdict::of)
    }

    /// Whether the verdict is [`Verdict::Pass`].
    pub fn passed(&self) -> bool {
        self.verdict() == Verdict::Pass
    }

    /// For tests: does nothing if it passed.
    ///
    /// # Panics
    ///
    /// With the whole report as the message, if it failed or has no verdict.
    #[track_caller]
    pub fn assert_pass(&self) {
        assert!(self.passed(), "\n{self}");
    }

    /// A result for each check and lane, in the bench's order.
    pub fn checks(&self) -> &[CheckResult] {
        &self.checks
    }

    /// What is doubtful but does not change the verdict.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// After a failed proof, the text of a bench on which `check` fails. Its paths work from `folder`.
    pub fn counterexample(&self, folder: impl AsRef<Path>) -> Option<String> {
        Some(crate::prove::counterexample_text(
            self.proof.as_ref()?.counterexample.as_ref()?,
            folder.as_ref(),
        ))
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        text::render(self, Painter { color })
    }

    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        json::report(self)
    }

    /// Writes what `--html` does: one page with the verdict, the waveform and a debugger.
    pub fn write_html(&self, out: impl Write) -> io::Result<()> {
        export::html(&self.replay, Some(self), &self.warnings, out)
    }

    /// Writes what `--vcd` does: pins, registers, FIFO levels and a violation marker.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        export::vcd(&self.replay, Some(&self.checks), out)
    }

    /// Writes what `--vcd-pins` does: one-bit pin signals only, as protocol decoders need.
    pub fn write_vcd_pins(&self, out: impl Write) -> io::Result<()> {
        export::vcd(&self.replay, None, out)
    }
}

/// Moves the checkers' own warnings to the report's list, once each.
pub(crate) fn take_warnings(checks: &mut [CheckResult], warnings: &mut Vec<Warning>) {
    for message in checks.iter_mut().flat_map(|check| std::mem::take(&mut check.outcome.warnings)) {
        if warnings.iter().all(|warning| warning.message != message) {
            warnings.push(Warning { kind: "check", message, location: None });
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The same as `Display`, because this is what a failed assertion prints.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
