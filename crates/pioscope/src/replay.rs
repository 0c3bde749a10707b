//! What all sources of edges have in common. Nothing of a run is kept: whoever wants to see it has it repeated.

use std::fmt::Debug;

use pioscope_check::{Context, Edge, End};
use pioscope_sim::{Fifos, Machine};

use crate::error::Result;
use crate::protocols::Check;
use crate::setup::Sm;

/// Is told how far a long job has come, from 0 to 1.
pub(crate) type Progress<'a> = &'a dyn Fn(f64);

/// One bit of a run's edges.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub bit: usize,
    /// Its GPIO, or its channel's number.
    pub number: u32,
    /// Its name, unless it is a GPIO.
    pub signal: Option<String>,
}

impl Line {
    pub fn gpio(gpio: u8) -> Self {
        Self { bit: gpio.into(), number: gpio.into(), signal: None }
    }

    /// Stands for the state machine at `index`, past the bits of an edge.
    pub fn receiver(index: usize, sm: &Sm) -> Self {
        Self {
            bit: 64 + index,
            number: sm.config.gpio_base as u32 + u32::from(sm.config.in_pins.base),
            signal: Some(sm.name()),
        }
    }

    /// Such as `GP2`, or a captured channel's name.
    pub fn name(&self) -> String {
        self.signal.clone().unwrap_or_else(|| format!("GP{}", self.number))
    }
}

/// How far a replay goes before it asks its viewer again. Times are in ticks, and later than the present.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Next {
    /// To this time.
    At(u64),
    /// Just past the next thing that happens, or else to this time.
    Event(u64),
    Stop,
}

/// Watches a run.
pub(crate) trait Viewer {
    /// Receives the next changes on the lines.
    fn edges(&mut self, edges: &[Edge]);

    /// Is asked at the start of a replay, and then where it said. It has seen all before `now`.
    fn pause(&mut self, _now: Edge) -> Next {
        Next::At(u64::MAX)
    }

    /// Whether [`Viewer::cycle`] and [`Viewer::served`] are wanted until the next pause.
    fn traces(&self) -> bool {
        false
    }

    /// Sees the state machines before the first clock.
    fn begin(&mut self, _machines: &[Machine]) {}

    /// Sees a state machine after a cycle on clock `now`.
    fn cycle(&mut self, _index: usize, _now: u64, _machine: &Machine) {}

    /// Sees the FIFOs after the host has used them, just before clock `now`.
    fn served(&mut self, _index: usize, _now: u64, _fifos: &Fifos) {}

    /// Learns that whoever feeds these lines began another frame at that tick.
    fn frame_begins(&mut self, _lines: u64, _time: u64) {}

    /// Learns that a state machine has pushed a word, which its host could read at that tick.
    fn receives(&mut self, _index: usize, _word: u32, _time: u64) {}

    /// Learns that a state machine's script has come to that step, or to its end.
    fn step_begins(&mut self, _index: usize, _step: usize, _time: u64) {}
}

impl Viewer for () {
    fn edges(&mut self, _: &[Edge]) {}
}

/// A run that can be repeated exactly.
pub(crate) trait Replay: Debug + Send + Sync {
    /// How its edges were come by, such as `captured`.
    fn method(&self) -> &'static str;

    /// The comment for its VCD, which tells a reader how far to trust the times.
    fn provenance(&self) -> &'static str;

    /// Its unit of time, and its lines at the start.
    fn context(&self) -> &Context;

    fn end(&self) -> End;

    /// The lines that are worth showing.
    fn lines(&self) -> Vec<Line>;

    /// The checks that it is held to.
    fn checks(&self) -> &[Check];

    /// The state machines that a viewer can trace, if any are known.
    fn machines(&self) -> &[Sm] {
        &[]
    }

    /// Shows it from the start, until the viewer stops it or it ends.
    fn play(&self, viewer: &mut dyn Viewer) -> Result<()>;
}
