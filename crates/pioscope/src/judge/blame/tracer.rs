//! Repeats a run, and looks closely at the moments before a few of its clocks.

use std::collections::BTreeMap;

use pioscope_check::Event;
use pioscope_core::{ClockDivider, Clocks, Edge, MachineSet, PinSet, Span};
use pioscope_sim::{Machine, Stall};

use crate::error::Result;
use crate::replay::{Next, Replay, Viewer};

/// How long before each clock tracing begins, since firmware may run past the time at which it was to pause.
const LEAD_CLOCKS: Clocks = Clocks(512);
const LEAD: Span = Span::us(50);

/// One cycle of one state machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cycle {
    pub machine: usize,
    pub clock: Clocks,
    pub address: u8,
    /// The word that ran, and the one in memory at that address.
    pub word: u16,
    pub in_memory: u16,
    pub divider: ClockDivider,
    pub wrote: PinSet,
    pub stall: Option<Stall>,
}

impl Cycle {
    fn of(index: usize, clock: Clocks, machine: &Machine) -> Self {
        Self {
            machine: index,
            clock,
            address: machine.address(),
            word: machine.word(),
            in_memory: machine.memory()[usize::from(machine.address())],
            divider: machine.config().clkdiv,
            wrote: machine.wrote(),
            stall: machine.stall(),
        }
    }
}

/// What is known about the start of one clock.
#[derive(Default)]
pub(super) struct Moment {
    /// The lines that PIO changed for it.
    changed: PinSet,
    /// For each set of pins that was written, the last cycle that wrote it. The latest comes last.
    writes: Vec<Cycle>,
    /// The state machines from which a word was received.
    pub received: MachineSet,
    /// Each state machine as it was then, if the run could pause there.
    pub machines: Vec<Cycle>,
}

impl Moment {
    /// The cycle that changed one of these lines.
    pub fn writer(&self, lines: PinSet) -> Option<Cycle> {
        self.writes.iter().rfind(|cycle| cycle.wrote.intersects(lines & self.changed)).copied()
    }
}

struct Tracer {
    moments: BTreeMap<Clocks, Moment>,
    lead: Clocks,
    last: Edge,
    traces: bool,
}

/// The moments at these clocks of a replay's timebase.
pub(super) fn trace(
    replay: &dyn Replay,
    clocks: impl IntoIterator<Item = Clocks>,
) -> Result<BTreeMap<Clocks, Moment>> {
    let context = replay.context();
    let mut tracer = Tracer {
        moments: clocks.into_iter().map(|clock| (clock, Moment::default())).collect(),
        lead: LEAD_CLOCKS.max(context.timebase.ticks(LEAD).clock()),
        last: context.start,
        traces: false,
    };
    if !replay.machines().is_empty() {
        replay.play(&mut tracer)?;
    }
    Ok(tracer.moments)
}

impl Viewer for Tracer {
    fn edges(&mut self, edges: &[Edge]) {
        let Some(&last) = edges.last() else { return };
        let mut before = std::mem::replace(&mut self.last, last);
        for edge in edges.iter().filter(|_| self.traces) {
            if let Some(moment) = self.moments.get_mut(&edge.time.clock()) {
                moment.changed |= ((before.high ^ edge.high) & edge.driven) | (before.driven ^ edge.driven);
            }
            before = *edge;
        }
    }

    fn event(&mut self, event: &Event) {
        if let Event::Received { machine, time, .. } = *event
            && let Some(moment) = self.moments.get_mut(&time.clock())
        {
            moment.received.insert(machine);
        }
    }

    fn pause(&mut self, now: Edge, machines: &[&Machine]) -> Next {
        let now = now.time.clock();
        if let Some(moment) = self.moments.get_mut(&now) {
            let cycle = |(index, machine): (usize, &&Machine)| Cycle::of(index, now, machine);
            moment.machines = machines.iter().enumerate().map(cycle).collect();
        }
        let Some((&next, _)) = self.moments.range(now..).next() else { return Next::Stop };
        let from = next.saturating_sub(self.lead);
        self.traces = now >= from;
        // An edge may be shown only once its clock has run.
        Next::At(if self.traces { next.max(now + Clocks::ONE) } else { from }.ticks())
    }

    fn traces(&self) -> bool {
        self.traces
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        if machine.wrote().is_empty() {
            return;
        }
        let cycle = Cycle::of(index, now, machine);
        for (_, moment) in self.moments.range_mut(now + Clocks::ONE..=now + self.lead) {
            moment.writes.retain(|other| other.wrote != cycle.wrote);
            moment.writes.push(cycle);
        }
    }
}
