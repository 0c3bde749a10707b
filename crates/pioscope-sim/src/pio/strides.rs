//! The fast path: a lone state machine that shifts data out does the same for the same few bits, over and over.
//!
//! A stride is the run of instructions that uses up the next [`WINDOW`] bits of the OSR. It is worked out once,
//! by [`execute`], for each state and each value of those bits. After that it is a table look-up and a copy
//! of its edges, with no branch that depends on the data.

use std::collections::HashMap;
use std::ops::Range;

use super::Pio;
use crate::pads::{INPUT_LATENCY, Pads};
use crate::wires::{Shared, Wires};
use crate::{
    Action, Cause, Config, Destination, Drive, Edge, Fifos, Machine, Moment, Registers, Source, Word, World,
    execute,
};

/// More bits make longer strides, but tables that no longer fit in the processor's first cache.
const WINDOW: u8 = 4;
/// A program that visits more states than this is counting or copying data, and gains nothing from tables.
const MAX_STATES: usize = 512;
/// A stride ends after this many instructions, whether or not it has used its bits.
const MAX_INSTRUCTIONS: usize = 64;
/// After this many cycles the general path gets a look, since only it notices a program that has halted.
const STRETCH: u64 = 1 << 16;

/// All that decides what happens next, apart from the OSR's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    registers: Registers,
    drive: Drive,
    outside: u64,
}

#[derive(Clone, Debug)]
struct Stride {
    /// The number of the state after it, and of that state once autopull has refilled the OSR, if it must.
    to: usize,
    refilled: Option<usize>,
    bits: u8,
    /// The last instruction's address and moment, and the next one's moment, counted from the stride's start.
    address: u8,
    last: u64,
    length: u64,
    edges: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Strides {
    states: Vec<State>,
    numbers: HashMap<State, usize>,
    /// By state and window, for those worked out so far.
    table: Vec<Option<Stride>>,
    /// With times counted from their stride's start.
    edges: Vec<Edge>,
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
    fn work_out(&mut self, from: usize, window: u32, machine: &Machine, pads: &Pads) -> Stride {
        let (config, mut state) = (&machine.config, self.states[from]);
        state.registers.osr = if config.out_shift.right { window } else { window << (32 - WINDOW) };
        let (mut shared, mut fifos) = (Shared::new(0, state.drive, 0), Fifos::new(config.fifo));
        let mut stride = Stride {
            to: from,
            refilled: None,
            bits: 0,
            address: 0,
            last: 0,
            length: 0,
            edges: self.edges.len()..0,
        };
        for _ in 0..MAX_INSTRUCTIONS {
            let (address, shown) = (state.registers.pc, pads.show(shared.drive));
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
                &mut Wires::new(&mut shared, pads, config, &mut fifos),
            );
            debug_assert!(result.is_ok(), "bits_used lets through only instructions that cannot stall");
            shared.drive.apply(&op.side_set);
            let (levels, driven) = pads.show(shared.drive);
            if (levels, driven) != shown {
                self.edges.push(Edge {
                    time: Moment(stride.length).next_clock(),
                    levels,
                    driven,
                    cause: Some(Cause { machine: 0, address }),
                });
            }
            (stride.bits, stride.address, stride.last) = (stride.bits + bits, address, stride.length);
            stride.length = Moment(stride.length).after(1 + u64::from(op.delay), config.clkdiv).0;
            if stride.bits == WINDOW || state.registers.wants_refill(config) {
                break;
            }
        }
        state.drive = shared.drive;
        let refilled = State { registers: Registers { osr_count: 0, ..state.registers }, ..state };
        stride.refilled = state.registers.wants_refill(config).then(|| self.number(refilled));
        (stride.to, stride.edges.end) = (self.number(state), self.edges.len());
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

impl Pio {
    /// Takes strides until an instruction needs the general path, or something else is nearly due.
    pub(super) fn stride(&mut self, until: u64, world: &mut impl World) {
        // The caller may force a pin read at `until`, so the general path must record the last few clocks.
        let horizon = Moment::of_clock(until.saturating_sub(INPUT_LATENCY).min(self.input_due));
        let (Some(strides), [machine]) = (&mut self.strides, &mut self.machines[..]) else { return };
        let shift = machine.config.out_shift;
        if !machine.plain || machine.registers.wants_refill(&machine.config) {
            return;
        }
        let horizon = horizon.min(machine.next.after(STRETCH, machine.config.clkdiv));
        let mut end = horizon.min(Moment::of_clock(machine.alarm)).0;
        let mut state = strides.number(State {
            registers: machine.registers,
            drive: self.pads.drive,
            outside: self.pads.outside,
        });
        let (mut osr, mut next, mut last) = (machine.registers.osr, machine.next.0, None);
        loop {
            let window = if shift.right { osr.low(WINDOW) } else { osr >> (32 - WINDOW) };
            let index = state << WINDOW | window as usize;
            let Some(stride) = &strides.table[index] else {
                if strides.states.len() > MAX_STATES {
                    break;
                }
                strides.table[index] = Some(strides.work_out(state, window, machine, &self.pads));
                continue;
            };
            if stride.length == 0 || next + stride.last >= end {
                break;
            }
            world.edges(Moment(next), &strides.edges[stride.edges.clone()]);
            let clock = Moment(next + stride.last).clock();
            osr = if shift.right { osr >> stride.bits } else { osr << stride.bits };
            (state, next, last) = (stride.to, next + stride.length, Some((clock, stride.address)));
            if let Some(refilled) = stride.refilled {
                let Some(word) = machine.fifos.pull() else { break };
                (state, osr) = (refilled, word);
                machine.alarm = world.serve(0, clock + 1, &mut machine.fifos).unwrap_or(u64::MAX);
                end = horizon.min(Moment::of_clock(machine.alarm)).0;
            }
        }

        if let Some((clock, address)) = last {
            let State { registers, drive, .. } = strides.states[state];
            (machine.registers, machine.next) = (Registers { osr, ..registers }, Moment(next));
            (machine.address, machine.word) = (address, machine.ops[usize::from(address)].word);
            (self.now, self.pads.drive) = (clock + 1, drive);
            self.next_event = machine.next.clock().min(machine.alarm).min(self.input_due);
            self.pads.settle();
            self.pads.record(self.now, self.pads.show(drive).0);
        }
        if strides.states.len() > MAX_STATES {
            self.strides = None;
        }
    }
}
