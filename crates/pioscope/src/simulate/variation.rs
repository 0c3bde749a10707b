//! What differs between two runs of one bench.

/// The default is the whole bench, with every divider at the start of its pattern.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variation {
    /// A bit for each state machine that stays disabled.
    pub idle_machines: u64,
    /// A bit for each check that has no say in when the run ends.
    pub idle_checks: u64,
    /// For each state machine, how many cycles its divider has already counted.
    pub phases: Vec<u64>,
}

impl Variation {
    pub fn runs(&self, machine: usize) -> bool {
        self.idle_machines >> machine & 1 == 0
    }

    pub fn judges(&self, check: usize) -> bool {
        self.idle_checks >> check & 1 == 0
    }
}
