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

// `pioscope` exports this type, and these methods are no part of its promise.
#[doc(hidden)]
impl Verdict {
    /// A key that sorts verdicts from best to worst.
    pub const fn severity(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Unknown => 1,
            Self::Fail => 2,
        }
    }
}

/// `pass`, `fail` or `unknown`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Unknown => "unknown",
        })
    }
}
