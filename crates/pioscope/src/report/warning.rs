//! Doubts that do not change a verdict.

use pioscope_asm::Location;
use pioscope_check::Message;

use super::Worded;
use crate::findings::Hazard;

/// Something doubtful that does not change a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// None for a checker's own.
    kind: Option<&'static str>,
    worded: Worded,
    pub(crate) location: Option<Location>,
}

impl Warning {
    pub(crate) fn new(kind: &'static str, finding: impl Into<Message>, location: Option<Location>) -> Self {
        Self { kind: Some(kind), worded: Worded::new(finding), location }
    }

    pub(crate) fn of(hazard: Hazard, location: Option<Location>) -> Self {
        Self::new(hazard.kind(), hazard, location)
    }

    pub(crate) fn of_checker(finding: Message) -> Self {
        Self { kind: None, worded: Worded::new(finding), location: None }
    }

    /// Whether it is about the data that one run happened to have.
    pub(crate) fn is_a_checkers(&self) -> bool {
        self.kind.is_none()
    }

    pub(crate) fn finding(&self) -> &Message {
        &self.worded.finding
    }

    /// A name for scripts, such as `unreachable` or `stall`.
    pub fn kind(&self) -> &str {
        self.kind.unwrap_or("check")
    }

    /// What is doubtful.
    pub fn message(&self) -> &str {
        self.worded.text()
    }

    /// The line of the instruction that it is about, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.location.as_ref().map(|location| location.line)
    }
}
