//! What a checker is given. It is the same from a bench, an image and a capture.

use pioscope_core::{ClockSpan, Edge, Pin, PinSet, Span, Ticks, Timebase};

use crate::Outcome;

/// What happens in a run besides its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Event {
    /// Whoever feeds these lines begins another frame. It comes before the edges from `time` on.
    FrameBegins { lines: PinSet, time: Ticks },
    /// The state machine at that position has pushed a word, which its host could read at `time`.
    Received { machine: usize, word: u32, time: Ticks },
    /// A state machine's script has come to that step, or to its end.
    StepBegins { machine: usize, step: usize, time: Ticks },
    /// The system clock changes.
    ClockChanges(ClockSpan),
}

/// How the edges end.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// The last time observed.
    pub time: Ticks,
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
    /// Whether the sender's frames are known: each but the first has an [`Event::FrameBegins`], and there are no others.
    pub announces_frames: bool,
    /// The pin of each line of an [`Edge`]. If empty, line n is GPIO n.
    pub lines: Vec<Pin>,
}

impl Context {
    /// For GPIOs that are seen from their start, with no tolerance and nothing known of their sender.
    pub fn new(timebase: Timebase, start: Edge) -> Self {
        Self {
            timebase,
            tolerance: Span::ZERO,
            start,
            joins_late: false,
            announces_frames: false,
            lines: Vec::new(),
        }
    }

    /// The one line of an [`Edge`] that holds `pin`, or none.
    pub fn mask(&self, pin: &Pin) -> PinSet {
        let position = self.lines.iter().position(|line| line == pin).map(|position| position as u8);
        position.or(pin.number()).map_or(PinSet::EMPTY, PinSet::of)
    }
}

/// Judges a stream of events, in memory that does not grow with it.
pub trait Checker {
    /// Takes the next edges. They may be about other lines.
    fn feed(&mut self, edges: &[Edge]);

    /// Takes anything else that happens.
    fn event(&mut self, _event: &Event) {}

    /// Starts or stops collecting [`Symbol`](crate::Symbol)s, which take memory.
    fn annotate(&mut self, on: bool);

    /// Gives the result.
    fn finish(self: Box<Self>, end: End) -> Outcome;
}
