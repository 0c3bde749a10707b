//! What a protocol provides, and what it is given.

use std::any::Any;
use std::fmt;

use crate::units::Span;
use crate::{Outcome, Pin, Timebase};

/// Up to 64 lines just after a change, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edge {
    /// In ticks of the [`Timebase`].
    pub time: u64,
    /// Which lines are high. For a line that is not driven, 0 means floating (z) and 1 unknown (x).
    pub high: u64,
    /// Which lines are driven to a level.
    pub driven: u64,
    /// Which of those the chip under test drives itself. A capture cannot tell, and has none.
    pub own: u64,
}

/// How the edges end.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// The last time observed.
    pub time: u64,
    /// Whether the lines are known to stay as they are.
    pub forever: bool,
}

/// What all checkers of one run share.
#[derive(Clone, Debug)]
pub struct Context {
    /// The unit of time.
    pub timebase: Timebase,
    /// How far outside a window a length may be and still pass.
    pub tolerance: Span,
    /// The lines before the first edge.
    pub start: Edge,
    /// Whether the lines may have been busy before the start.
    pub joins_late: bool,
    /// The pin of each bit of an [`Edge`]. If empty, bit n is pin n.
    pub lines: Vec<Pin>,
}

impl Context {
    /// The bit of an [`Edge`] that holds `pin`.
    pub fn mask(&self, pin: &Pin) -> u64 {
        let bit = match self.lines.iter().position(|line| line == pin) {
            None => pin.number().map(u32::from),
            Some(position) => Some(position as u32),
        };
        bit.and_then(|bit| 1u64.checked_shl(bit)).unwrap_or(0)
    }
}

/// The settings of one check.
pub trait Protocol: Any + fmt::Debug + Send + Sync {
    /// The pins that it watches, each with the name of its setting.
    fn pins(&self) -> Vec<(&'static str, Pin)>;

    /// The position of the state machine whose pushed words it judges, if it does.
    fn receiver(&self) -> Option<usize> {
        None
    }

    /// A setting that cannot work, and why.
    fn validate(&self) -> Result<(), (&'static str, String)>;

    /// How long the lines must rest before it has seen everything.
    fn rest(&self) -> Span {
        Span(0)
    }

    /// Whether it reads words but was not told which, so that it cannot notice missing ones.
    fn takes_any_words(&self) -> bool {
        false
    }

    /// A checker for each [`Outcome`] that it reports.
    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>>;
}

/// Judges a stream of edges, in memory that does not grow with it.
pub trait Checker {
    /// Takes the next edges. They may be about other lines.
    fn feed(&mut self, edges: &[Edge]);

    /// Learns that whoever feeds the `lines` began another frame at `time`, before the edges from then on.
    fn frame_begins(&mut self, _lines: u64, _time: u64) {}

    /// Learns that the state machine at that position pushed a word, which its host could read at `time`.
    fn receives(&mut self, _machine: usize, _word: u32, _time: u64) {}

    /// Starts or stops collecting [`Symbol`](crate::Symbol)s, which take memory.
    fn annotate(&mut self, on: bool);

    /// Gives the result.
    fn finish(self: Box<Self>, end: End) -> Outcome;
}
