//! The [`Bus`] of the real hardware.

use pioscope_core::{Clocks, Config, PinRange, PinSet, Status, Ticks};

use crate::drive::Drives;
use crate::pads::Pads;
use crate::{Bus, Drive, Fifos, PinWrite};

/// What the state machines share. On each clock they write in order, so the highest one wins a pin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shared {
    /// The clock that is running.
    pub now: Clocks,
    pub drives: Drives,
    /// The IRQ flags as the clock began.
    pub irq: u32,
    pub irq_set: u32,
    pub irq_clear: u32,
    /// The bits that any, and that all, of the moments of this clock's cycles have.
    any_moment: u64,
    every_moment: u64,
}

impl Shared {
    #[inline(always)]
    pub fn begin(&mut self, now: Clocks) {
        self.now = now;
        self.irq_set = 0;
        self.irq_clear = 0;
        self.any_moment = 0;
        self.every_moment = u64::MAX;
    }

    /// Notes that a state machine may write pins at this moment.
    #[inline(always)]
    pub fn note(&mut self, moment: Ticks) {
        self.any_moment |= moment.0;
        self.every_moment &= moment.0;
    }

    /// The moment of this clock's writes, if they all have the same.
    #[inline(always)]
    pub fn moment(&self) -> Option<Ticks> {
        (self.any_moment == self.every_moment).then_some(Ticks(self.any_moment))
    }

    #[inline(always)]
    pub fn drive(&mut self, bank: u8) -> &mut Drive {
        &mut self.drives[usize::from(bank % 4)]
    }

    /// The IRQ flags for the next clock. Set beats clear.
    #[inline(always)]
    pub fn next_irq(&self) -> u32 {
        self.irq & !self.irq_clear | self.irq_set
    }
}

/// One state machine's connections for one cycle.
pub(crate) struct Wires<'a> {
    pub shared: &'a mut Shared,
    pub pads: &'a Pads,
    pub config: &'a Config,
    pub fifos: &'a mut Fifos,
    /// Whose output registers and synchronisers it uses.
    pub bank: u8,
    /// The latest OUT, SET or MOV to pins, if this cycle had one.
    pub written: Option<PinWrite>,
    /// Whether the host has something new to see.
    pub fifos_changed: bool,
}

impl<'a> Wires<'a> {
    #[inline(always)]
    pub fn new(
        shared: &'a mut Shared,
        pads: &'a Pads,
        config: &'a Config,
        fifos: &'a mut Fifos,
        bank: u8,
    ) -> Self {
        Self { shared, pads, config, fifos, bank, written: None, fifos_changed: false }
    }
}

impl Bus for Wires<'_> {
    type Word = u32;

    #[inline(always)]
    fn value(&mut self, word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn differ(&mut self, a: u32, b: u32) -> bool {
        a != b
    }

    #[inline(always)]
    fn pull(&mut self) -> Option<u32> {
        self.fifos.pull().inspect(|_| self.fifos_changed = true)
    }

    #[inline(always)]
    fn starve(&mut self, stalls: bool) {
        self.fifos_changed |= self.fifos.starve(stalls);
    }

    #[inline(always)]
    fn push(&mut self, word: u32, blocking: bool) -> bool {
        let fits = self.fifos.push(word, blocking);
        self.fifos_changed |= fits;
        fits
    }

    #[inline(always)]
    fn put(&mut self, index: u8, word: u32) {
        self.fifos.registers[usize::from(index % 4)] = word;
    }

    #[inline(always)]
    fn get(&mut self, index: u8) -> u32 {
        self.fifos.registers[usize::from(index % 4)]
    }

    #[inline(always)]
    fn write_pins(&mut self, range: PinRange, directions: bool, word: u32) {
        let write = PinWrite::new(self.config, range, directions, word);
        self.shared.drive(self.bank).apply(&write);
        self.written = Some(write);
    }

    #[inline(always)]
    fn release_pins(&mut self) {
        self.written = Some(PinWrite::NONE);
    }

    #[inline(always)]
    fn gpios(&mut self) -> PinSet {
        self.pads.read(self.shared.now, self.bank)
    }

    #[inline(always)]
    fn status(&mut self) -> bool {
        match self.config.status {
            Status::TxBelow(level) => self.fifos.tx_level() < level,
            Status::RxBelow(level) => self.fifos.rx_level() < level,
            Status::Irq(block, flag) => self.irq(self.config.irq_flag(block, flag)),
        }
    }

    #[inline(always)]
    fn irq(&mut self, flag: u8) -> bool {
        self.shared.irq >> flag & 1 == 1
    }

    #[inline(always)]
    fn write_irq(&mut self, flag: u8, set: bool) {
        if set {
            self.shared.irq_set |= 1 << flag;
        } else {
            self.shared.irq_clear |= 1 << flag;
        }
    }
}
