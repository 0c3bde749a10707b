//! The three answers.

use std::fmt;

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
