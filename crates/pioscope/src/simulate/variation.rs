//! What differs between two runs of one bench.

use pioscope_core::{CheckSet, MachineSet};

#[derive(Clone, Debug)]
pub(crate) struct Variation {
    /// The state machines that are enabled.
    pub running: MachineSet,
    /// The checks that are judged, and so have a say in when the run ends.
    pub judged: CheckSet,
    /// For each state machine, how many cycles its divider has already counted.
    pub phases: Vec<u64>,
}

impl Variation {
    /// The whole bench, with every divider at the start of its pattern.
    pub const WHOLE: Self = Self { running: MachineSet::ALL, judged: CheckSet::ALL, phases: Vec::new() };
}
