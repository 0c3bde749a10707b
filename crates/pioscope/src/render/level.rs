//! The four states of a line.

use pioscope_core::{Edge, PinSet};

/// The numbers are those that the page's script knows them by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Low = 0,
    High = 1,
    Floating = 2,
    Unknown = 3,
}

impl Level {
    /// Of the line at position `bit` in an edge.
    #[inline]
    pub fn of(edge: &Edge, bit: u8) -> Self {
        match edge.level(PinSet::of(bit)) {
            Some(false) => Self::Low,
            Some(true) => Self::High,
            None if edge.high.contains(bit) => Self::Unknown,
            None => Self::Floating,
        }
    }
}

/// `0`, `1`, or `z` for no level.
pub(super) fn digit(level: Option<bool>) -> char {
    match level {
        Some(false) => '0',
        Some(true) => '1',
        None => 'z',
    }
}
