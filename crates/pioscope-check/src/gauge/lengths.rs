//! A range of lengths for inner loops.

use pioscope_core::Ticks;

/// A range that is tested with one comparison.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    start: Ticks,
    size: Ticks,
}

impl Lengths {
    /// From `least` to `most`, which may be none.
    pub fn new(least: Ticks, most: Ticks) -> Self {
        Self { start: least, size: most.saturating_add(Ticks(1)).saturating_sub(least) }
    }

    /// Its one length, if it has just one.
    pub fn only(self) -> Option<Ticks> {
        (self.size == Ticks(1)).then_some(self.start)
    }

    /// The first length past it.
    fn end(self) -> Ticks {
        self.start + self.size
    }

    /// Those that `other` has too.
    pub fn within(self, other: Self) -> Self {
        let start = self.start.max(other.start);
        Self { start, size: self.end().min(other.end()).saturating_sub(start) }
    }

    /// The lengths that give one of these when any of `part` is added.
    pub fn less(self, part: Self) -> Self {
        let start = self.start.saturating_sub(part.start);
        let end = self.end().saturating_add(Ticks(1)).saturating_sub(part.end());
        Self { start, size: end.saturating_sub(start) }
    }

    #[inline(always)]
    pub fn contains(self, length: Ticks) -> bool {
        length.0.wrapping_sub(self.start.0) < self.size.0
    }
}
