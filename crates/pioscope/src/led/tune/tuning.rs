//! The result of a search for the best constants.

use pioscope_core::Frequency;

use super::conflict::Conflict;
use crate::report::Report;

/// Values for the defines, with their best divider.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// Each varied define and its value.
    pub defines: Vec<(String, i32)>,
    /// The clock divider, which is an exact number of 256ths.
    pub clkdiv: f64,
    /// The smallest margin to any window of any chip.
    pub margin_ns: f64,
    /// Bits a second.
    pub rate_hz: f64,
}

/// The best constants for a program. `Display` gives the text that `pioscope tune` prints.
#[derive(Clone, Debug)]
pub struct Tuning {
    pub(super) file: String,
    /// The title of each chip.
    pub(super) chips: Vec<String>,
    pub(super) sys_clock: Frequency,
    /// Never empty.
    pub(super) candidates: Vec<Candidate>,
    pub(super) combinations: usize,
    /// The names that the source declares public.
    pub(super) public: Vec<String>,
    pub(super) conflicts: Vec<Conflict>,
    pub(super) proof: Report,
}

impl Tuning {
    /// The winner.
    pub fn best(&self) -> &Candidate {
        &self.candidates[0]
    }

    /// The best few, the winner first.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The winner's proof, for every chip. It fails if even the best margin is negative.
    pub fn proof(&self) -> &Report {
        &self.proof
    }
}
