//! What is kept of a boot. None of it grows past a limit.

use pioscope_check::Event;
use pioscope_core::{ClockSpan, Clocks, Edge, Mcu, PinSet};
use pioscope_sim::{Machine, Op};
use pioscope_soc::{Action, Function, Route, Site};

use super::activity::{Activity, keep};
use super::memory::Memory;
use crate::replay::Viewer;

/// The different clocks that are told apart on one pin. Past them, only the doubtful ones are added.
const CLOCKS: usize = 16;
/// The edges and events that are kept, so that judging needs no second boot.
const KEPT: usize = 1 << 19;
/// The different settings and programs that are kept, for all state machines together.
const CONFIGURATIONS: usize = 256;

/// What became of one GPIO.
#[derive(Clone, Debug, Default)]
pub(crate) struct PadLog {
    /// How often PIO took it from one level to the other, and how often anything else did.
    pub toggles: u64,
    pub other_toggles: u64,
    /// The first and the last clock on which PIO changed its level or direction, after taking it.
    pub active: Option<(Clocks, Clocks)>,
    /// The same for changes by anything.
    pub changing: Option<(Clocks, Clocks)>,
    /// A stretch of each system clock in which PIO changed it.
    pub clocks: Vec<ClockSpan>,
    /// The way to it, and the code that last changed that.
    pub route: Option<(Route, Site)>,
    /// The first state machine that shifted data out for it in vain, after PIO had reached it, and the way to it then.
    pub missed: Option<(usize, Route, Site)>,
    /// Whether it has been given to each block.
    pub had_block: [bool; 3],
    /// Whether it has been given to SIO.
    pub had_sio: bool,
    /// The peripheral, whose signal is not modelled, that was last given it. PIO's first use clears this.
    pub foreign: Option<&'static str>,
}

impl PadLog {
    fn note_clock(&mut self, clock: &ClockSpan) {
        let kind = |clock: &ClockSpan| (clock.frequency.rounded(), clock.from_crystal, clock.jitters);
        let room = if clock.from_crystal && !clock.jitters { CLOCKS } else { 2 * CLOCKS };
        if self.clocks.last() != Some(clock)
            && self.clocks.len() < room
            && self.clocks.iter().all(|other| kind(other) != kind(clock))
        {
            self.clocks.push(*clock);
        }
    }
}

/// All that a viewer that does not trace was shown.
#[derive(Clone, Debug, Default)]
struct Shown {
    edges: Vec<Edge>,
    /// Each with the number of edges before it.
    events: Vec<(usize, Event)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Log {
    pads: Vec<PadLog>,
    pub machines: Vec<Activity>,
    pub memories: [Memory; 3],
    /// The code that last changed the system clock, for each of its first stretches.
    pub clock_sites: Vec<(Clocks, Site)>,
    /// The pins that PIO has driven.
    pub driven: PinSet,
    /// How many cycles the state machines have run.
    pub cycles: u64,
    /// The pins that each block reaches now, and those that PIO has sent on and no block reaches any more.
    reached: [PinSet; 3],
    taken_back: PinSet,
    /// None once there was too much.
    shown: Option<Shown>,
    last: Edge,
    room_for_configurations: usize,
}

impl Log {
    pub fn new(mcu: Mcu, start: Edge) -> Self {
        Self {
            pads: vec![PadLog::default(); mcu.pads().into()],
            machines: vec![Activity::default(); usize::from(mcu.blocks()) * 4],
            memories: [Memory::default(); 3],
            clock_sites: Vec::new(),
            driven: PinSet::EMPTY,
            cycles: 0,
            reached: [PinSet::EMPTY; 3],
            taken_back: PinSet::EMPTY,
            shown: Some(Shown::default()),
            last: start,
            room_for_configurations: CONFIGURATIONS,
        }
    }

    pub fn pad(&self, gpio: u8) -> &PadLog {
        &self.pads[usize::from(gpio)]
    }

    /// The first of `pins` of which `holds` is true.
    pub fn find_pad(&self, pins: PinSet, holds: impl Fn(&PadLog) -> bool) -> Option<u8> {
        pins.iter().find(|&gpio| holds(self.pad(gpio)))
    }

    /// Shows the edges and events again, if they were all kept. Returns whether they were.
    pub fn show_again(&self, viewer: &mut dyn Viewer) -> bool {
        let Some(Shown { edges, events }) = &self.shown else { return false };
        let mut done = 0;
        for (before, event) in events {
            viewer.edges(&edges[done..*before]);
            viewer.event(event);
            done = *before;
        }
        viewer.edges(&edges[done..]);
        true
    }

    fn room(&mut self) -> Option<&mut Shown> {
        self.shown.take_if(|shown| shown.edges.len() + shown.events.len() >= KEPT);
        self.shown.as_mut()
    }

    pub(super) fn keep_event(&mut self, event: Event) {
        if let Some(shown) = self.room() {
            shown.events.push((shown.edges.len(), event));
        }
    }

    pub(super) fn edge(&mut self, edge: Edge, clock: &ClockSpan) {
        if let Some(shown) = self.room() {
            shown.edges.push(edge);
        }
        let before = std::mem::replace(&mut self.last, edge);
        let now = edge.time.clock();
        let toggled = edge.toggles(&before);
        // Taking a pin is setting up, but on an open-drain line that PIO has had, the direction is the signal.
        let by_pio = toggled & (edge.driven | before.driven) & self.driven;
        for gpio in (edge.driven - self.driven).iter() {
            self.pads[usize::from(gpio)].foreign = None;
        }
        self.driven |= edge.driven;
        for gpio in toggled.iter() {
            let pad = &mut self.pads[usize::from(gpio)];
            pad.changing.get_or_insert((now, now)).1 = now;
            if by_pio.contains(gpio) {
                pad.toggles += 1;
                pad.active.get_or_insert((now, now)).1 = now;
                pad.note_clock(clock);
            } else {
                pad.other_toggles += 1;
            }
        }
    }

    /// Notes data that is shifted out while none of the state machine's pins is reached.
    fn note_missed_data(&mut self, index: usize, machine: &Machine) {
        let config = machine.config();
        let mapped = config.mapped_gpios();
        let has_run = machine.is_enabled() && !machine.is_delaying() && machine.stall().is_none();
        if has_run
            && !mapped.intersects(self.reached[index / 4])
            && matches!(Op::decode(machine.word(), 0, config).action, pioscope_sim::Action::Out { .. })
        {
            for gpio in (mapped & self.taken_back).iter() {
                let pad = &mut self.pads[usize::from(gpio)];
                if pad.missed.is_none() && pad.had_block[index / 4] {
                    pad.missed = pad.route.map(|(route, site)| (index, route, site));
                }
            }
        }
    }

    pub(super) fn cycle(&mut self, index: usize, now: Clocks, machine: &Machine) {
        self.cycles += 1;
        if !self.taken_back.is_empty() {
            self.note_missed_data(index, machine);
        }
        self.machines[index].cycle(
            now,
            machine,
            &self.memories[index / 4],
            &mut self.room_for_configurations,
        );
    }

    pub(super) fn action(&mut self, event: &pioscope_soc::Event) {
        match event.action {
            Action::Clock(clock) => keep(&mut self.clock_sites, (clock.first_clock, event.site)),
            Action::Instruction { block, address, word } => {
                self.memories[usize::from(block)].write(address, word);
                self.touch_block(block);
            }
            Action::BlockReset { block } => {
                self.memories[usize::from(block)] = Memory::default();
                self.touch_block(block);
            }
            Action::Routed { gpio, route } => {
                let pad = &mut self.pads[usize::from(gpio)];
                pad.route = Some((route, event.site));
                for (block, reached) in (0..).zip(&mut self.reached) {
                    reached.set(gpio, route.blocks(block).is_none());
                }
                self.taken_back
                    .set(gpio, pad.toggles > 0 && !self.reached.iter().any(|reached| reached.contains(gpio)));
                match route.function {
                    Function::Pio(block) => pad.had_block[usize::from(block)] = true,
                    Function::Sio => pad.had_sio = true,
                    Function::Other(name) => pad.foreign = Some(name),
                    Function::Null => {}
                }
            }
            Action::Configured { machine, .. }
            | Action::Enabled { machine, .. }
            | Action::Forced { machine, .. }
            | Action::Fed { machine, .. }
            | Action::Drained { machine, .. } => self.machines[usize::from(machine)].action(event),
            _ => {}
        }
    }

    fn touch_block(&mut self, block: u8) {
        for machine in &mut self.machines[usize::from(block) * 4..][..4] {
            machine.is_touched = true;
        }
    }
}
