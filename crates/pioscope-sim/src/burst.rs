//! Edges that are handed to the world together.

use pioscope_core::{Edge, Ticks};

/// A few edges that a state machine makes again and again, with times that count from its start.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Burst {
    /// The edges, and then padding. Copying them all is faster than a loop whose length depends on the data.
    pub slots: [Edge; Self::SLOTS],
    /// How many of them are edges.
    pub len: usize,
}

impl Burst {
    /// The most edges that one can have.
    pub const SLOTS: usize = 8;

    /// The edges, if it begins at `start`.
    #[inline]
    pub fn edges(&self, start: Ticks) -> impl Iterator<Item = Edge> {
        self.slots[..self.len].iter().map(move |&edge| Edge { time: start + edge.time, ..edge })
    }
}
