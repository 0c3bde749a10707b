//! One state machine: its state, its divider, and what is done to it between clocks.

mod cycle;

use pioscope_core::{Clocks, Config, PinSet, Ticks};

use crate::{Fifos, Op, PinWrite, Registers, Stall};

/// The clock of an event that will not happen.
pub(crate) const NEVER: Clocks = Clocks::MAX;

/// The host at one state machine's FIFOs: it is given a clock, and returns the one on which to call it again.
pub(crate) trait Host: FnMut(Clocks, &mut Fifos) -> Option<Clocks> {}
impl<F: FnMut(Clocks, &mut Fifos) -> Option<Clocks>> Host for F {}

/// A state machine.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) config: Config,
    pub(crate) ops: Box<[Op; 32]>,
    pub(crate) registers: Registers,
    pub(crate) fifos: Fifos,
    /// Whose output registers it writes. A bench's state machines all use the first.
    pub(crate) bank: u8,
    pub(crate) enabled: bool,
    /// The next cycle to run. A delay is normally skipped by moving this past it.
    pub(crate) next: Ticks,
    /// `next`, put aside while the machine is disabled and has nothing to do, so that it then costs no time.
    parked: Option<Ticks>,
    /// The first cycle at the present divider.
    first: Ticks,
    /// Delay cycles, from `next` on, that are run one by one because something may happen during them.
    pub(crate) delay: u64,
    /// The clock on which the host wants to be called.
    pub(crate) alarm: Clocks,
    pub(crate) stall: Option<Stall>,
    /// The address of the last instruction fetched.
    pub(crate) address: u8,
    /// The last word run, wherever it came from.
    pub(crate) word: u16,
    /// A word from the host, which ignores the divider.
    pub(crate) forced: Option<u16>,
    /// The side-set of a cycle that will repeat to no effect until something else changes.
    pub(crate) idle: Option<PinWrite>,
    /// Whether the last cycle run was a delay cycle.
    pub(crate) delaying: bool,
    pub(crate) sticky: PinWrite,
    /// Whether none of `alarm`, `delay`, `stall`, `forced`, `idle`, `sticky` and a latched word needs any thought.
    pub(crate) plain: bool,
    /// The GPIOs written on this clock, and the moment of that.
    pub(crate) wrote: PinSet,
    pub(crate) wrote_at: Ticks,
}

impl Machine {
    pub(crate) fn new(config: Config, memory: &[u16; 32], bank: u8) -> Self {
        Self {
            ops: Box::new(Op::decode_all(memory, &config)),
            registers: Registers::new(config.start),
            fifos: Fifos::new(config.fifo),
            bank,
            enabled: false,
            next: Ticks::ZERO,
            parked: None,
            first: Ticks::ZERO,
            delay: 0,
            alarm: Clocks::ZERO,
            stall: None,
            address: config.start,
            word: memory[usize::from(config.start)],
            forced: None,
            idle: None,
            delaying: false,
            sticky: PinWrite::NONE,
            plain: false,
            wrote: PinSet::EMPTY,
            wrote_at: Ticks::ZERO,
            config,
        }
    }

    /// Its settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Its block's instruction memory.
    pub fn memory(&self) -> [u16; 32] {
        self.ops.map(|op| op.word)
    }

    /// Whether it runs its program.
    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    /// Whether it will do nothing at all until it is woken.
    pub(crate) fn is_parked(&self) -> bool {
        self.parked.is_some()
    }

    /// Whether a word from the host has yet to finish.
    pub fn is_forced(&self) -> bool {
        self.forced.is_some()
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

    /// Whether the cycle that [`World::cycle`](crate::World::cycle) is shown was a delay cycle, not an instruction's own.
    pub fn is_delaying(&self) -> bool {
        self.delaying
    }

    /// The GPIOs whose level or direction it wrote in the cycle that [`World::cycle`](crate::World::cycle) is shown.
    pub fn wrote(&self) -> PinSet {
        self.wrote
    }

    /// The first clock from `now` on which it runs an instruction, which is `Clocks::MAX` while it is disabled.
    pub fn next_instruction(&self, now: Clocks) -> Clocks {
        match self.forced {
            Some(_) => now,
            None if self.enabled => self.first_cycle(now).after(self.delay, self.config.clkdiv).clock(),
            None => NEVER,
        }
    }

    /// `next`, or if the machine slept through that, its first cycle from `now` on.
    #[inline(always)]
    fn first_cycle(&self, now: Clocks) -> Ticks {
        match now.ticks().saturating_sub(self.next).0 {
            0 => self.next,
            behind => self.next.after(behind.div_ceil(self.config.clkdiv.in_256ths()), self.config.clkdiv),
        }
    }

    /// Prepares for a change from outside just before clock `now`: ends any sleep, and takes back the
    /// skipping of delay cycles that are still to come, since autopull can act on them.
    pub(crate) fn wake(&mut self, now: Clocks) {
        self.next = self.parked.take().unwrap_or(self.next);
        let cycle = self.config.clkdiv.cycle();
        let next = self.first_cycle(now);
        let skipped = (next - now.ticks().max(self.first)) / cycle;
        self.delay += skipped;
        self.next = next - cycle * skipped;
        self.idle = None;
        self.plain = false;
    }

    /// Moves the divider, so that its next cycle is at `moment`.
    pub(crate) fn start_at(&mut self, moment: Ticks) {
        self.next = moment;
        self.first = moment;
    }

    /// Takes new settings, once woken. A new divider applies after the cycle that is already being counted.
    pub(crate) fn configure(&mut self, config: Config) {
        *self.ops = Op::decode_all(&self.memory(), &config);
        self.config = config;
        self.first = self.next;
        if !config.out_sticky {
            self.sticky = PinWrite::NONE;
        }
    }

    /// Takes a new word of instruction memory, once woken.
    pub(crate) fn load(&mut self, address: usize, word: u16) {
        self.ops[address] = Op::decode(word, self.ops[address].next, &self.config);
    }

    /// SM_RESTART, once woken. X, Y, the OSR's bits and the PC are left alone (CTRL in RP2350 datasheet 11.7).
    pub(crate) fn restart(&mut self) {
        let Registers { x, y, osr, pc, .. } = self.registers;
        self.registers = Registers { x, y, osr, ..Registers::new(pc) };
        self.delay = 0;
        self.forced = None;
        self.stall = None;
        self.sticky = PinWrite::NONE;
    }

    /// Calls the host just before clock `now`.
    #[inline(never)]
    pub(crate) fn serve(&mut self, now: Clocks, host: &mut impl Host) {
        self.alarm = host(now, &mut self.fifos).unwrap_or(NEVER);
        self.idle = None;
        self.plain &= self.alarm == NEVER;
        if self.registers.wants_refill(&self.config) {
            self.wake(now);
        }
    }

    /// Takes over from a fast path, whose last instruction was the one at `address` on clock `now`.
    #[inline]
    pub(crate) fn resume(&mut self, registers: Registers, next: Ticks, address: u8, now: Clocks) {
        self.registers = registers;
        self.next = next;
        self.address = address;
        self.word = self.ops[usize::from(address)].word;
        self.plain = self.alarm == NEVER;
        if self.registers.wants_refill(&self.config) {
            self.wake(now + Clocks::ONE);
        }
    }
}
