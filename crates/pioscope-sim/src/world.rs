//! Everything outside the PIO blocks: the host at the FIFOs, and whoever watches the pins.

use crate::{Fifos, Machine, Moment};

/// The instruction behind a pin change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause {
    /// The state machine's position in [`Pio::machines`](crate::Pio::machines).
    pub machine: u8,
    /// The instruction's address; for an EXEC'd or forced word, that of the last one fetched.
    pub address: u8,
}

/// The pads just after a change, with a bit per GPIO.
///
/// When several state machines change pads on one clock, each gets its own edge, with its own phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// When the pads change.
    pub time: Moment,
    /// Each pad's level, whoever drives it.
    pub levels: u64,
    /// The pads that PIO drives.
    pub driven: u64,
    /// What changed them, unless it was an input.
    pub cause: Option<Cause>,
}

impl Edge {
    /// This edge, if its time counts from `start`.
    #[inline]
    pub fn after(self, start: Moment) -> Self {
        Self { time: Moment(start.0 + self.time.0), ..self }
    }
}

/// The surroundings of a [`Pio`](crate::Pio).
pub trait World {
    /// Whether [`World::cycle`] is wanted.
    fn traces(&self) -> bool {
        false
    }

    /// Receives each change on the pads, in the order of their clocks.
    fn edge(&mut self, edge: Edge);

    /// Receives several edges at once, whose times count from `start`.
    #[inline]
    fn edges(&mut self, start: Moment, edges: &[Edge]) {
        edges.iter().for_each(|edge| self.edge(edge.after(start)));
    }

    /// Lets the host use a state machine's FIFOs just before clock `now`.
    ///
    /// It is called at the start, after each cycle that used the FIFOs or ran dry, and on the clock that
    /// the last call returned, which must be later than `now`.
    fn serve(&mut self, machine: usize, now: u64, fifos: &mut Fifos) -> Option<u64>;

    /// Sees a state machine after a cycle on clock `now`. Cycles that change nothing may be left out.
    fn cycle(&mut self, _index: usize, _now: u64, _machine: &Machine) {}
}
