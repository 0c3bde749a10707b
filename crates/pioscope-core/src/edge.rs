//! What a simulation, an image and a capture all produce.

use crate::{PinSet, Ticks};

/// Up to 64 lines just after a change. GPIOs that are wired together all show their net.
///
/// When state machines on different divider phases change pads on one clock, each phase gets its own edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge {
    /// When the lines change.
    pub time: Ticks,
    /// The lines that are high. Of those that have no level, these are unknown (x) and the others float (z).
    pub high: PinSet,
    /// The lines that have a level, because they are driven from anywhere or pulled.
    pub known: PinSet,
    /// The lines that PIO drives. A capture cannot tell, and has none.
    pub driven: PinSet,
}

impl Edge {
    /// The level of the one line in `line`, unless it is x or z.
    #[inline(always)]
    pub fn level(&self, line: PinSet) -> Option<bool> {
        self.known.intersects(line).then_some(self.high.intersects(line))
    }

    /// The lines that are not as in `other`.
    #[inline(always)]
    pub fn changes(&self, other: &Self) -> PinSet {
        (self.high ^ other.high) | (self.known ^ other.known) | (self.driven ^ other.driven)
    }

    /// The lines that have gone from one level to the other since `before`.
    #[inline(always)]
    pub fn toggles(&self, before: &Self) -> PinSet {
        (self.high ^ before.high) & self.known & before.known
    }

    /// The same, but with these lines as in `other`.
    #[inline(always)]
    pub fn with(self, lines: PinSet, other: &Self) -> Self {
        let mix = |ours: PinSet, theirs: PinSet| (ours - lines) | (theirs & lines);
        Self {
            time: self.time,
            high: mix(self.high, other.high),
            known: mix(self.known, other.known),
            driven: mix(self.driven, other.driven),
        }
    }
}
