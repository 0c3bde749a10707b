//! The inner loop of the interpreter: the instructions that only move data among registers and onto pins.
//!
//! This restates them with their operands as positions in an array, so that each takes one jump and a few host
//! instructions. All others are left to [`execute`](crate::execute), and property tests hold the two together.

use pioscope_core::{Config, PinSet, Ticks};

use crate::execute::{shifted_in, shifted_out};
use crate::{Action, Condition, Destination, Drive, Machine, Op, PinWrite, Registers, Source, Transform};

/// Changes are handed to the world up to this many at a time.
pub(super) const BATCH: usize = 256;

/// A position among the registers.
#[derive(Clone, Copy, Debug)]
enum Place {
    X,
    Y,
    Isr,
    Osr,
    /// Is never written.
    Zero,
    /// Is never read.
    Nowhere,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Work {
    /// All that it does is in its [`Step`].
    Nothing,
    /// A jump to `target` unless the register is 0, which is then decremented.
    Decrement {
        register: Place,
        target: u8,
    },
    /// A jump to `target` if the two differ.
    Compare {
        a: Place,
        b: Place,
        target: u8,
    },
    /// `flip` has the bits to invert.
    Move {
        from: Place,
        to: Place,
        flip: u32,
    },
    MoveToPins {
        from: Place,
        flip: u32,
    },
    Reverse {
        from: Place,
        to: Place,
    },
    Out {
        to: Place,
        bits: u8,
    },
    OutToPins {
        bits: u8,
    },
    In {
        from: Place,
        bits: u8,
    },
    Other,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    work: Work,
    /// The PC after it, unless its work jumps.
    next: u32,
    /// In 256ths of a clock, with its delay.
    length: u32,
    /// The levels that its side-set and SET leave alone, and those that they raise.
    keep: PinSet,
    raise: PinSet,
}

/// A state machine's instruction memory, made ready for [`Steps::run`].
#[derive(Clone, Debug)]
pub(super) struct Steps(Box<[Step; 32]>);

/// How far a state machine has come, apart from its registers.
pub(super) struct Progress {
    pub drive: Drive,
    pub next: Ticks,
    /// The address of the last instruction run.
    pub address: u8,
    /// The first `waiting` are what the world has yet to see: when, and the levels of the pads that PIO drives.
    pub changes: [(Ticks, PinSet); BATCH],
    pub waiting: usize,
}

impl Steps {
    pub fn of(machine: &Machine) -> Self {
        Self(Box::new(std::array::from_fn(|address| {
            let step = Step::of(address as u8, &machine.ops[address], &machine.config);
            step.unwrap_or(Step {
                work: Work::Other,
                next: 0,
                length: 0,
                keep: PinSet::EMPTY,
                raise: PinSet::EMPTY,
            })
        })))
    }

    /// Runs until `end`, or up to an instruction that is not one of its own or would use a FIFO.
    ///
    /// The OSR must not be waiting for autopull, and `progress` must have room for a change on every cycle.
    /// It calls nothing, which lets the compiler keep nearly all of it in the host's registers.
    #[inline(never)]
    pub fn run(
        &self,
        registers: &mut Registers,
        config: &Config,
        progress: &mut Progress,
        driven: PinSet,
        end: Ticks,
    ) {
        const ISR: usize = Place::Isr as usize;
        const OSR: usize = Place::Osr as usize;
        let mut words = [registers.x, registers.y, registers.isr, registers.osr, 0, 0];
        let mut counts = [0, 0, registers.isr_count, registers.osr_count, 0, 0];
        let Config { in_shift, out_shift, out_pins, .. } = *config;
        let [pushes_at, pulls_at] =
            [in_shift, out_shift].map(|it| if it.auto { it.threshold } else { u8::MAX });
        let put = |levels: PinSet, data| (levels - config.gpios(out_pins)) | config.place(out_pins, data);
        let shift_out = |osr: &mut u32, count: &mut u8, bits: u8| {
            (*count + bits < pulls_at).then(|| {
                let (data, rest) = shifted_out(*osr, bits, out_shift);
                *osr = rest;
                *count = (*count + bits).min(32);
                data
            })
        };
        let Progress { drive: Drive { mut levels, .. }, next, address, mut waiting, .. } = *progress;
        let mut pc = u32::from(registers.pc);
        let mut shown = levels & driven;
        // A pad changes a clock after its instruction.
        let mut time = next.next_clock();
        let end = end.next_clock();
        let mut address = u32::from(address);
        while time < end {
            let step = &self.0[pc as usize % 32];
            let mut then = step.next;
            match step.work {
                Work::Nothing => {}
                Work::Decrement { register, target } => {
                    let word = &mut words[register as usize];
                    then = if *word != 0 { target.into() } else { then };
                    *word = word.wrapping_sub(1);
                }
                Work::Compare { a, b, target } => {
                    then = if words[a as usize] != words[b as usize] { target.into() } else { then };
                }
                Work::Move { from, to, flip } => {
                    words[to as usize] = words[from as usize] ^ flip;
                    counts[to as usize] = 0;
                }
                Work::MoveToPins { from, flip } => levels = put(levels, words[from as usize] ^ flip),
                Work::Reverse { from, to } => {
                    words[to as usize] = words[from as usize].reverse_bits();
                    counts[to as usize] = 0;
                }
                Work::Out { to, bits } => {
                    let Some(data) = shift_out(&mut words[OSR], &mut counts[OSR], bits) else { break };
                    words[to as usize] = data;
                    counts[to as usize] = bits;
                }
                Work::OutToPins { bits } => {
                    let Some(data) = shift_out(&mut words[OSR], &mut counts[OSR], bits) else { break };
                    levels = put(levels, data);
                }
                Work::In { from, bits } => {
                    if counts[ISR] + bits >= pushes_at {
                        break;
                    }
                    words[ISR] = shifted_in(words[ISR], words[from as usize], bits, in_shift);
                    counts[ISR] = (counts[ISR] + bits).min(32);
                }
                Work::Other => break,
            }
            levels = levels & step.keep | step.raise;
            if levels & driven != shown {
                shown = levels & driven;
                progress.changes[waiting % BATCH] = (time, shown);
                waiting += 1;
            }
            address = pc;
            pc = then;
            time += Ticks(step.length.into());
        }
        let [x, y, isr, osr, ..] = words;
        let [_, _, isr_count, osr_count, ..] = counts;
        *registers = Registers { x, y, isr, osr, isr_count, osr_count, pc: pc as u8, ..*registers };
        progress.drive.levels = levels;
        progress.next = time - Ticks::CLOCK;
        progress.address = address as u8;
        progress.waiting = waiting;
    }
}

impl Step {
    /// None if it changes directions, could halt the program, or reaches beyond the registers and the pins.
    fn of(address: u8, op: &Op, config: &Config) -> Option<Self> {
        if (op.side_set.directions && !op.side_set.mask.is_empty())
            || (op.spins() && op.successors() >> address & 1 == 1)
        {
            return None;
        }
        let mut next = op.next;
        let mut set = PinWrite::NONE;
        let pins_are_plain = config.out_enable_bit.is_none();
        let work = match op.action {
            Action::Nop => Work::Nothing,
            Action::Jmp { condition, target } => match condition {
                Condition::Always => {
                    next = target;
                    Work::Nothing
                }
                Condition::XDecrement => Work::Decrement { register: Place::X, target },
                Condition::YDecrement => Work::Decrement { register: Place::Y, target },
                Condition::XNotY => Work::Compare { a: Place::X, b: Place::Y, target },
                Condition::XZero | Condition::YZero => {
                    let a = if condition == Condition::XZero { Place::X } else { Place::Y };
                    next = target;
                    Work::Compare { a, b: Place::Zero, target: op.next }
                }
                Condition::Pin | Condition::OsrNotEmpty => return None,
            },
            Action::Set { destination: Destination::Pins, value } => {
                set = PinWrite::new(config, config.set_pins, false, value.into());
                Work::Nothing
            }
            Action::Set { destination, value } => {
                Work::Move { from: Place::Zero, to: Place::written_by(destination)?, flip: value.into() }
            }
            Action::Mov { destination, transform, source } => {
                let from = Place::read_by(source)?;
                let flip = if transform == Transform::Invert { u32::MAX } else { 0 };
                match destination {
                    _ if transform == Transform::Reverse => {
                        Work::Reverse { from, to: Place::written_by(destination)? }
                    }
                    Destination::Pins if pins_are_plain => Work::MoveToPins { from, flip },
                    _ => Work::Move { from, to: Place::written_by(destination)?, flip },
                }
            }
            Action::Out { destination: Destination::Pins, bits } if pins_are_plain => {
                Work::OutToPins { bits }
            }
            Action::Out { destination, bits } => Work::Out { to: Place::written_by(destination)?, bits },
            Action::In { source, bits } => Work::In { from: Place::read_by(source)?, bits },
            _ => return None,
        };
        let side = op.side_set;
        let length = Ticks::ZERO.after(1 + u64::from(op.delay), config.clkdiv).0 as u32;
        Some(Self {
            work,
            next: next.into(),
            length,
            keep: !(set.mask | side.mask),
            raise: (set.bits - side.mask) | side.bits,
        })
    }
}

impl Place {
    fn read_by(source: Source) -> Option<Self> {
        match source {
            Source::X => Some(Self::X),
            Source::Y => Some(Self::Y),
            Source::Isr => Some(Self::Isr),
            Source::Osr => Some(Self::Osr),
            Source::Null => Some(Self::Zero),
            Source::Pins | Source::Status => None,
        }
    }

    fn written_by(destination: Destination) -> Option<Self> {
        match destination {
            Destination::X => Some(Self::X),
            Destination::Y => Some(Self::Y),
            Destination::Isr => Some(Self::Isr),
            Destination::Osr => Some(Self::Osr),
            Destination::Null => Some(Self::Nowhere),
            Destination::Pins | Destination::Pindirs | Destination::Pc | Destination::Exec => None,
        }
    }
}
