//! All that is kept of a boot. None of it grows past a limit, but for a few words for each LED frame.

use std::sync::Arc;

use pioscope_check::led::Chip;
use pioscope_check::{Edge, Pin};
use pioscope_sim::{Machine, Moment};
use pioscope_soc::{Action, ClockSpan, Event, Function, Route, Site};

use super::activity::Activity;
use super::brief::Brief;
use super::limits;
use super::memory::Memory;
use super::pulses::Train;
use super::scale::{hertz, ns_at};
use super::session::Watcher;
use crate::pins::bits_of;

/// The different clocks that are told apart on one pin. Past them, only the doubtful ones are added.
const CLOCKS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pad {
    /// Its pulses, if an LED check may apply to it.
    pub train: Option<Train>,
    /// How often PIO took it from one level to the other, and how often anything else did.
    pub toggles: u64,
    pub other_toggles: u64,
    /// The first and the last clock on which PIO changed its level or direction, after taking it.
    pub active: Option<(u64, u64)>,
    /// The same in nanoseconds, for changes by anything.
    pub(super) active_ns: Option<(f64, f64)>,
    /// A stretch of each system clock in which PIO changed it.
    pub clocks: Vec<ClockSpan>,
    /// The way to it, and the code that last changed that.
    pub route: Option<(Route, Site)>,
    /// The blocks that it has been given to, a bit for each.
    pub blocks: u8,
    /// Whether it has been given to SIO.
    pub had_sio: bool,
    /// The peripheral, whose signal is not modelled, that was last given it. PIO's first use clears this.
    pub foreign: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub(crate) struct Log {
    pub pads: Vec<Pad>,
    pub machines: Vec<Activity>,
    pub memories: [Memory; 3],
    /// The code that last changed the system clock, for each of its first stretches.
    pub clock_sites: Vec<(u64, Site)>,
    /// The pins that PIO has driven.
    pub owned: u64,
    /// The edges, unless there were too many.
    pub edges: Option<Vec<Edge>>,
    pub(super) last: Edge,
    room_for_stints: usize,
}

impl Log {
    pub(super) fn new(brief: &Brief, start: Edge) -> Self {
        let pad = |gpio| Pad { train: train(brief, gpio), ..Pad::default() };
        Self {
            pads: (0..brief.mcu.hardware().pads()).map(pad).collect(),
            machines: vec![Activity::default(); usize::from(brief.mcu.hardware().blocks()) * 4],
            memories: [Memory::default(); 3],
            clock_sites: Vec::new(),
            owned: 0,
            edges: Some(Vec::new()),
            last: start,
            room_for_stints: limits::STINTS,
        }
    }

    fn touch_block(&mut self, block: u8) {
        self.machines[usize::from(block) * 4..][..4].iter_mut().for_each(|machine| machine.is_touched = true);
    }
}

fn train(brief: &Brief, gpio: u8) -> Option<Train> {
    let wish = brief.led_for(gpio)?;
    let led = wish.check.led()?;
    let chip = Arc::new(Chip { order: led.order, ..Chip::clone(&led.chip) });
    let is_named = wish.for_any_pin().is_none() && led.pins.contains(&Pin::Number(gpio));
    Some(Train::new(chip, brief.tolerance, led.frames.clone(), is_named))
}

impl Watcher for Log {
    fn edge(&mut self, edge: Edge, span: &ClockSpan) {
        self.edges.take_if(|edges| edges.len() == limits::EDGES);
        self.edges.iter_mut().for_each(|edges| edges.push(edge));
        let (last, at) = (std::mem::replace(&mut self.last, edge), Moment(edge.time));
        let toggled = (edge.high ^ last.high) & edge.driven & last.driven;
        // Taking a pin is setting up, but on an open-drain line that PIO has had, the direction is the signal.
        let by_pio = toggled & (edge.own | last.own) & self.owned;
        let ns = ns_at(span, Moment::of_clock(at.clock()));
        for gpio in bits_of(edge.own & !self.owned) {
            self.pads[usize::from(gpio)].foreign = None;
        }
        self.owned |= edge.own;
        for gpio in bits_of(toggled) {
            let pad = &mut self.pads[usize::from(gpio)];
            pad.active_ns.get_or_insert((ns, ns)).1 = ns;
            if let Some(train) = &mut pad.train {
                train.toggle(edge.high >> gpio & 1 == 1, at, ns);
            }
            if by_pio >> gpio & 1 == 0 {
                pad.other_toggles += 1;
                continue;
            }
            pad.toggles += 1;
            pad.active.get_or_insert((at.clock(), 0)).1 = at.clock();
            let kind = |span: &ClockSpan| (hertz(span), span.from_crystal, span.jitters);
            if pad.clocks.last() != Some(span)
                && pad.clocks.iter().all(|other| kind(other) != kind(span))
                && pad.clocks.len() < if span.from_crystal && !span.jitters { CLOCKS } else { 2 * CLOCKS }
            {
                pad.clocks.push(*span);
            }
        }
    }

    fn traces(&self) -> bool {
        true
    }

    fn cycle(&mut self, index: usize, now: u64, machine: &Machine) {
        self.machines[index].cycle(now, machine, &self.memories[index / 4], &mut self.room_for_stints);
    }

    fn event(&mut self, event: &Event) {
        match event.action {
            Action::Clock(span) if self.clock_sites.len() < limits::WORDS => {
                self.clock_sites.push((span.first_clock, event.site));
            }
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
                match route.function {
                    Function::Pio(block) => pad.blocks |= 1 << block,
                    Function::Sio => pad.had_sio = true,
                    Function::Other(name) => pad.foreign = Some(name),
                    Function::Null => {}
                }
            }
            Action::Configured { machine, .. }
            | Action::Enabled { machine, .. }
            | Action::Forced { machine, .. }
            | Action::Fed { machine, .. }
            | Action::Drained { machine, .. } => self.machines[usize::from(machine)].event(event),
            _ => {}
        }
    }
}
