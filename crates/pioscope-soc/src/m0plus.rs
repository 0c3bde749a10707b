//! The RP2040's Cortex-M0+.
//!
//! The instructions are rp2040-emu's. Interrupts and sleep are ours, because that crate lets no interrupt
//! pre-empt another and none end a WFE.

mod private;
mod wires;

use pioscope_core::Clocks;
use private::Private;
use rp2040_emu::core::{CortexM0Plus, Nvic, Registers};
use wires::{Wires, did};

use crate::cpu::{Bus, Cpu, LR, PC, SP, Step, Width, mix};

const SVCALL: u32 = 11;
/// From an interrupt to its handler's first instruction, and back (Cortex-M0+ TRM 3.6.1).
const ENTRY_CLOCKS: u32 = 15;
const RETURN_CLOCKS: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sleep {
    Awake,
    UntilInterrupt,
    UntilEvent,
}

pub(crate) struct M0Plus {
    core: CortexM0Plus,
    private: Private,
    unused_nvic: Nvic,
    sleep: Sleep,
    /// Before this clock, it is awake and no exception is pending.
    nothing_pending_until: Clocks,
}

impl M0Plus {
    /// Sees to sleep and exceptions, and returns what came of the step if that was all of it.
    #[inline(never)]
    fn poll_exceptions(&mut self, bus: &mut impl Bus) -> Option<Step> {
        self.private.tick(bus.now());
        let taken = self.private.preempting(self.core.regs.primask & 1 == 1);
        let wakes = match self.sleep {
            Sleep::Awake => true,
            Sleep::UntilInterrupt => self.private.preempting(false).is_some(),
            Sleep::UntilEvent => taken.is_some() || std::mem::take(&mut self.private.event),
        };
        if !wakes {
            return Some(Step::Asleep);
        }
        self.sleep = Sleep::Awake;
        self.nothing_pending_until =
            if self.private.has_candidates() { Clocks::ZERO } else { self.private.tick_due };
        taken.map(|number| self.enter(number, bus))
    }

    /// Takes an exception (ARMv6-M ARM B1.5.6).
    fn enter(&mut self, number: u32, bus: &mut impl Bus) -> Step {
        let registers = &mut self.core.regs;
        let r = registers.r;
        let frame = (registers.r[SP] & !7).wrapping_sub(32);
        let status = registers.xpsr & !(1 << 9) | (r[SP] & 4) << 7;
        for (offset, word) in (0..).step_by(4).zip([r[0], r[1], r[2], r[3], r[12], r[LR], r[PC], status]) {
            bus.write(frame.wrapping_add(offset), Width::Word, word);
        }
        let handler = bus.read(self.private.shared.vtor.wrapping_add(4 * number), Width::Word);
        if handler & 1 == 0 {
            return Step::Fault("took an interrupt that has no handler in the vector table");
        }
        registers.r[LR] = match (registers.in_handler_mode(), registers.active_sp_is_psp()) {
            (true, _) => 0xffff_fff1,
            (false, false) => 0xffff_fff9,
            (false, true) => 0xffff_fffd,
        };
        registers.r[SP] = frame;
        registers.r[PC] = handler & !1;
        registers.sync_sp_to_banked();
        registers.xpsr = registers.xpsr & !0x1ff | number;
        registers.control &= !2;
        registers.sync_sp_from_banked();
        self.private.activate(number);
        self.private.event = true;
        Step::Ran(ENTRY_CLOCKS)
    }

    /// Finishes the instruction at `pc`, which did more than change registers and memory.
    #[inline(never)]
    fn follow_up(&mut self, pc: u32, did: u8, mut clocks: u32, bus: &mut impl Bus) -> Step {
        self.nothing_pending_until = Clocks::ZERO;
        if did & did::ENTER != 0 {
            let opcode = bus.fetch(pc);
            if opcode >> 8 != 0xdf || self.core.regs.ipsr() != SVCALL {
                return Step::Fault(fault_of(opcode));
            }
        } else if did & did::LEAVE != 0 {
            self.private.sample_lines();
            self.private.event = true;
            clocks += RETURN_CLOCKS;
            if self.private.sleeps_on_exit() && !self.core.regs.in_handler_mode() {
                self.sleep = Sleep::UntilInterrupt;
            }
        } else if did & did::WAIT_FOR_EVENT != 0 {
            self.sleep = Sleep::UntilEvent;
        } else if self.core.is_halted() {
            self.core.wake();
            self.sleep = Sleep::UntilInterrupt;
        }
        if self.private.wants_reset { Step::Reset } else { Step::Ran(clocks.max(1)) }
    }
}

/// Why an instruction would fault.
fn fault_of(opcode: u16) -> &'static str {
    match opcode >> 8 {
        0xbe => "hit a breakpoint, which is how a panic or a failed assertion ends",
        0x47 | 0xbd => "jumped or returned to an address that is not Thumb code",
        0x50..0xa0 | 0xb4 | 0xb5 | 0xbc | 0xc0..0xd0 => "made an unaligned access",
        0xdf => "made a supervisor call that could not be taken",
        _ => "met an undefined instruction",
    }
}

impl Cpu for M0Plus {
    fn new(core: u8) -> Self {
        let core = CortexM0Plus::with_id(core);
        let private = Private::new(0);
        Self {
            core,
            private,
            unused_nvic: Nvic::new(),
            sleep: Sleep::Awake,
            nothing_pending_until: Clocks::ZERO,
        }
    }

    fn start(&mut self, vector_table: u32, stack: u32, entry: u32) {
        *self = Self { private: Private::new(vector_table), ..Self::new(self.core.id()) };
        let registers = &mut self.core.regs;
        registers.r[SP] = stack & !3;
        registers.msp = stack & !3;
        registers.r[PC] = entry & !1;
    }

    #[inline(always)]
    fn step(&mut self, bus: &mut impl Bus) -> Step {
        if bus.now() >= self.nothing_pending_until
            && let Some(step) = self.poll_exceptions(bus)
        {
            return step;
        }
        let pc = self.core.regs.r[PC];
        let private = &mut self.private;
        let unused_nvic = &mut self.unused_nvic;
        let mut wires = Wires { bus, private, unused_nvic, pc, did: 0, used_sio: false };
        let clocks = self.core.step(&mut wires);
        let did = wires.did;
        let used_sio = wires.used_sio;
        if did != 0 || self.core.is_halted() {
            return self.follow_up(pc, did, clocks, bus);
        }
        // The crate counts a jump one clock longer than the Cortex-M0+ TRM (3.3) does.
        let jumped = clocks >= 3 && self.core.regs.r[PC] != pc.wrapping_add(2);
        Step::Ran((clocks - u32::from(jumped | used_sio)).max(1))
    }

    #[inline(always)]
    fn register(&self, number: usize) -> u32 {
        self.core.regs.r[number]
    }

    fn set_register(&mut self, number: usize, value: u32) {
        self.core.regs.r[number] = value;
    }

    fn set_lines(&mut self, lines: u64) {
        self.private.set_lines(lines as u32);
        self.nothing_pending_until = Clocks::ZERO;
    }

    fn receive_event(&mut self) {
        self.private.event = true;
    }

    fn next_tick(&self, now: Clocks) -> Option<Clocks> {
        let overdue = (self.private.tick_due <= now).then_some(now + Clocks::ONE);
        overdue.or_else(|| self.private.systick.next_zero(now))
    }

    fn forget_code(&mut self) {
        self.core.invalidate_decode_cache_all();
    }

    fn mirror(&mut self, other: &Self) -> bool {
        if self.core.is_halted() || self.core.has_pending_fault() {
            // Halting is the only way to make it drop a fault.
            self.core.halt();
            self.core.wake();
        }
        self.core.regs = Registers { ..other.core.regs };
        self.private.clone_from(&other.private);
        self.sleep = other.sleep;
        self.nothing_pending_until = other.nothing_pending_until;
        true
    }

    fn digest(&self) -> u64 {
        let Registers { r, xpsr, primask, control, msp, psp } = self.core.regs;
        r.into_iter()
            .chain([xpsr, primask, control, msp, psp])
            .map(u64::from)
            .fold(self.private.digest(), mix)
    }
}
