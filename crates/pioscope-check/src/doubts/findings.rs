//! Why a decoder gives no verdict, whatever its protocol.

use std::fmt;

use crate::{Finding, Message, Violation};

/// A violation that is taken back, since it may only come from where the capture begins.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct JoinedLate {
    pub violation: Violation,
    /// Where it begins, in the protocol's terms.
    pub reason: Message,
}

impl Finding for JoinedLate {}

impl fmt::Display for JoinedLate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, but {}", self.violation, self.reason)
    }
}
