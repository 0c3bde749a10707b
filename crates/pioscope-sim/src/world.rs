//! Everything outside the PIO blocks: the host at the FIFOs, and whoever watches the pins.

use pioscope_core::{Clocks, Edge, PinSet, Ticks};

use crate::{Burst, Fifos, Machine};

/// The surroundings of a [`Pio`](crate::Pio).
pub trait World {
    /// Whether [`World::cycle`] is wanted.
    fn traces(&self) -> bool {
        false
    }

    /// Receives each change on the pads, in the order of their clocks.
    fn edge(&mut self, edge: Edge);

    /// Receives several that differ only in time and in the levels that PIO drives, which `rest` has as 0.
    ///
    /// They may come after [`World::serve`] has been called for later clocks.
    #[inline]
    fn levels(&mut self, rest: Edge, changes: &[(Ticks, PinSet)]) {
        for &(time, levels) in changes {
            self.edge(Edge { time, high: rest.high | levels, ..rest });
        }
    }

    /// The same for bursts, each with the time at which it starts.
    #[inline]
    fn bursts(&mut self, bursts: &[(Ticks, &Burst)]) {
        bursts.iter().flat_map(|(start, burst)| burst.edges(*start)).for_each(|edge| self.edge(edge));
    }

    /// Lets the host use a state machine's FIFOs just before clock `now`.
    ///
    /// It is called at the start, after each cycle that used the FIFOs or ran dry, and on the clock that
    /// the last call returned, which must be later than `now`.
    fn serve(&mut self, _machine: usize, _now: Clocks, _fifos: &mut Fifos) -> Option<Clocks> {
        None
    }

    /// Sees a state machine after a cycle on clock `now`. Cycles that change nothing may be left out.
    fn cycle(&mut self, _index: usize, _now: Clocks, _machine: &Machine) {}
}
