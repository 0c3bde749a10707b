//! What keeps a decoder from trusting itself, so that it gives no verdict rather than a wrong one.

use crate::Pin;
use crate::findings::Findings;
use crate::units::Span;

/// Each with the time from which it holds, and the reason.
#[derive(Default)]
pub(crate) struct Doubts {
    /// The bits may be misread, but lengths are still what they seem.
    bits: Option<(u64, String)>,
    everything: Option<(u64, String)>,
}

impl Doubts {
    /// Notes that a line went to x or z.
    #[cold]
    pub fn lose(&mut self, pin: &Pin, time: u64, findings: &Findings) {
        self.everything.get_or_insert_with(|| {
            let cure = "in a bench, a [[pin]] with `pull` gives it one";
            (time, format!("pin {pin} has no level (x or z) at {}; {cure}", findings.time(time)))
        });
    }

    /// Notes that the sampling hides `what`, on which a bit depends.
    #[cold]
    pub fn blur(&mut self, what: &str, time: u64, findings: &Findings) {
        self.bits.get_or_insert_with(|| {
            let (period, when) = (Span(findings.timebase.doubt()), findings.time(time));
            (time, format!("the sample period of {period} is too coarse to tell {what} at {when}"))
        });
    }

    /// Notes that the sampling may have hidden whole pulses from `time` on.
    #[cold]
    pub fn miss(&mut self, what: &str, time: u64, findings: &Findings) {
        self.everything.get_or_insert_with(|| {
            let period = Span(findings.timebase.doubt());
            (time, format!("the sample period of {period} is too coarse to show {what}"))
        });
    }

    /// Takes back the violations that rest on a doubt. What was broken before it stays broken.
    pub fn apply(self, findings: &mut Findings) {
        let outcome = &mut findings.outcome;
        if let Some((since, why)) = self.bits {
            let is_about_bits = |rule| matches!(rule, "data" | "crc");
            outcome.violations.retain(|found| found.first().end < since || !is_about_bits(found.rule));
            outcome.undecided.insert(0, why);
        }
        if let Some((since, why)) = self.everything {
            outcome.violations.retain(|found| found.first().end < since);
            outcome.undecided.insert(0, why);
        }
    }
}
