//! Puts a protocol's own advice under the violations of a gauge.

use crate::findings::Findings;
use crate::gauge::Gauge;

/// What to say about a length that is too short, and about one that is too long.
#[derive(Clone, Copy)]
pub(crate) struct Cures<'a> {
    pub short: &'a str,
    pub long: &'a str,
}

impl<'a> Cures<'a> {
    /// For a rule that has only a minimum.
    pub const fn short(short: &'a str) -> Self {
        Self { short, long: "" }
    }

    /// Takes over a gauge's results, as [`Findings::read`] does, and adds these.
    pub fn read(self, gauge: Gauge, noun: &str, findings: &mut Findings) {
        let others = findings.outcome.violations.len();
        findings.read(gauge, noun);
        for violation in &mut findings.outcome.violations[others..] {
            let is_short = violation.length.is_none_or(|length| length.ns < length.window.min.as_ns());
            let cure = if is_short { self.short } else { self.long };
            violation.notes.extend((!cure.is_empty()).then(|| cure.to_owned()));
        }
    }
}
