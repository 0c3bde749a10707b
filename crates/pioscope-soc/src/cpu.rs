//! What a processor and the rest of the chip ask of each other.

use pioscope_core::{Clocks, Ticks};

/// The stack pointer's number.
pub(crate) const SP: usize = 13;
/// The link register's number.
pub(crate) const LR: usize = 14;
/// The program counter's number.
pub(crate) const PC: usize = 15;

/// The size of an access. Its value is the number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Byte = 1,
    Half = 2,
    Word = 4,
}

impl Width {
    /// A bit for each bit that the access moves.
    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - 8 * self as u32)
    }

    /// The word that a register sees: a narrow write is copied across it (RP2040 datasheet 2.1.4).
    pub const fn copy_across(self, value: u32) -> u32 {
        (value & self.mask()) * (u32::MAX / self.mask())
    }
}

/// The chip, as one processor sees it.
///
/// An access never fails here. The bus notes a bad one, and ends the run after the instruction.
pub(crate) trait Bus {
    /// Reads half a word of code. The processor may keep it until [`Cpu::forget_code`].
    fn fetch(&mut self, address: u32) -> u16;

    /// Reads data, zero-extended. Memory may be read at any alignment.
    fn read(&mut self, address: u32, width: Width) -> u32;

    /// Writes the low bits of `value`.
    fn write(&mut self, address: u32, width: Width, value: u32);

    /// The system clocks since reset, for the processor's own use.
    fn now(&self) -> Clocks;

    /// The same, when the firmware is about to see it in a counter, so that a polling loop is known to depend
    /// on time. On a [mirror](Cpu::mirror) it jumps forwards and back, but never to before [`Bus::now`].
    fn observe_clock(&mut self) -> Clocks;

    /// The period of SysTick's external reference, if it runs.
    fn reference_period(&mut self) -> Option<Ticks>;

    /// Signals an event to the other processor.
    fn send_event(&mut self);
}

/// What came of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// An instruction ran or an exception was entered, in about this many clocks, at least 1.
    Ran(u32),
    /// It is in WFI or WFE, and nothing has woken it.
    Asleep,
    /// It took a fault, described to follow "core 0 ", such as "met an undefined instruction".
    Fault(&'static str),
    /// It needs something that is not modelled, named to be followed by " is not modelled".
    Unmodelled(&'static str),
    /// It asked for a reset of the system.
    Reset,
}

/// A processor with its private peripherals: the NVIC, SysTick and the system control block.
///
/// The chip serves the boot ROM's functions itself, so it does not step a processor whose PC is at one. It
/// changes the registers, and sets the PC to the link register.
pub(crate) trait Cpu {
    /// Core 0 or core 1.
    fn new(core: u8) -> Self;

    /// Resets it and its private peripherals, to run from `entry`, whose lowest bit is ignored.
    fn start(&mut self, vector_table: u32, stack: u32, entry: u32);

    /// Enters a pending exception, runs an instruction or stays asleep.
    fn step(&mut self, bus: &mut impl Bus) -> Step;

    /// R0 to R15, where the PC is the address of the next instruction.
    fn register(&self, number: usize) -> u32;

    /// Sets one of R0 to R15.
    fn set_register(&mut self, number: usize, value: u32);

    /// Sets the level of each interrupt line. A line that is high is pending whenever it is not active.
    fn set_lines(&mut self, lines: u64);

    /// Takes an event from the other processor.
    fn receive_event(&mut self);

    /// The first clock after `now` on which SysTick reaches 0, if it will.
    fn next_tick(&self, now: Clocks) -> Option<Clocks>;

    /// Drops what it has fetched, because code has been overwritten.
    fn forget_code(&mut self);

    /// Makes the next exclusive store fail, because the other processor has run.
    fn lose_reservation(&mut self) {}

    /// Becomes a copy of `other`, on which the chip tries out whether a loop only waits. Returns false if it
    /// cannot just now. It is called often, and whatever the copy was left doing must not matter.
    fn mirror(&mut self, other: &Self) -> bool;

    /// A hash of all that a program can change in it, private peripherals included, but not of passing time.
    fn digest(&self) -> u64;
}

/// Adds a word to a digest.
pub(crate) const fn mix(digest: u64, word: u64) -> u64 {
    (digest.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
