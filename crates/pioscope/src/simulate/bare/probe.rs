//! What surrounds the PIO: its hosts, and the way from its pads to a viewer.

use pioscope_check::Edge;
use pioscope_sim::{Burst, Fifos, Machine, Moment, World};

use super::host::Host;
use super::replay::Viewer;
use super::variation::Variation;
use crate::setup::{Setup, Sm};

/// Edges handed over at a time: enough to hide the call, few enough to stay in the first-level cache.
const BATCH: usize = 512;

pub(crate) struct Rig {
    pub hosts: Vec<Host>,
    /// The pins that each state machine is mapped to.
    mapped: Vec<u64>,
    /// The pins that count as driven only while PIO drives them, if anything else could give them a level.
    strict: u64,
    /// The edges that are waiting are the first `waiting`.
    batch: Box<[Edge; BATCH]>,
    waiting: usize,
    /// The pins whose rest ends a run, their levels, and when those last changed.
    watched: u64,
    pub(super) levels: u64,
    pub(super) last_change: Moment,
}

impl Rig {
    pub(super) fn new(setup: &Setup, variation: &Variation) -> Self {
        let pins = |supplied_only: bool| {
            let checks = setup.checks.iter().enumerate().filter(|&(n, _)| variation.judges(n));
            let checks =
                checks.map(|(_, check)| check).filter(|check| !supplied_only || check.supplier.is_some());
            checks.fold(0, |pins, check| pins | check.pins())
        };
        let host = |sm: &Sm| {
            let host = Host::new(sm.feed.clone(), sm.host, sm.drain_rx);
            if sm.script.is_empty() { host } else { host.scripted() }
        };
        Self {
            hosts: setup.machines.iter().map(host).collect(),
            mapped: setup.machines.iter().map(|sm| sm.config.mapped_gpios()).collect(),
            // A check that supplies the data wants to see PIO send it.
            strict: if setup.has_board() || setup.input_pins != 0 { pins(true) } else { 0 },
            batch: Box::new([Edge::default(); BATCH]),
            waiting: 0,
            // A device counts edges, so a program that still makes them for it may yet be answered.
            watched: if pins(false) == 0 {
                u64::MAX
            } else {
                pins(false) | setup.device_pins(!variation.idle_machines)
            },
            levels: 0,
            last_change: Moment(0),
        }
    }

    /// The pads as a viewer sees them.
    pub(super) fn lines(&self, pads: pioscope_sim::Edge) -> Edge {
        strictly(convert(pads), self.strict)
    }

    pub(super) fn shown_to<'a>(&'a mut self, viewer: &'a mut dyn Viewer) -> Shown<'a> {
        Shown { traces: viewer.traces(), rig: self, viewer }
    }
}

/// A plain copy, which is a large part of the time that a strip takes.
#[inline(always)]
fn convert(edge: pioscope_sim::Edge) -> Edge {
    Edge { time: edge.time.0, high: edge.levels, driven: edge.known, own: edge.driven }
}

fn strictly(edge: Edge, strict: u64) -> Edge {
    Edge { driven: edge.own | edge.driven & !strict, ..edge }
}

/// A rig while a viewer watches it.
pub(super) struct Shown<'a> {
    pub rig: &'a mut Rig,
    viewer: &'a mut dyn Viewer,
    traces: bool,
}

impl Shown<'_> {
    pub fn step_begins(&mut self, machine: usize, step: usize, clock: u64) {
        self.viewer.step_begins(machine, step, Moment::of_clock(clock).0);
    }

    /// Room for up to a batch of edges after those that are waiting.
    #[inline(always)]
    fn room(&mut self, edges: usize) -> &mut [Edge] {
        if self.rig.waiting + edges > BATCH {
            self.flush();
        }
        &mut self.rig.batch[self.rig.waiting..][..edges]
    }

    /// Hands over the edges that are waiting.
    #[inline(never)]
    pub fn flush(&mut self) {
        let Rig { batch, waiting, strict, watched, levels, last_change, .. } = self.rig;
        let batch = &mut batch[..std::mem::take(waiting)];
        if *strict != 0 {
            batch.iter_mut().for_each(|edge| *edge = strictly(*edge, *strict));
        }
        let before = |n: usize| n.checked_sub(1).map_or(*levels, |before| batch[before].high);
        if let Some(n) = (0..batch.len()).rfind(|&n| (batch[n].high ^ before(n)) & *watched != 0) {
            (*levels, *last_change) = (batch[n].high, Moment(batch[n].time));
        }
        if !batch.is_empty() {
            self.viewer.edges(batch);
        }
    }
}

impl World for Shown<'_> {
    #[inline(always)]
    fn traces(&self) -> bool {
        self.traces
    }

    #[inline(always)]
    fn edge(&mut self, edge: pioscope_sim::Edge) {
        self.room(1)[0] = convert(edge);
        self.rig.waiting += 1;
        // A viewer that traces needs edges and cycles in their order.
        if self.traces {
            self.flush();
        }
    }

    #[inline(never)]
    fn levels(&mut self, rest: pioscope_sim::Edge, changes: &[(Moment, u64)]) {
        let rest = convert(rest);
        for changes in changes.chunks(BATCH) {
            for (room, &(time, levels)) in self.room(changes.len()).iter_mut().zip(changes) {
                *room = Edge { time: time.0, high: rest.high | levels, ..rest };
            }
            self.rig.waiting += changes.len();
        }
    }

    #[inline(never)]
    fn bursts(&mut self, bursts: &[(Moment, &Burst)]) {
        for bursts in bursts.chunks(BATCH / Burst::SLOTS) {
            let (room, mut filled) = (self.room(bursts.len() * Burst::SLOTS), 0);
            for &(start, burst) in bursts {
                for (room, &edge) in room[filled..][..Burst::SLOTS].iter_mut().zip(&burst.slots) {
                    *room = Edge { time: start.0 + edge.time.0, ..convert(edge) };
                }
                filled += burst.len;
            }
            self.rig.waiting += filled;
        }
    }

    #[inline]
    fn serve(&mut self, machine: usize, now: u64, fifos: &mut Fifos) -> Option<u64> {
        let Rig { hosts, mapped, .. } = self.rig;
        if fifos.rx_level() > 0 {
            let time = Moment::of_clock(now).0;
            hosts[machine].new_words(fifos).for_each(|word| self.viewer.receives(machine, word, time));
        }
        let alarm = hosts[machine]
            .serve(now, fifos, || self.viewer.frame_begins(mapped[machine], Moment::of_clock(now).0));
        if self.traces {
            self.viewer.served(machine, now, fifos);
        }
        alarm
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.viewer.cycle(index, now, machine);
    }
}
