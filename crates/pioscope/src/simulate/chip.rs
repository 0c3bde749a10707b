//! A whole chip on the board, running a firmware image.

mod activity;
mod lines;
mod log;
mod memory;

use std::sync::Arc;

use pioscope_check::Event;
use pioscope_core::{ClockSpan, Clocks, Edge, PinSet, Span, Timeline};
use pioscope_sim::{Machine, Pio, World};
use pioscope_soc::{Action, Observer, Soc, Stop};

pub(crate) use activity::{Activity, Configuration, Put};
pub(crate) use log::{Log, PadLog};

use super::circuit::Circuit;
use super::simulation::{Simulation, Target};
use crate::error::Result;
use crate::replay::Viewer;
use crate::setup::{ImageFile, Setup};
use lines::Lines;

/// The time between two looks at whether the run is over, while the lines change and while they do not.
const BUSY_SLICE: Span = Span::us(50);
const IDLE_SLICE: Span = Span::us(500);
/// The chip cannot say when it will next do something, so a viewer that waits for that is asked again this soon: while
/// things happen, and while they do not.
const BUSY_STEP: Clocks = Clocks(256);
const IDLE_STEP: Span = Span::us(100);

/// Its viewers know state machines by their numbers, four to a block.
pub(crate) struct Chip {
    pub soc: Soc,
    lines: Lines,
    /// What the firmware does, if that is being kept.
    pub log: Option<Log>,
    /// The clock on which a USB host was plugged in, or is to be.
    pub usb_from: Option<Clocks>,
    pub stop: Option<Stop>,
    /// Whether the last run changed a line, and whether it showed a viewer anything at all.
    had_edges: bool,
    was_busy: bool,
}

impl Simulation<Chip> {
    /// The chip as it comes out of reset.
    pub fn boot(setup: &Arc<Setup>, image: &ImageFile, usb_from: Option<Clocks>) -> Self {
        let mut soc = Soc::new(&image.contents);
        let mut circuit = Circuit::new(setup, soc.board(), |_| true);
        for &(gpio, pad) in &setup.board.pads {
            if let Some(pull) = pad.pull {
                soc.set_pull(gpio, pull);
            }
        }
        let clock = soc.timeline().spans()[0];
        circuit.act(soc.board(), &clock);
        let lines = Lines::new(setup, soc.pio().pio().pads());
        let target = Chip { soc, lines, log: None, usb_from, stop: None, had_edges: false, was_busy: false };
        let rest = setup.checks.iter().map(|check| check.protocol.rest()).max().unwrap_or_default();
        Self { setup: setup.clone(), target, circuit, rest }
    }
}

impl Chip {
    /// The lines that the firmware took from PIO and left floating, and that were taken to keep their level.
    pub fn held_lines(&self) -> PinSet {
        self.lines.ever_held
    }

    fn clocks_in(&self, time: Span) -> Clocks {
        time.in_clocks(self.soc.timeline().span_at(Clocks::MAX).frequency)
    }
}

impl Target for Chip {
    fn pio(&self) -> &Pio {
        self.soc.pio().pio()
    }

    fn now(&self) -> Clocks {
        self.soc.now()
    }

    fn timeline(&self) -> &Timeline {
        self.soc.timeline()
    }

    fn lines(&self) -> Edge {
        self.lines.last
    }

    fn last_change(&self) -> Clocks {
        self.lines.last.time.clock()
    }

    fn next_event(&self) -> Option<Clocks> {
        let now = self.now();
        if self.soc.is_finished() {
            return self.usb_from.filter(|&clock| clock >= now);
        }
        Some(now + if self.was_busy { BUSY_STEP } else { self.clocks_in(IDLE_STEP) })
    }

    fn slice(&self) -> Clocks {
        self.clocks_in(if self.had_edges { BUSY_SLICE } else { IDLE_SLICE })
    }

    fn run(&mut self, until: Clocks, circuit: &mut Circuit, viewer: &mut dyn Viewer) -> Result<()> {
        let now = self.now();
        if self.usb_from == Some(now) {
            self.soc.plug_in_usb();
        }
        let until = self.usb_from.filter(|&clock| clock > now).map_or(until, |clock| until.min(clock));
        let before = self.lines.last;
        let clock = *self.soc.timeline().span_at(Clocks::MAX);
        let Self { soc, lines, log, .. } = self;
        let mut watch =
            Watch { traces: viewer.traces(), viewer, circuit, lines, log, clock, has_traced: false };
        self.stop = soc.run(until, &mut watch).err();
        let has_traced = watch.has_traced;
        self.had_edges = self.lines.last != before;
        self.was_busy = self.had_edges || has_traced;
        Ok(())
    }

    fn stopped_on(&self) -> Option<Clocks> {
        self.stop.as_ref().map(|stop| stop.clock)
    }
}

/// Passes what the chip does on to the log, the viewer and the board.
struct Watch<'a> {
    viewer: &'a mut dyn Viewer,
    traces: bool,
    has_traced: bool,
    circuit: &'a mut Circuit,
    lines: &'a mut Lines,
    log: &'a mut Option<Log>,
    clock: ClockSpan,
}

impl Watch<'_> {
    fn show_edge(&mut self, edge: Edge) {
        if let Some(log) = self.log {
            log.edge(edge, &self.clock);
        }
        self.viewer.edges(&[edge]);
    }

    fn show_event(&mut self, event: Event) {
        if let Some(log) = self.log {
            log.keep_event(event);
        }
        self.viewer.event(&event);
    }
}

impl World for Watch<'_> {
    fn traces(&self) -> bool {
        self.traces || self.log.is_some()
    }

    fn edge(&mut self, pads: Edge) {
        if let Some(edge) = self.lines.follow(pads) {
            self.show_edge(edge);
        }
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        if let Some(log) = self.log {
            log.cycle(index, now, machine);
        }
        if self.traces {
            self.has_traced = true;
            self.viewer.cycle(index, now, machine);
            self.viewer.served(index, now + Clocks::ONE, machine.fifos());
        }
    }
}

impl Observer for Watch<'_> {
    fn event(&mut self, event: &pioscope_soc::Event, chip: &pioscope_sim::Chip) {
        if let Some(log) = self.log {
            log.action(event);
        }
        match event.action {
            Action::Clock(clock) => {
                self.clock = clock;
                self.show_event(Event::ClockChanges(clock));
            }
            Action::Drained { machine, word } => {
                self.show_event(Event::Received { machine: machine.into(), word, time: event.clock.ticks() });
            }
            Action::Routed { gpio, route } => {
                let time = self.lines.last.time.max(event.clock.ticks());
                let pads = Edge { time, ..chip.pio().last_edge() };
                if let Some(edge) = self.lines.route(gpio, route.function, pads) {
                    self.show_edge(edge);
                }
            }
            _ => {}
        }
    }

    fn watched_pins(&self) -> PinSet {
        self.circuit.watched()
    }

    fn alarm(&self) -> Option<Clocks> {
        self.circuit.alarm(&self.clock)
    }

    fn react(&mut self, pio: &mut Pio) {
        self.circuit.act(pio, &self.clock);
    }
}
