//! What surrounds the PIO: its hosts, and the way from its pads to a viewer.

use pioscope_check::Edge;
use pioscope_sim::{Fifos, Machine, Moment, World};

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
    /// The pins that count as driven whatever gives them a level.
    pulled: u64,
    batch: Vec<Edge>,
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
            pulled: !pins(true),
            batch: Vec::with_capacity(BATCH),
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
        convert(pads, self.pulled)
    }

    pub(super) fn shown_to<'a>(&'a mut self, viewer: &'a mut dyn Viewer) -> Shown<'a> {
        Shown { traces: viewer.traces(), rig: self, viewer }
    }
}

#[inline(always)]
fn convert(edge: pioscope_sim::Edge, pulled: u64) -> Edge {
    Edge { time: edge.time.0, high: edge.levels, driven: edge.driven | edge.known & pulled, own: edge.driven }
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

    /// Hands over the edges that are waiting.
    #[inline(never)]
    pub fn flush(&mut self) {
        let Rig { batch, watched, levels, last_change, .. } = self.rig;
        let before = |n: usize| n.checked_sub(1).map_or(*levels, |before| batch[before].high);
        if let Some(n) = (0..batch.len()).rfind(|&n| (batch[n].high ^ before(n)) & *watched != 0) {
            (*levels, *last_change) = (batch[n].high, Moment(batch[n].time));
        }
        if !batch.is_empty() {
            self.viewer.edges(batch);
            batch.clear();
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
        self.rig.batch.push(convert(edge, self.rig.pulled));
        // A viewer that traces needs edges and cycles in their order.
        if self.traces || self.rig.batch.len() >= BATCH {
            self.flush();
        }
    }

    fn edges(&mut self, edges: &[pioscope_sim::Edge]) {
        if self.rig.batch.len() + edges.len() > BATCH {
            self.flush();
        }
        let pulled = self.rig.pulled;
        self.rig.batch.extend(edges.iter().map(|&edge| convert(edge, pulled)));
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
