//! The second fast path: a state machine that shifts data out does the same for the same few bits, over and over.
//!
//! A table entry is the run of instructions that uses up the next [`WINDOW`] bits of the OSR. It is worked out once,
//! by [`execute`], for each state and each value of those bits. After that it is a table look-up and a copy
//! of its edges, with no branch that depends on the data.

use std::hash::Hash;

use pioscope_core::{Clocks, Config, PinSet, Ticks};
use rustc_hash::FxHashMap;

use super::Context;
use crate::machine::NEVER;
use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{Action, Burst, Destination, Drive, Fifos, Machine, Registers, Source, Word, World, execute};

/// More bits make longer entries, but tables that no longer fit in the processor's first cache.
const WINDOW: u8 = 4;
/// A program that visits more states than this is counting or copying data, and gains nothing from tables.
const MAX_STATES: usize = 512;
/// An entry ends after this many instructions, whether or not it has used its bits.
const MAX_INSTRUCTIONS: usize = 64;
/// Or once it is this long, which leaves room in 32 bits for the longest instruction.
const MAX_LENGTH: u32 = 1 << 30;
/// Bursts are handed to the world this many at a time.
const BATCH: usize = 32;

/// All that decides what happens next, apart from the OSR's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    registers: Registers,
    drive: Drive,
    outside: Drive,
    selected: PinSet,
}

/// Kept small, since finding the next one is most of the inner loop's time.
#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The number of its burst.
    burst: u16,
    /// The state after it, and that state once autopull has refilled the OSR. They differ only if it must.
    to: Row,
    refilled: Row,
    bits: u8,
    /// The last instruction's address and moment, and the next one's moment. All times count from its start.
    address: u8,
    last: u32,
    length: u32,
}

/// A state, by where its entries begin in the table.
type Row = u16;

impl Entry {
    /// Both end too late to be taken.
    const UNKNOWN: Self = Self { length: u32::MAX, ..Self::EMPTY };
    const EMPTY: Self = Self { burst: 0, to: 0, refilled: 0, bits: 0, address: 0, last: u32::MAX, length: 0 };
}

/// Values, numbered in the order in which they were first met.
#[derive(Clone, Debug)]
struct Numbered<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u16>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, value: T) -> u16 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u16 - 1
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct LookupTable {
    states: Numbered<State>,
    /// Many entries make the same edges, and sharing them keeps the tables in the cache.
    bursts: Numbered<Burst>,
    /// By state and window.
    entries: Vec<Entry>,
}

/// How far the state machine has come.
#[derive(Clone, Copy)]
struct Position {
    state: Row,
    osr: u32,
    next: Ticks,
    /// The clock and address of the last instruction run.
    last: Option<(Clocks, u8)>,
}

impl LookupTable {
    /// An empty table, unless the machine's OUTs are too wide for one.
    pub fn plan(machine: &Machine) -> Option<Self> {
        let mut widths = machine.ops.iter().filter_map(|op| match op.action {
            Action::Out { bits, .. } => Some(bits),
            _ => None,
        });
        let is_too_wide = widths.clone().count() > 0 && widths.all(|bits| bits > WINDOW);
        (!is_too_wide).then(|| Self { states: Numbered::new(), bursts: Numbered::new(), entries: Vec::new() })
    }

    pub fn is_too_large(&self) -> bool {
        self.states.values.len() > MAX_STATES
    }

    /// Runs until an instruction needs the general path, or up to the context's end. Returns the last clock run.
    #[inline(never)]
    pub fn run(
        &mut self,
        machine: &mut Machine,
        context: Context<'_>,
        world: &mut impl World,
    ) -> Option<Clocks> {
        let Pads { outside, selected, .. } = *context.pads;
        let state =
            self.number(State { registers: machine.registers, drive: *context.drive, outside, selected });
        let mut at = Position { state, osr: machine.registers.osr, next: machine.next, last: None };
        while !self.is_too_large() {
            let unknown = if machine.config.out_shift.right {
                self.follow::<true>(&mut at, machine, &context, world)
            } else {
                self.follow::<false>(&mut at, machine, &context, world)
            };
            let Some(index) = unknown else { break };
            self.entries[index] = self.work_out(index, machine, context.pads);
        }

        let (clock, address) = at.last?;
        let State { registers, drive, .. } = self.states.values[usize::from(at.state >> WINDOW)];
        *context.drive = drive;
        *context.shown = context.pads.show_drive(clock.ticks(), drive);
        machine.resume(Registers { osr: at.osr, ..registers }, at.next, address, clock);
        Some(clock)
    }

    /// The inner loop. Returns the entry of the table that it stopped for, if that is why it stopped.
    #[inline(never)]
    fn follow<const RIGHT: bool>(
        &self,
        position: &mut Position,
        machine: &mut Machine,
        context: &Context<'_>,
        world: &mut impl World,
    ) -> Option<usize> {
        let Position { mut state, mut osr, mut next, .. } = *position;
        let entries = &self.entries[..];
        let bursts = &self.bursts.values[..];
        let end = context.end.min(next + Ticks(u32::MAX.into()));
        let mut last = None;
        let padding = Burst::default();
        let mut taken = [(Ticks::ZERO, &padding); BATCH];
        let mut waiting = 0;
        let unknown = loop {
            let window = if RIGHT { osr.low(WINDOW) } else { osr >> (32 - WINDOW) };
            let index = usize::from(state) + window as usize;
            let entry = &entries[index];
            if next + Ticks(entry.last.into()) >= end {
                break (entry.length == Entry::UNKNOWN.length).then_some(index);
            }
            let start = next;
            taken[waiting % BATCH] = (start, &bursts[usize::from(entry.burst)]);
            waiting += 1;
            if waiting % BATCH == 0 {
                world.bursts(&taken);
            }
            osr = if RIGHT { osr >> entry.bits } else { osr << entry.bits };
            state = entry.to;
            next = start + Ticks(entry.length.into());
            last = Some(entry);
            if entry.refilled != entry.to {
                let Some(word) = machine.fifos.pull() else { break None };
                state = entry.refilled;
                osr = word;
                let now = (start + Ticks(entry.last.into())).clock();
                machine.alarm =
                    world.serve(context.index, now + Clocks::ONE, &mut machine.fifos).unwrap_or(NEVER);
                if machine.alarm != NEVER {
                    break None;
                }
            }
        };
        world.bursts(&taken[..waiting % BATCH]);
        let last =
            last.map(|entry| ((next - Ticks((entry.length - entry.last).into())).clock(), entry.address));
        *position = Position { state, osr, next, last: last.or(position.last) };
        unknown
    }

    fn number(&mut self, state: State) -> Row {
        let number =
            self.states.number(State { registers: Registers { osr: 0, ..state.registers }, ..state });
        self.entries.resize(self.states.values.len() << WINDOW, Entry::UNKNOWN);
        number << WINDOW
    }

    #[cold]
    fn work_out(&mut self, index: usize, machine: &Machine, pads: &Pads) -> Entry {
        let config = &machine.config;
        let window = (index as u32).low(WINDOW);
        let mut state = self.states.values[index >> WINDOW];
        state.registers.osr = if config.out_shift.right { window } else { window << (32 - WINDOW) };
        let mut entry = Entry::EMPTY;
        let mut burst = Burst::default();
        let mut fifos = Fifos::new(config.fifo);
        for _ in 0..MAX_INSTRUCTIONS {
            let address = state.registers.pc;
            let mut registers = state.registers;
            let op = &machine.ops[usize::from(address)];
            let Some(bits) =
                bits_used(op.action, &registers, config).filter(|bits| entry.bits + bits <= WINDOW)
            else {
                break;
            };
            let mut shared = Shared::default();
            shared.drives[0] = state.drive;
            let result = execute(
                &mut registers,
                op,
                config,
                &mut Wires::new(&mut shared, pads, config, &mut fifos, 0),
            );
            debug_assert!(result.is_ok(), "bits_used lets through only instructions that cannot stall");
            shared.drives[0].apply(&op.side_set);
            let edge = pads.show_drive(Ticks(entry.length.into()).next_clock(), shared.drives[0]);
            let is_edge = !edge.changes(&pads.show_drive(edge.time, state.drive)).is_empty();
            // Only the general path notices that a program has halted.
            if (registers.pc == address && op.spins()) || (is_edge && burst.len == Burst::SLOTS) {
                break;
            }
            if is_edge {
                burst.slots[burst.len] = edge;
                burst.len += 1;
            }
            state.registers = registers;
            state.drive = shared.drives[0];
            entry.bits += bits;
            entry.address = address;
            entry.last = entry.length;
            entry.length += Ticks::ZERO.after(1 + u64::from(op.delay), config.clkdiv).0 as u32;
            if entry.length > MAX_LENGTH || entry.bits == WINDOW || registers.wants_refill(config) {
                break;
            }
        }
        let registers = state.registers;
        let refilled = State { registers: Registers { osr_count: 0, ..registers }, ..state };
        let refilled = self.number(if registers.wants_refill(config) { refilled } else { state });
        Entry { burst: self.bursts.number(burst), to: self.number(state), refilled, ..entry }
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
