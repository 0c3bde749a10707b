//! One state machine: its state, its divider, and one clock of its work.

use crate::pads::Pads;
use crate::wires::{Shared, Wires};
use crate::{
    Action, Condition, Config, Drive, Fifos, Moment, Op, PinWrite, Registers, Stall, World, execute,
};

/// The clock of an event that will not happen.
pub(crate) const NEVER: u64 = u64::MAX;

/// A state machine.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) config: Config,
    pub(crate) ops: Box<[Op; 32]>,
    pub(crate) registers: Registers,
    pub(crate) fifos: Fifos,
    /// The next cycle to run. A delay is normally skipped by moving this past it.
    pub(crate) next: Moment,
    /// Delay cycles, from `next` on, that are run one by one because something may happen during them.
    pub(crate) delay: u64,
    /// The clock on which the host wants to be called.
    pub(crate) alarm: u64,
    pub(crate) stall: Option<Stall>,
    /// The address of the last instruction fetched.
    pub(crate) address: u8,
    /// The last word run, wherever it came from.
    pub(crate) word: u16,
    /// Whether the latched word is the host's, and so ignores the divider.
    pub(crate) forced: bool,
    /// The side-set of a cycle that will repeat to no effect until something else changes.
    pub(crate) idle: Option<PinWrite>,
    /// Whether the last cycle run was a delay cycle.
    pub(crate) delaying: bool,
    pub(crate) sticky: PinWrite,
    /// Whether none of `alarm`, `delay`, `stall`, `forced`, `idle`, `sticky` and a latched word needs any thought.
    pub(crate) plain: bool,
    /// The GPIOs written on this clock, and the moment of that.
    pub(crate) wrote: u64,
    pub(crate) wrote_at: Moment,
}

impl Machine {
    pub(crate) fn new(config: Config, memory: &[u16; 32]) -> Self {
        Self {
            ops: Box::new(Op::decode_all(memory, &config)),
            registers: Registers::new(config.start),
            fifos: Fifos::new(config.fifo),
            next: Moment(0),
            delay: 0,
            alarm: 0,
            stall: None,
            address: config.start,
            word: memory[usize::from(config.start)],
            forced: false,
            idle: None,
            delaying: false,
            sticky: PinWrite::NONE,
            plain: false,
            wrote: 0,
            wrote_at: Moment(0),
            config,
        }
    }

    /// Its settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Its registers.
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    /// Its FIFOs.
    pub fn fifos(&self) -> &Fifos {
        &self.fifos
    }

    /// Why the last instruction did not finish, if it did not.
    pub fn stall(&self) -> Option<Stall> {
        self.stall
    }

    /// The address of the last instruction fetched from memory.
    pub fn address(&self) -> u8 {
        self.address
    }

    /// The last word run, which may have come from EXEC or the host.
    pub fn word(&self) -> u16 {
        self.word
    }

    /// Whether the cycle that [`World::cycle`] is shown was a delay cycle, not an instruction's own.
    pub fn is_delaying(&self) -> bool {
        self.delaying
    }

    /// The first clock from `now` on which it runs an instruction.
    pub fn next_instruction(&self, now: u64) -> u64 {
        if self.forced { now } else { self.first_cycle(now).after(self.delay, self.config.clkdiv).clock() }
    }

    /// `next`, or if the machine slept through that, its first cycle from `now` on.
    #[inline(always)]
    fn first_cycle(&self, now: u64) -> Moment {
        match Moment::of_clock(now).0.saturating_sub(self.next.0) {
            0 => self.next,
            behind => self.next.after(behind.div_ceil(self.config.clkdiv.in_256ths()), self.config.clkdiv),
        }
    }

    /// Prepares for a change from outside just before clock `now`: ends any sleep, and takes back the
    /// skipping of delay cycles that are still to come, since autopull can act on them.
    pub(crate) fn wake(&mut self, now: u64) {
        let cycle = self.config.clkdiv.in_256ths();
        let next = self.first_cycle(now);
        let skipped = (next.0 - Moment::of_clock(now).0) / cycle;
        self.delay += skipped;
        self.next = Moment(next.0 - skipped * cycle);
        (self.idle, self.plain) = (None, false);
    }

    /// Calls the host just before clock `now`.
    #[inline(never)]
    pub(crate) fn serve(&mut self, index: usize, now: u64, world: &mut impl World) {
        self.alarm = world.serve(index, now, &mut self.fifos).unwrap_or(NEVER);
        self.idle = None;
        self.plain &= self.alarm == NEVER;
        if self.registers.wants_refill(&self.config) {
            self.wake(now);
        }
    }

    /// Does whatever falls on this clock. Returns whether it ran a cycle.
    #[inline(always)]
    pub(crate) fn clock(
        &mut self,
        index: usize,
        shared: &mut Shared,
        pads: &Pads,
        world: &mut impl World,
    ) -> bool {
        if !self.plain {
            shared.uneven = true;
            return self.any_clock(index, shared, pads, world);
        }
        if self.next.clock() != shared.now {
            self.wrote = 0;
            return false;
        }
        if self.plain_cycle(shared, pads) {
            self.serve(index, shared.now + 1, world);
        }
        true
    }

    /// A function of its own, since the compiler keeps far more in CPU registers that way.
    #[inline(never)]
    fn plain_cycle(&mut self, shared: &mut Shared, pads: &Pads) -> bool {
        shared.moment = self.next;
        self.next = shared.moment.after(1, self.config.clkdiv);
        self.instruction::<true>(shared.moment, shared, pads)
    }

    #[inline(never)]
    fn any_clock(&mut self, index: usize, shared: &mut Shared, pads: &Pads, world: &mut impl World) -> bool {
        let now = shared.now;
        if self.alarm <= now {
            self.serve(index, now, world);
        }
        let moment = self.first_cycle(now);
        let ticks = moment.clock() == now;
        self.next = moment.after(ticks.into(), self.config.clkdiv);
        let (runs, delayed) = (ticks || self.forced, ticks && self.delay > 0);
        self.delay -= u64::from(delayed);
        self.delaying = delayed && !self.forced;

        let fifos_changed = if self.forced || (ticks && !delayed) {
            self.instruction::<false>(if self.forced { Moment::of_clock(now) } else { moment }, shared, pads)
        } else {
            shared.drive.apply(&self.sticky);
            (self.wrote, self.wrote_at) = (self.sticky.mask, Moment::of_clock(now));
            delayed
                && self
                    .registers
                    .refill(&self.config, &mut Wires::new(shared, pads, &self.config, &mut self.fifos))
        };
        if fifos_changed {
            self.serve(index, now + 1, world);
        }
        runs
    }

    /// Runs one cycle of the latched word or the one at the PC. Returns whether the FIFOs changed.
    ///
    /// `PLAIN` promises that `plain` is set, and only lets the compiler drop what cannot happen then.
    #[inline(always)]
    pub(crate) fn instruction<const PLAIN: bool>(
        &mut self,
        moment: Moment,
        shared: &mut Shared,
        pads: &Pads,
    ) -> bool {
        let latched = if PLAIN { None } else { self.registers.latched.take() };
        let pc = self.registers.pc;
        let decoded;
        let op = if let Some(word) = latched {
            decoded = Op::decode(word, pc, &self.config);
            &decoded
        } else {
            self.address = pc;
            &self.ops[usize::from(pc % 32)]
        };
        self.word = op.word;

        let mut wires = Wires::new(shared, pads, &self.config, &mut self.fifos);
        let stall = execute(&mut self.registers, op, &self.config, &mut wires).err();
        let Wires { written, fifos_changed, .. } = wires;
        let written = written.unwrap_or(if PLAIN { PinWrite::NONE } else { self.sticky });
        if !PLAIN && self.config.out_sticky {
            self.sticky = written;
            shared.drive.apply(&written);
        }
        shared.drive.apply(&op.side_set);
        (self.wrote, self.wrote_at) = (written.mask | op.side_set.mask, moment);
        if stall.is_none() && (PLAIN || !self.forced) {
            self.next = self.next.after(op.delay.into(), self.config.clkdiv);
        }
        if PLAIN && stall.is_none() && self.registers.pc != pc && self.registers.latched.is_none() {
            return fifos_changed;
        }

        let repeats = match stall {
            Some(_) => self.delay == 0,
            None => self.registers.pc == pc && latched.is_none() && op.delay == 0 && spins(op.action),
        };
        (self.stall, self.idle) = (stall, repeats.then_some(op.side_set));
        if stall.is_some() {
            self.registers.latched = latched;
        } else {
            self.forced = false;
        }
        self.plain = stall.is_none()
            && self.alarm == NEVER
            && !repeats
            && self.delay == 0
            && self.registers.latched.is_none()
            && !self.config.out_sticky;
        fifos_changed
    }

    /// The next clock that needs this machine, after clock `now` left the pins at `drive`.
    #[inline(always)]
    pub(crate) fn next_event(&self, now: u64, drive: &Drive) -> u64 {
        if !drive.holds(&self.sticky) {
            return now + 1;
        }
        match self.idle {
            Some(side_set) if drive.holds(&side_set) => self.alarm,
            _ if self.forced => now + 1,
            _ => self.next.clock().min(self.alarm),
        }
    }
}

/// Whether running this again changes nothing, given that it left the PC where it was.
#[inline(always)]
fn spins(action: Action) -> bool {
    match action {
        Action::Jmp { condition, .. } => !matches!(condition, Condition::XDecrement | Condition::YDecrement),
        action => action == Action::Nop,
    }
}
