//! Everything outside the PIO blocks: the host at the FIFOs, and whoever watches the pins.

use crate::{Fifos, Machine, Moment};

/// The pads just after a change, with a bit per GPIO.
///
/// When state machines on different phases change pads on one clock, each phase gets its own edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edge {
    /// When the pads change.
    pub time: Moment,
    /// Each pad's level, whoever drives it.
    pub levels: u64,
    /// The pads that PIO drives.
    pub driven: u64,
}

/// The surroundings of a [`Pio`](crate::Pio).
pub trait World {
    /// Whether [`World::cycle`] is wanted.
    fn traces(&self) -> bool {
        false
    }

    /// Receives each change on the pads, in the order of their clocks.
    fn edge(&mut self, edge: Edge);

    /// Receives several at once. They may come after [`World::serve`] has been called for later clocks.
    #[inline]
    fn edges(&mut self, edges: &[Edge]) {
        edges.iter().for_each(|edge| self.edge(*edge));
    }

    /// Lets the host use a state machine's FIFOs just before clock `now`.
    ///
    /// It is called at the start, after each cycle that used the FIFOs or ran dry, and on the clock that
    /// the last call returned, which must be later than `now`.
    fn serve(&mut self, machine: usize, now: u64, fifos: &mut Fifos) -> Option<u64>;

    /// Sees a state machine after a cycle on clock `now`. Cycles that change nothing may be left out.
    fn cycle(&mut self, _index: usize, _now: u64, _machine: &Machine) {}
}
