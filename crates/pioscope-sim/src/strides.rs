//! The fast path: a lone state machine that shifts data out does the same for the same few bits, over and over.
//!
//! A stride is the run of instructions that uses up the next [`WINDOW`] bits of the OSR. It is worked out once,
//! by [`execute`], for each state and each value of those bits. After that it is a table look-up and a copy
//! of its edges, with no branch that depends on the data.

use std::collections::HashMap;

use crate::machine::NEVER;
use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{
    Action, Config, Destination, Drive, Edge, Fifos, Machine, Moment, Registers, Source, Word, World, execute,
};

/// More bits make longer strides, but tables that no longer fit in the processor's first cache.
const WINDOW: u8 = 4;
/// A program that visits more states than this is counting or copying data, and gains nothing from tables.
const MAX_STATES: usize = 512;
/// A stride ends after this many instructions, whether or not it has used its bits.
const MAX_INSTRUCTIONS: usize = 64;
/// And after this many edges. Copying a fixed number, used or not, is faster than a loop.
const MAX_EDGES: usize = 2 * WINDOW as usize;
/// Edges are handed to the world about this many at a time.
const BATCH: usize = 384;
/// After this many cycles the general path gets a look, since only it notices a program that has halted.
const STRETCH: u64 = 1 << 16;

/// All that decides what happens next, apart from the OSR's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    registers: Registers,
    drive: Drive,
    outside: Drive,
}

#[derive(Clone, Debug)]
struct Stride {
    /// The number of the state after it, and of that state once autopull has refilled the OSR, if it must.
    to: usize,
    refilled: Option<usize>,
    bits: u8,
    /// The last instruction's address and moment, and the next one's moment. All times count from its start.
    address: u8,
    last: u64,
    length: u64,
    edges: [Edge; MAX_EDGES],
    edge_count: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Strides {
    states: Vec<State>,
    numbers: HashMap<State, usize>,
    /// By state and window, for those worked out so far.
    table: Vec<Option<Stride>>,
    batch: Vec<Edge>,
}

impl Strides {
    /// Empty tables, if these machines can use them.
    pub fn plan(machines: &[Machine]) -> Option<Self> {
        let [machine] = machines else { return None };
        (!machine.config.out_sticky && !machine.ops.iter().any(|op| op.action.interacts()))
            .then(Self::default)
    }

    fn number(&mut self, state: State) -> usize {
        let state = State { registers: Registers { osr: 0, ..state.registers }, ..state };
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.table.resize(self.states.len() << WINDOW, None);
            self.states.len() - 1
        })
    }

    #[cold]
    fn work_out(&mut self, index: usize, machine: &Machine, pads: &Pads) -> Stride {
        let (from, window) = (index >> WINDOW, (index as u32).low(WINDOW));
        let (config, mut state) = (&machine.config, self.states[from]);
        state.registers.osr = if config.out_shift.right { window } else { window << (32 - WINDOW) };
        let (mut shared, mut fifos) = (Shared::default(), Fifos::new(config.fifo));
        shared.drives[0] = state.drive;
        let mut stride = Stride {
            to: from,
            refilled: None,
            bits: 0,
            address: 0,
            last: 0,
            length: 0,
            edges: Default::default(),
            edge_count: 0,
        };
        for _ in 0..MAX_INSTRUCTIONS {
            let (address, shown) = (state.registers.pc, pads.show(Moment(0), &shared.drives));
            let op = &machine.ops[usize::from(address)];
            let Some(bits) =
                bits_used(op.action, &state.registers, config).filter(|bits| stride.bits + bits <= WINDOW)
            else {
                break;
            };
            let result = execute(
                &mut state.registers,
                op,
                config,
                &mut Wires::new(&mut shared, pads, config, &mut fifos, 0),
            );
            debug_assert!(result.is_ok(), "bits_used lets through only instructions that cannot stall");
            shared.drives[0].apply(&op.side_set);
            let edge = pads.show(Moment(stride.length).next_clock(), &shared.drives);
            if edge.changes(&shown) != 0 {
                stride.edges[stride.edge_count] = edge;
                stride.edge_count += 1;
            }
            (stride.bits, stride.address, stride.last) = (stride.bits + bits, address, stride.length);
            stride.length = Moment(stride.length).after(1 + u64::from(op.delay), config.clkdiv).0;
            if stride.bits == WINDOW || stride.edge_count == MAX_EDGES || state.registers.wants_refill(config)
            {
                break;
            }
        }
        state.drive = shared.drives[0];
        let refilled = State { registers: Registers { osr_count: 0, ..state.registers }, ..state };
        stride.refilled = state.registers.wants_refill(config).then(|| self.number(refilled));
        stride.to = self.number(state);
        stride
    }
}

/// How many of the OSR's bits an instruction takes, if it needs no others and leaves the FIFOs alone.
fn bits_used(action: Action, registers: &Registers, config: &Config) -> Option<u8> {
    match action {
        _ if action.source() == Some(Source::Osr) || action.destination() == Some(Destination::Osr) => None,
        Action::Out { bits, .. } => Some(bits),
        Action::Nop | Action::Jmp { .. } | Action::Mov { .. } | Action::Set { .. } => Some(0),
        Action::In { .. } if !config.in_shift.auto => Some(0),
        Action::Pull { if_empty: true, .. } if registers.osr_count < config.out_shift.threshold => Some(0),
        _ => None,
    }
}

/// Where a run of strides has got to.
struct Position {
    state: usize,
    osr: u32,
    next: u64,
    /// The last stride's entry in the table.
    last: Option<usize>,
    /// How many edges the batch holds.
    edges: usize,
}

/// Why [`Strides::follow`] returned.
enum Halt {
    /// This entry of the table has not been worked out.
    Unknown(usize),
    /// The OSR needs a word, after which this is the state.
    Refill(usize),
    BatchIsFull,
    /// The next instruction needs the general path, or comes too late.
    End,
}

impl Strides {
    /// The inner loop: takes known strides whose instructions all come before `end`.
    #[inline(never)]
    fn follow<const RIGHT: bool>(&mut self, at: &mut Position, end: u64) -> Halt {
        loop {
            let index = at.state << WINDOW
                | (if RIGHT { at.osr.low(WINDOW) } else { at.osr >> (32 - WINDOW) }) as usize;
            let Some(stride) = &self.table[index] else { return Halt::Unknown(index) };
            let Some(room) = self.batch.get_mut(at.edges..).and_then(<[Edge]>::first_chunk_mut) else {
                return Halt::BatchIsFull;
            };
            if stride.length == 0 || at.next + stride.last >= end {
                return Halt::End;
            }
            *room = stride.edges;
            room.iter_mut().for_each(|edge: &mut Edge| edge.time.0 += at.next);
            let osr = if RIGHT { at.osr >> stride.bits } else { at.osr << stride.bits };
            *at = Position {
                state: stride.to,
                osr,
                next: at.next + stride.length,
                last: Some(index),
                edges: at.edges + stride.edge_count,
            };
            if let Some(refilled) = stride.refilled {
                return Halt::Refill(refilled);
            }
        }
    }

    /// The clock and address of the last instruction run.
    fn last_instruction(&self, at: &Position) -> Option<(u64, u8)> {
        let stride = self.table[at.last?].as_ref()?;
        Some((Moment(at.next - stride.length + stride.last).clock(), stride.address))
    }

    pub fn is_overgrown(&self) -> bool {
        self.states.len() > MAX_STATES
    }

    /// Takes strides until an instruction needs the general path, or falls on or after `horizon`.
    /// Returns the clock of the last instruction run.
    pub fn take(
        &mut self,
        machine: &mut Machine,
        drive: &mut Drive,
        pads: &Pads,
        horizon: Moment,
        shown: &mut Edge,
        world: &mut impl World,
    ) -> Option<u64> {
        if !machine.plain || !machine.enabled || machine.registers.wants_refill(&machine.config) {
            return None;
        }
        let end = horizon.min(machine.next.after(STRETCH, machine.config.clkdiv)).0;
        let state = self.number(State { registers: machine.registers, drive: *drive, outside: pads.outside });
        let mut at =
            Position { state, osr: machine.registers.osr, next: machine.next.0, last: None, edges: 0 };
        self.batch.resize(BATCH, Edge::default());
        while machine.alarm == NEVER && !self.is_overgrown() {
            let right = machine.config.out_shift.right;
            match if right { self.follow::<true>(&mut at, end) } else { self.follow::<false>(&mut at, end) } {
                Halt::Unknown(index) => self.table[index] = Some(self.work_out(index, machine, pads)),
                Halt::Refill(refilled) => {
                    let (Some((clock, _)), Some(word)) = (self.last_instruction(&at), machine.fifos.pull())
                    else {
                        break;
                    };
                    (at.state, at.osr) = (refilled, word);
                    machine.alarm = world.serve(0, clock + 1, &mut machine.fifos).unwrap_or(NEVER);
                }
                Halt::BatchIsFull => {
                    *shown = self.batch[at.edges - 1];
                    world.edges(&self.batch[..std::mem::take(&mut at.edges)]);
                }
                Halt::End => break,
            }
        }

        let (clock, address) = self.last_instruction(&at)?;
        world.edges(&self.batch[..at.edges]);
        *shown = self.batch[..at.edges].last().copied().unwrap_or(*shown);
        let state = self.states[at.state];
        (machine.registers, machine.next) = (Registers { osr: at.osr, ..state.registers }, Moment(at.next));
        (machine.address, machine.word) = (address, machine.ops[usize::from(address)].word);
        (machine.plain, *drive) = (machine.alarm == NEVER, state.drive);
        Some(clock)
    }
}
