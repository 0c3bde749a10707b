//! Breadth-first search over one lane's symbolic states.
//!
//! A state runs on until it needs something unknown. Only then is it split, and its parts remembered, so the
//! first violation found has as few decisions behind it as any.

use std::collections::VecDeque;
use std::ops::Range;

use pioscope_check::protocols::led::Packing;
use rustc_hash::FxHashSet;

use crate::bits::{Bit, Bits};
use crate::liveness;
use crate::state::{MAX_PENDING, State};
use crate::step::{Lane, Stop};

/// Instructions allowed for each state of the budget.
const STEPS_PER_STATE: u64 = 100;

/// The most instructions between two words or stalls.
const MAX_STEPS_WITHOUT_SPLIT: u64 = 1 << 22;

/// Progress is reported once in this many states.
const PROGRESS_INTERVAL: u32 = 1 << 14;

/// The counterexample's bits where any would do. It has both kinds, and each after each.
const DEFAULT_BITS: u32 = 0x3333_3333;

/// How the host packs its words.
pub(crate) struct WordLayout {
    pub packing: Packing,
    /// The lane being proved, and how many its check has.
    pub lane: usize,
    pub lanes: usize,
    /// The bits of a slot that carry data, for this check or another.
    pub data: u32,
}

/// The answer of a proof.
pub enum Finding {
    /// No data breaks a rule.
    Proved,
    /// Pixels by lane, frame and position, which should break a rule.
    Counterexample(Vec<Vec<Vec<u32>>>),
    /// Why there is no answer, and the address where that turned out, if it is about one.
    Unknown(String, Option<u8>),
}

/// A bit of the fed data.
#[derive(Clone, Copy)]
struct Place {
    /// Its slot, counted over all frames.
    slot: u32,
    /// Its bit in that slot.
    bit: u8,
}

/// One decision on the way to a state.
#[derive(Clone, Copy)]
enum Decision {
    Start,
    Bit(Place, bool),
    /// A word with that many slots of the frame, which may be its last.
    Word {
        slots: u8,
        last: bool,
    },
}

#[derive(Clone)]
struct Node {
    state: State,
    /// Its entry in the log.
    id: u32,
    /// Where each variable came from, from variable 1 on.
    places: Vec<Place>,
    slots_fed: u32,
}

struct LogEntry {
    parent: u32,
    /// What leads from the parent to this state.
    decision: Decision,
}

pub(crate) struct Explorer<'a> {
    lane: &'a mut Lane,
    layout: &'a WordLayout,
    live: [u8; 32],
    seen: FxHashSet<Box<[u8]>>,
    queue: VecDeque<Node>,
    /// How each state was reached, by its id.
    log: Vec<LogEntry>,
}

impl<'a> Explorer<'a> {
    pub fn new(lane: &'a mut Lane, layout: &'a WordLayout, start: State) -> Self {
        let live = liveness::analyse(&lane.ops);
        let mut explorer =
            Self { lane, layout, live, seen: FxHashSet::default(), queue: VecDeque::new(), log: Vec::new() };
        explorer.add(Node { state: start, id: 0, places: Vec::new(), slots_fed: 0 }, Decision::Start);
        explorer
    }

    pub fn states(&self) -> usize {
        self.log.len()
    }

    /// `progress` is told the share of the budget that is spent.
    pub fn explore(&mut self, max_states: usize, progress: impl Fn(f64)) -> Finding {
        let mut steps_left = STEPS_PER_STATE * max_states as u64;
        let max_steps = MAX_STEPS_WITHOUT_SPLIT.min(steps_left);
        // Queued states are far larger than remembered ones, so they have a budget of their own.
        let max_queued = 64 + max_states / 8;
        let mut unknown = None;
        while let Some(mut node) = self.queue.pop_front() {
            if node.id % PROGRESS_INTERVAL == PROGRESS_INTERVAL / 2 {
                progress(self.states() as f64 / max_states as f64);
            }
            if self.states() > max_states || self.queue.len() > max_queued || steps_left == 0 {
                let why = format!("the budget of {max_states} states ran out; --max-states raises it");
                return Finding::Unknown(why, None);
            }
            let Some((stop, steps)) = self.run(&mut node.state, max_steps) else {
                let why = format!(
                    "the program runs for {max_steps} instructions without taking a word or stalling"
                );
                return Finding::Unknown(why, Some(node.state.registers.pc));
            };
            steps_left = steps_left.saturating_sub(steps);
            match self.split(&node, stop) {
                Ok(()) => {}
                // Other paths may still hold a violation, which is the more useful answer.
                Err(Stop::Unmodelled(what)) => {
                    let why = format!("the program {what}, which the prover does not model");
                    unknown.get_or_insert(Finding::Unknown(why, Some(node.state.registers.pc)));
                }
                Err(_) => return Finding::Counterexample(self.pixels(node.id)),
            }
        }
        unknown.unwrap_or(Finding::Proved)
    }

    /// Advances a state until it stops. Returns why and after how many instructions, unless it takes more than
    /// `max_steps`.
    fn run(&mut self, state: &mut State, max_steps: u64) -> Option<(Stop, u64)> {
        let mut steps = 0;
        loop {
            match self.lane.step(state) {
                Ok(_) if steps == max_steps => return None,
                Ok(next) => *state = next,
                Err(stop) => return Some((stop, steps)),
            }
            steps += 1;
        }
    }

    /// Queues a child for each case of what the state stopped for. An error is why it cannot go on.
    fn split(&mut self, node: &Node, stop: Stop) -> Result<(), Stop> {
        match stop {
            Stop::Variable(variable) => {
                self.split_on_variable(node, variable);
                Ok(())
            }
            Stop::Word => self.split_on_word(node),
            Stop::Violation | Stop::Unmodelled(_) => Err(stop),
        }
    }

    /// Queues a child of the state `node.id`, unless an equal one has been seen.
    fn add(&mut self, mut node: Node, decision: Decision) {
        let registers = &node.state.registers;
        let live =
            if registers.latched.is_some() { liveness::ALL } else { self.live[usize::from(registers.pc)] };
        let old = node.state.normalise(live);
        if self.seen.insert(node.state.key()) {
            node.places = old.into_iter().map(|variable| node.places[usize::from(variable) - 1]).collect();
            self.log.push(LogEntry { parent: node.id, decision });
            node.id = self.log.len() as u32 - 1;
            self.queue.push_back(node);
        }
    }

    fn split_on_variable(&mut self, node: &Node, variable: u8) {
        for value in [false, true] {
            let mut child = node.clone();
            child.state.assign(variable, value);
            self.add(child, Decision::Bit(node.places[usize::from(variable) - 1], value));
        }
    }

    /// The frame ends with any pixel that ends in the next word, or goes on.
    fn split_on_word(&mut self, node: &Node) -> Result<(), Stop> {
        let Packing { slots_per_word, pixel_bits, .. } = self.layout.packing;
        if usize::from(node.state.pending_len + slots_per_word) > MAX_PENDING {
            // The program takes words much faster than it sends them, so it probably drops some.
            return Err(Stop::Violation);
        }
        for slots in 1..=slots_per_word {
            if (node.state.position + slots).is_multiple_of(pixel_bits) {
                self.add_word(node, slots, true)?;
            }
        }
        self.add_word(node, slots_per_word, false)
    }

    /// Queues the child that is fed a word with that many slots of unknown data, which may be the frame's last.
    fn add_word(&mut self, node: &Node, slots: u8, last: bool) -> Result<(), Stop> {
        let WordLayout { packing, lane, data, .. } = *self.layout;
        let mut child = node.clone();
        let state = &mut child.state;
        let mut word = Bits::default();
        for slot in 0..slots {
            let lowest = packing.position(slot, 0) - packing.first_lane;
            for bit in (0..packing.slot_bits).filter(|bit| data >> bit & 1 == 1) {
                child.places.push(Place { slot: node.slots_fed + u32::from(slot), bit });
                if child.places.len() > Bit::MAX_VARIABLE.into() {
                    return Err(Stop::Unmodelled("holds four words of data at once"));
                }
                word.0[usize::from(lowest + bit)] = Bit::of_variable(child.places.len() as u8);
            }
            state.pending[usize::from(state.pending_len)] = word.0[usize::from(packing.position(slot, lane))];
            state.pending_len += 1;
        }
        state.fifo = Some(word);
        state.frame_is_fed = last;
        state.position = (state.position + slots) % packing.pixel_bits;
        child.slots_fed += u32::from(slots);
        self.add(child, Decision::Word { slots, last });
        Ok(())
    }

    /// The decisions that lead to a state, the first one first.
    fn decisions(&self, mut id: u32) -> Vec<Decision> {
        let mut decisions = Vec::new();
        while id != 0 {
            let entry = &self.log[id as usize];
            decisions.push(entry.decision);
            id = entry.parent;
        }
        decisions.reverse();
        decisions
    }

    /// The frames that lead to a state, by lane.
    fn pixels(&self, id: u32) -> Vec<Vec<Vec<u32>>> {
        let WordLayout { packing, lanes, .. } = *self.layout;
        let pixel_bits = u32::from(packing.pixel_bits);
        let decisions = self.decisions(id);
        let frames = frames(&decisions, pixel_bits);

        let total = frames.last().map_or(0, |frame| frame.end);
        let mut lanes = vec![vec![DEFAULT_BITS >> (32 - pixel_bits); total]; lanes];
        for decision in decisions {
            let Decision::Bit(Place { slot, bit }, value) = decision else { continue };
            // The bit may be in a lane of another check.
            let Some(lane) = bit.checked_sub(packing.first_lane) else { continue };
            let Some(pixels) = lanes.get_mut(usize::from(lane)) else { continue };
            let pixel = &mut pixels[(slot / pixel_bits) as usize];
            let mask = 1 << (pixel_bits - 1 - slot % pixel_bits);
            if value {
                *pixel |= mask;
            } else {
                *pixel &= !mask;
            }
        }
        let in_frames =
            |pixels: &Vec<u32>| frames.iter().map(|frame| pixels[frame.clone()].to_vec()).collect();
        lanes.iter().map(in_frames).collect()
    }
}

/// Which pixels each frame has, counted over all frames. A frame that is under way gets what it needs to go on.
fn frames(decisions: &[Decision], pixel_bits: u32) -> Vec<Range<usize>> {
    let mut frames = Vec::new();
    let mut start = 0;
    let mut slots_fed = 0;
    let mut has_ended = false;
    for decision in decisions {
        let Decision::Word { slots, last } = *decision else { continue };
        slots_fed += u32::from(slots);
        has_ended = last;
        if last {
            let end = (slots_fed / pixel_bits) as usize;
            frames.push(start..end);
            start = end;
        }
    }
    if !has_ended {
        frames.push(start..(slots_fed / pixel_bits) as usize + 1);
    }
    frames
}
