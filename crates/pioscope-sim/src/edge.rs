//! What the engine produces.

use crate::{Drive, Moment};

/// The pads just after a change, with a bit per GPIO. GPIOs that are wired together all show their net.
///
/// When state machines on different phases change pads on one clock, each phase gets its own edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge {
    /// When the pads change.
    pub time: Moment,
    /// Each pad's level, whoever drives it. One that has none reads 0.
    pub levels: u64,
    /// The pads that have a level, because they are driven from anywhere or pulled.
    pub known: u64,
    /// The pads that PIO drives.
    pub driven: u64,
}

impl Edge {
    /// The pads that are `present`, showing what PIO drives and otherwise what is `outside`.
    #[inline(always)]
    pub(crate) fn of(time: Moment, pio: Drive, outside: Drive, present: u64) -> Self {
        let driven = pio.directions & present;
        let levels = pio.levels & driven | outside.levels & !driven;
        Self { time, levels, driven, known: driven | outside.directions }
    }

    /// The pads that are not as in `other`.
    #[inline(always)]
    pub fn changes(&self, other: &Self) -> u64 {
        (self.levels ^ other.levels) | (self.driven ^ other.driven) | (self.known ^ other.known)
    }

    /// The same, but with these GPIOs as in `other`.
    #[inline(always)]
    pub(crate) fn with(self, gpios: u64, other: &Self) -> Self {
        let mix = |ours: u64, theirs: u64| ours & !gpios | theirs & gpios;
        Self {
            time: self.time,
            levels: mix(self.levels, other.levels),
            driven: mix(self.driven, other.driven),
            known: mix(self.known, other.known),
        }
    }
}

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
    pub fn edges(&self, start: Moment) -> impl Iterator<Item = Edge> {
        self.slots[..self.len].iter().map(move |&edge| Edge { time: Moment(start.0 + edge.time.0), ..edge })
    }
}
