//! What the engine is connected to: the hosts at its FIFOs, and the way from its pads to a viewer.

use pioscope_check::Event;
use pioscope_core::{Clocks, Edge, PinSet, Ticks};
use pioscope_sim::{Burst, Fifos, Machine, World};

use super::host::Host;
use crate::replay::Viewer;
use crate::setup::{Check, Setup, Sm};
use crate::simulate::Variation;

/// Edges handed over at a time: enough to hide the call, few enough to stay in the first-level cache.
const BATCH: usize = 512;

pub(super) struct Probe {
    pub hosts: Vec<Host>,
    /// The pins that each state machine is mapped to.
    mapped: Vec<PinSet>,
    /// The pins that have a level only while PIO drives them, if anything else could give them one.
    only_driven: PinSet,
    /// The pins that the checks watch, until PIO has driven one of them.
    never_driven: Option<PinSet>,
    /// The edges that are waiting are the first `waiting`.
    batch: Box<[Edge; BATCH]>,
    waiting: usize,
    /// The pins whose rest ends a run, those that are high, and when one last changed.
    watched: PinSet,
    high: PinSet,
    pub last_change: Ticks,
}

impl Probe {
    pub fn new(setup: &Setup, variation: &Variation) -> Self {
        let judged = || variation.judged.iter().filter_map(|n| setup.checks.get(n));
        let checked: PinSet = judged().map(Check::pins).collect();
        let lanes = judged().filter(|check| check.protocol.lanes().is_some()).map(Check::pins).collect();
        let has_other_drivers = setup.has_board() || !setup.board.input_pins.is_empty();
        // A check with no line of its own reads the chip in another way.
        let reads_words = judged().any(|check| check.pins().is_empty());
        let host = |sm: &Sm| {
            let host = Host::new(sm.feed.clone(), sm.host, sm.drain_rx);
            if sm.script.is_empty() { host } else { host.scripted() }
        };
        Self {
            hosts: setup.machines.iter().map(host).collect(),
            mapped: setup.machines.iter().map(|sm| sm.config.mapped_gpios()).collect(),
            only_driven: if has_other_drivers { lanes } else { PinSet::EMPTY },
            never_driven: if reads_words { None } else { Some(checked) },
            batch: Box::new([Edge::default(); BATCH]),
            waiting: 0,
            // A device counts edges, so a program that still makes them for it may yet be answered.
            watched: if checked.is_empty() {
                PinSet::ALL
            } else {
                checked | setup.device_pins(variation.running)
            },
            high: PinSet::EMPTY,
            last_change: Ticks::ZERO,
        }
    }

    /// Takes the pads at the start.
    pub fn begin(&mut self, pads: Edge) {
        self.high = self.lines(pads).high;
        self.never_driven.take_if(|pins| pads.driven.intersects(*pins));
    }

    /// The pads as a viewer sees them.
    pub fn lines(&self, pads: Edge) -> Edge {
        let hidden = self.only_driven - pads.driven;
        Edge { high: pads.high - hidden, known: pads.known - hidden, ..pads }
    }

    pub fn drove_a_checked_line(&self) -> bool {
        self.never_driven.is_none()
    }

    pub fn shown_to<'a>(&'a mut self, viewer: &'a mut dyn Viewer) -> Shown<'a> {
        Shown { traces: viewer.traces(), probe: self, viewer }
    }
}

/// A probe while a viewer watches it.
pub(super) struct Shown<'a> {
    pub probe: &'a mut Probe,
    viewer: &'a mut dyn Viewer,
    traces: bool,
}

impl Shown<'_> {
    pub fn event(&mut self, event: Event) {
        self.viewer.event(&event);
    }

    /// Room for up to a batch of edges after those that are waiting.
    #[inline(always)]
    fn room(&mut self, edges: usize) -> &mut [Edge] {
        if self.probe.waiting + edges > BATCH {
            self.flush();
        }
        &mut self.probe.batch[self.probe.waiting..][..edges]
    }

    /// Hands over the edges that are waiting.
    #[inline(never)]
    pub fn flush(&mut self) {
        let probe = &mut *self.probe;
        let count = std::mem::take(&mut probe.waiting);
        if count == 0 {
            return;
        }
        if !probe.only_driven.is_empty() {
            for n in 0..count {
                probe.batch[n] = probe.lines(probe.batch[n]);
            }
        }
        let batch = &probe.batch[..count];
        probe.never_driven.take_if(|pins| batch.iter().any(|edge| edge.driven.intersects(*pins)));
        let before = |n: usize| n.checked_sub(1).map_or(probe.high, |before| batch[before].high);
        if let Some(n) = (0..count).rfind(|&n| (batch[n].high ^ before(n)).intersects(probe.watched)) {
            probe.high = batch[n].high;
            probe.last_change = batch[n].time;
        }
        self.viewer.edges(batch);
    }
}

impl World for Shown<'_> {
    #[inline(always)]
    fn traces(&self) -> bool {
        self.traces
    }

    #[inline(always)]
    fn edge(&mut self, edge: Edge) {
        self.room(1)[0] = edge;
        self.probe.waiting += 1;
        // A viewer that traces needs edges and cycles in their order.
        if self.traces {
            self.flush();
        }
    }

    #[inline(never)]
    fn levels(&mut self, rest: Edge, changes: &[(Ticks, PinSet)]) {
        for changes in changes.chunks(BATCH) {
            for (room, &(time, high)) in self.room(changes.len()).iter_mut().zip(changes) {
                *room = Edge { time, high: rest.high | high, ..rest };
            }
            self.probe.waiting += changes.len();
        }
    }

    #[inline(never)]
    fn bursts(&mut self, bursts: &[(Ticks, &Burst)]) {
        for bursts in bursts.chunks(BATCH / Burst::SLOTS) {
            let room = self.room(bursts.len() * Burst::SLOTS);
            let mut filled = 0;
            for &(start, burst) in bursts {
                for (room, &edge) in room[filled..][..Burst::SLOTS].iter_mut().zip(&burst.slots) {
                    *room = Edge { time: start + edge.time, ..edge };
                }
                filled += burst.len;
            }
            self.probe.waiting += filled;
        }
    }

    #[inline]
    fn serve(&mut self, machine: usize, now: Clocks, fifos: &mut Fifos) -> Option<Clocks> {
        let Probe { hosts, mapped, .. } = self.probe;
        if fifos.rx_level() > 0 {
            for word in hosts[machine].new_words(fifos) {
                self.viewer.event(&Event::Received { machine, word, time: now.ticks() });
            }
        }
        let frame_begins =
            || self.viewer.event(&Event::FrameBegins { lines: mapped[machine], time: now.ticks() });
        let alarm = hosts[machine].serve(now, fifos, frame_begins);
        if self.traces {
            self.viewer.served(machine, now, fifos);
        }
        alarm
    }

    fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        self.viewer.cycle(index, now, machine);
    }
}
