//! Doubts that do not change a verdict.

use pioscope_asm::Location;

/// Something doubtful that does not change a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) kind: &'static str,
    pub(crate) message: String,
    pub(crate) location: Option<Location>,
}

impl Warning {
    /// A name for scripts, such as `unreachable` or `stall`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// What is doubtful.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line of the instruction that it is about, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.location.as_ref().map(|location| location.line)
    }
}
