//! Breadth-first search over one lane's symbolic states.
//!
//! A state runs on until it needs something unknown. Only then is it split, and its parts remembered, so the
//! first violation found has as few decisions behind it as any.

use std::collections::VecDeque;

use pioscope_check::protocols::led::Packing;
use rustc_hash::FxHashSet;

use crate::bits::{Bit, Bits};
use crate::liveness;
use crate::state::{MAX_PENDING, State};
use crate::step::{Lane, Stop};

/// Instructions allowed for each state of the budget.
const STEPS_PER_STATE: u64 = 100;

/// The most instructions between two words or stalls.
const PATIENCE: u64 = 1 << 22;

/// The counterexample's bits where any would do. It has both kinds, and each after each.
const FILLER: u32 = 0x3333_3333;

/// How the host packs its words.
pub(crate) struct Words {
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

/// A bit of the fed data: its slot counted over all frames, and its bit in that slot.
type Place = (u32, u8);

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

struct Node {
    state: State,
    /// Its entry in the log.
    id: u32,
    /// Where each variable came from, from variable 1 on.
    places: Vec<Place>,
    slots_fed: u32,
}

pub(crate) struct Explorer<'a> {
    lane: &'a mut Lane,
    words: &'a Words,
    live: [u8; 32],
    seen: FxHashSet<Box<[u8]>>,
    queue: VecDeque<Node>,
    /// Each state's parent, and the decision between them.
    log: Vec<(u32, Decision)>,
}

impl<'a> Explorer<'a> {
    pub fn new(lane: &'a mut Lane, words: &'a Words, start: State) -> Self {
        let live = liveness::analyse(&lane.ops);
        let mut explorer =
            Self { lane, words, live, seen: FxHashSet::default(), queue: VecDeque::new(), log: Vec::new() };
        explorer.add(Node { state: start, id: 0, places: Vec::new(), slots_fed: 0 }, Decision::Start);
        explorer
    }

    pub fn states(&self) -> usize {
        self.log.len()
    }

    /// `progress` is told the share of the budget that is spent.
    pub fn explore(&mut self, max_states: usize, progress: impl Fn(f64)) -> Finding {
        let mut steps_left = STEPS_PER_STATE * max_states as u64;
        let mut unknown = None;
        while let Some(mut node) = self.queue.pop_front() {
            if node.id % (1 << 14) == 1 << 13 {
                progress(self.states() as f64 / max_states as f64);
            }
            // Queued states are far larger than remembered ones, so they have a budget of their own.
            if self.states() > max_states || self.queue.len() > 64 + max_states / 8 || steps_left == 0 {
                return Finding::Unknown(
                    format!("the budget of {max_states} states ran out; --max-states raises it"),
                    None,
                );
            }
            let mut steps = 0;
            let stop = loop {
                match self.lane.step(&node.state) {
                    Ok(_) if steps == PATIENCE.min(STEPS_PER_STATE * max_states as u64) => {
                        let why = format!(
                            "the program runs for {steps} instructions without taking a word or stalling"
                        );
                        return Finding::Unknown(why, Some(node.state.registers.pc));
                    }
                    Ok(next) => (node.state, steps) = (next, steps + 1),
                    Err(stop) => break stop,
                }
            };
            steps_left = steps_left.saturating_sub(steps);
            let split = match stop {
                Stop::Variable(variable) => {
                    self.split_on_variable(&node, variable);
                    Ok(())
                }
                Stop::Word => self.split_on_word(&node),
                stop => Err(stop),
            };
            match split {
                // Other paths may still hold a violation, which is the more useful answer.
                Err(Stop::Unmodelled(what)) => {
                    let why = format!("the program {what}, which the prover does not model");
                    unknown.get_or_insert(Finding::Unknown(why, Some(node.state.registers.pc)));
                }
                Err(_) => return Finding::Counterexample(self.pixels(node.id)),
                Ok(()) => {}
            }
        }
        unknown.unwrap_or(Finding::Proved)
    }

    /// Queues a child of the state `node.id`, unless an equal one has been seen.
    fn add(&mut self, mut node: Node, decision: Decision) {
        let registers = &node.state.registers;
        let live =
            if registers.latched.is_some() { liveness::ALL } else { self.live[usize::from(registers.pc)] };
        let old = node.state.normalise(live);
        if self.seen.insert(node.state.key()) {
            node.places = old.into_iter().map(|variable| node.places[usize::from(variable) - 1]).collect();
            self.log.push((node.id, decision));
            node.id = self.log.len() as u32 - 1;
            self.queue.push_back(node);
        }
    }

    fn split_on_variable(&mut self, node: &Node, variable: u8) {
        for value in [false, true] {
            let mut child = Node { places: node.places.clone(), ..*node };
            child.state.assign(variable, value);
            self.add(child, Decision::Bit(node.places[usize::from(variable) - 1], value));
        }
    }

    /// The frame ends with any pixel that ends in the next word, or goes on.
    fn split_on_word(&mut self, node: &Node) -> Result<(), Stop> {
        let Words { packing, lane, data, .. } = *self.words;
        let (all, size) = (packing.slots_per_word, packing.pixel_bits);
        if usize::from(node.state.pending_len + all) > MAX_PENDING {
            // The program takes words much faster than it sends them, so it probably drops some.
            return Err(Stop::Violation);
        }
        let ends = (1..=all).filter(|slots| (node.state.position + slots).is_multiple_of(size));
        for (slots, last) in ends.map(|slots| (slots, true)).chain([(all, false)]) {
            let mut child = Node { places: node.places.clone(), ..*node };
            let (state, mut word) = (&mut child.state, Bits::default());
            for slot in 0..slots {
                let lowest = packing.position(slot, 0) - packing.first_lane;
                for bit in (0..packing.slot_bits).filter(|bit| data >> bit & 1 == 1) {
                    child.places.push((node.slots_fed + u32::from(slot), bit));
                    if child.places.len() > Bit::MAX_VARIABLE.into() {
                        return Err(Stop::Unmodelled("holds four words of data at once"));
                    }
                    word.0[usize::from(lowest + bit)] = Bit::of_variable(child.places.len() as u8);
                }
                state.pending[usize::from(state.pending_len)] =
                    word.0[usize::from(packing.position(slot, lane))];
                state.pending_len += 1;
            }
            (state.fifo, state.frame_is_fed, state.position) =
                (Some(word), last, (state.position + slots) % size);
            child.slots_fed += u32::from(slots);
            self.add(child, Decision::Word { slots, last });
        }
        Ok(())
    }

    /// The frames that lead to a state, by lane. A frame that is under way gets what it needs to go on.
    fn pixels(&self, id: u32) -> Vec<Vec<Vec<u32>>> {
        let ids = std::iter::successors(Some(id), |&id| (id != 0).then(|| self.log[id as usize].0));
        let mut decisions: Vec<Decision> = ids.map(|id| self.log[id as usize].1).collect();
        decisions.reverse();

        let size = u32::from(self.words.packing.pixel_bits);
        let (mut frame_ends, mut fed, mut ended) = (vec![0], 0, false);
        for decision in &decisions {
            if let Decision::Word { slots, last } = *decision {
                (fed, ended) = (fed + u32::from(slots), last);
                frame_ends.extend(last.then_some((fed / size) as usize));
            }
        }
        let total = (fed / size) as usize + usize::from(!ended);
        frame_ends.extend((!ended).then_some(total));
        let mut lanes = vec![vec![FILLER >> (32 - size); total]; self.words.lanes];
        for decision in decisions {
            let Decision::Bit((slot, bit), value) = decision else { continue };
            if let Some(pixels) = bit
                .checked_sub(self.words.packing.first_lane)
                .and_then(|lane| lanes.get_mut(usize::from(lane)))
            {
                let (pixel, shift) = (&mut pixels[(slot / size) as usize], size - 1 - slot % size);
                *pixel = *pixel & !(1 << shift) | u32::from(value) << shift;
            }
        }
        lanes
            .iter()
            .map(|pixels| frame_ends.windows(2).map(|ends| pixels[ends[0]..ends[1]].to_vec()).collect())
            .collect()
    }
}
