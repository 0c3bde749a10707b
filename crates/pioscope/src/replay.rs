//! What all origins have in common. Nothing of a run is kept: whoever wants to see it has it repeated.

use std::fmt::Debug;

use pioscope_check::{Context, End, Event, Outcome};
use pioscope_core::{Clocks, Edge, PinSet, Ticks};
use pioscope_sim::{Fifos, Machine};

use crate::error::Result;
use crate::setup::{Check, Sm};

/// Is told how far a long job has come, from 0 to 1.
pub(crate) type Progress<'a> = &'a dyn Fn(f64);

/// One line of a run's edges.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// Its position in an edge.
    pub bit: u8,
    /// Its GPIO, or its channel's number.
    pub number: u32,
    /// Its name, unless it is a GPIO.
    pub signal: Option<String>,
}

impl Line {
    pub fn gpio(gpio: u8) -> Self {
        Self { bit: gpio, number: gpio.into(), signal: None }
    }

    /// Stands for the state machine at `index`, past the lines of an edge.
    pub fn receiver(index: usize, sm: &Sm) -> Self {
        let first_input = sm.config.gpio_base + sm.config.in_pins.base;
        Self { bit: 64 + index as u8, number: first_input.into(), signal: Some(sm.name()) }
    }

    /// Such as `GP2`, or a captured channel's name.
    pub fn name(&self) -> String {
        self.signal.clone().unwrap_or_else(|| format!("GP{}", self.number))
    }
}

/// How far a run goes before it asks its viewer again. The times are later than the present.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Next {
    /// To this time. Firmware may go a few hundred clocks further.
    At(Ticks),
    /// Just past the next thing that happens, or else to this time.
    Event(Ticks),
    Stop,
}

/// Watches a run.
pub(crate) trait Viewer {
    /// Receives the next changes on the lines.
    fn edges(&mut self, edges: &[Edge]);

    /// Receives anything else that happens.
    fn event(&mut self, _event: &Event) {}

    /// Is asked at the start of a replay, then where it said, and at the end. It has seen all before `now`.
    fn pause(&mut self, _now: Edge, _machines: &[&Machine]) -> Next {
        Next::At(Ticks::MAX)
    }

    /// Whether [`Viewer::cycle`] and [`Viewer::served`] are wanted until the next pause.
    fn traces(&self) -> bool {
        false
    }

    /// Sees a state machine after a cycle on clock `now`.
    fn cycle(&mut self, _index: usize, _now: Clocks, _machine: &Machine) {}

    /// Sees the FIFOs after the host has used them, just before clock `now`.
    fn served(&mut self, _index: usize, _now: Clocks, _fifos: &Fifos) {}
}

impl Viewer for () {
    fn edges(&mut self, _: &[Edge]) {}
}

/// Keeps the events, to pass them on later.
impl Viewer for Vec<Event> {
    fn edges(&mut self, _: &[Edge]) {}

    fn event(&mut self, event: &Event) {
        self.push(*event);
    }
}

/// Where a run's edges come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Simulated,
    #[cfg_attr(not(feature = "images"), expect(dead_code, reason = "only firmware is booted"))]
    Booted,
    Captured,
}

/// A run that can be repeated exactly.
pub(crate) trait Replay: Debug + Send + Sync {
    fn method(&self) -> Method;

    /// Its unit of time, and its lines at the start.
    fn context(&self) -> &Context;

    /// Whether its timebase counts the system clocks that its state machines ran on.
    fn counts_system_clocks(&self) -> bool {
        true
    }

    fn end(&self) -> End;

    /// The lines that are worth showing.
    fn lines(&self) -> Vec<Line>;

    /// These lines, and all that are wired to them.
    fn net(&self, lines: PinSet) -> PinSet {
        lines
    }

    /// The checks that it is held to.
    fn checks(&self) -> &[Check];

    /// The state machines that a viewer can trace, if any are known.
    fn machines(&self) -> &[Sm] {
        &[]
    }

    /// Shows it from the start, until the viewer stops it or it ends.
    fn play(&self, viewer: &mut dyn Viewer) -> Result<()>;

    /// The line that an outcome of `check` is about.
    fn line_of(&self, check: &Check, outcome: &Outcome) -> Line {
        let receiver = check.protocol.receiver().and_then(|index| Some((index, self.machines().get(index)?)));
        if let Some((index, sm)) = receiver {
            return Line::receiver(index, sm);
        }
        let bit = self.context().mask(&outcome.pin).first().unwrap_or(0);
        self.lines().into_iter().find(|line| line.bit == bit).unwrap_or(Line::gpio(bit))
    }
}
