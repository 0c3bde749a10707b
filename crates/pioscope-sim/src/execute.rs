//! What each instruction does. Every way of running a program calls this.
//!
//! Only the fast path's inner loop restates a part.

use pioscope_core::{Config, PinRange, PinSet, Shift};

use crate::{Action, Condition, Destination, Op, Source, Transform, Undefined, Word};

/// All that a state machine reaches beyond its own registers, and every decision that depends on data.
pub trait Bus {
    /// The data that it carries.
    type Word: Word;

    /// A word as a number.
    fn value(&mut self, word: Self::Word) -> u32;
    /// Whether two words differ.
    fn differ(&mut self, a: Self::Word, b: Self::Word) -> bool;
    /// Takes a word from the TX FIFO.
    fn pull(&mut self) -> Option<Self::Word>;
    /// Notes that an instruction needed a word and the TX FIFO had none.
    fn starve(&mut self, stalls: bool);
    /// Adds a word to the RX FIFO, or returns false if it is full.
    fn push(&mut self, word: Self::Word, blocking: bool) -> bool;
    /// Writes one of the four RX FIFO registers.
    fn put(&mut self, index: u8, word: Self::Word);
    /// Reads one of the four RX FIFO registers.
    fn get(&mut self, index: u8) -> Self::Word;
    /// Writes the levels or directions of a range of pins.
    fn write_pins(&mut self, range: PinRange, directions: bool, word: Self::Word);
    /// Ends a sticky write, because an inline enable bit was 0.
    fn release_pins(&mut self);
    /// The GPIOs as they come out of the synchronisers.
    fn gpios(&mut self) -> PinSet;
    /// Whether the MOV STATUS condition holds.
    fn status(&mut self) -> bool;
    /// Whether an IRQ flag is set.
    fn irq(&mut self, flag: u8) -> bool;
    /// Sets or clears an IRQ flag, from the next clock on.
    fn write_irq(&mut self, flag: u8, set: bool);
}

/// A state machine's own state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Registers<W = u32> {
    /// Scratch register X.
    pub x: W,
    /// Scratch register Y.
    pub y: W,
    /// The output shift register.
    pub osr: W,
    /// The input shift register.
    pub isr: W,
    /// Bits shifted out of the OSR, up to 32.
    pub osr_count: u8,
    /// Bits shifted into the ISR, up to 32.
    pub isr_count: u8,
    /// The program counter.
    pub pc: u8,
    /// Whether an `irq wait` has set its flag and now waits for it to clear.
    pub irq_raised: bool,
    /// A word from EXEC, which runs in place of the one at the PC.
    pub latched: Option<u16>,
}

/// Why an instruction did not finish on this cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// The TX FIFO is empty.
    TxEmpty,
    /// An OUT found the OSR empty. Autopull has now refilled it.
    Refill,
    /// The RX FIFO is full.
    RxFull,
    /// A GPIO does not have this level.
    Pin {
        /// The GPIO.
        gpio: u8,
        /// The level awaited.
        level: bool,
    },
    /// An IRQ flag does not have this level.
    Irq {
        /// The flag, numbered across all blocks.
        flag: u8,
        /// The level awaited.
        level: bool,
    },
    /// The datasheet does not say what happens next.
    Undefined(Undefined),
}

impl<W: Word> Registers<W> {
    /// The state after a restart: the OSR is empty and everything else is 0.
    pub fn new(pc: u8) -> Self {
        let zero = W::of(0);
        Self {
            x: zero,
            y: zero,
            osr: zero,
            isr: zero,
            osr_count: 32,
            isr_count: 0,
            pc,
            irq_raised: false,
            latched: None,
        }
    }

    /// Whether autopull would take a word if there were one.
    #[inline(always)]
    pub fn wants_refill(&self, config: &Config) -> bool {
        self.osr_count >= config.out_shift.threshold && config.out_shift.auto
    }

    /// The autopull that ends every cycle, stalled and delay cycles too. Returns whether it took a word.
    #[inline(always)]
    pub(crate) fn refill(&mut self, config: &Config, bus: &mut impl Bus<Word = W>) -> bool {
        self.wants_refill(config) && bus.pull().map(|word| self.load_osr(word)).is_some()
    }

    #[inline(always)]
    fn load_osr(&mut self, word: W) {
        self.osr = word;
        self.osr_count = 0;
    }
}

/// Runs one cycle of `op`. Its side-set and delay are left to the caller, who keeps the pins and the time.
///
/// When it runs a latched word, the caller takes that from `registers` first, and puts it back on a stall.
#[inline(always)]
pub fn execute<B: Bus>(
    registers: &mut Registers<B::Word>,
    op: &Op,
    config: &Config,
    bus: &mut B,
) -> Result<(), Stall> {
    let pc = std::mem::replace(&mut registers.pc, op.next);
    let mut cycle = Cycle { r: registers, config, bus };
    let result = cycle.run(&op.action);
    let refilled = registers.refill(config, bus);
    result.map_err(|stall| {
        registers.pc = pc;
        match stall {
            Stall::TxEmpty if refilled => return Stall::Refill,
            Stall::TxEmpty => bus.starve(true),
            _ => {}
        }
        stall
    })
}

/// The bits that leave an OSR, and what is left of it.
#[inline(always)]
pub(crate) fn shifted_out<W: Word>(osr: W, bits: u8, shift: Shift) -> (W, W) {
    if shift.right {
        (osr.low(bits), osr.shift_right(bits))
    } else {
        (osr.shift_right(32 - bits), osr.shift_left(bits))
    }
}

/// An ISR that has taken in the low bits of `data`.
#[inline(always)]
pub(crate) fn shifted_in<W: Word>(isr: W, data: W, bits: u8, shift: Shift) -> W {
    if shift.right {
        isr.shift_right(bits).merge(data.shift_left(32 - bits))
    } else {
        isr.shift_left(bits).merge(data.low(bits))
    }
}

struct Cycle<'a, B: Bus> {
    r: &'a mut Registers<B::Word>,
    config: &'a Config,
    bus: &'a mut B,
}

impl<B: Bus> Cycle<'_, B> {
    #[inline(always)]
    fn run(&mut self, action: &Action) -> Result<(), Stall> {
        match *action {
            Action::Nop => {}
            Action::Jmp { condition, target } => {
                if self.test(condition) {
                    self.r.pc = target;
                }
            }
            Action::WaitPin { gpio, level, masked } => {
                if (!masked && self.bus.gpios().contains(gpio)) != level {
                    return Err(Stall::Pin { gpio, level });
                }
            }
            Action::WaitIrq { flag, level } => {
                if self.bus.irq(flag) != level {
                    return Err(Stall::Irq { flag, level });
                }
                if level {
                    self.bus.write_irq(flag, false);
                }
            }
            Action::In { source, bits } => self.shift_in(source, bits)?,
            Action::Out { destination, bits } => {
                let data = self.shift_out(bits)?;
                self.write(destination, data, bits);
            }
            Action::Push { if_full, block } => {
                if !if_full || self.r.isr_count >= self.config.in_shift.threshold {
                    self.push(self.r.isr, block)?;
                }
            }
            Action::Pull { if_empty, block } => self.pull(if_empty, block)?,
            Action::Mov { destination, transform, source } => {
                let data = self.read(source);
                let data = match transform {
                    Transform::None => data,
                    Transform::Invert => data.invert(),
                    Transform::Reverse => data.reverse(),
                };
                self.write(destination, data, 0);
            }
            Action::Put { index } => {
                let index = self.register_index(index);
                self.bus.put(index, self.r.isr);
            }
            Action::Get { index } => {
                let index = self.register_index(index);
                self.r.load_osr(self.bus.get(index));
            }
            Action::IrqSet { flag, wait } => {
                let raised = self.r.irq_raised;
                if !raised {
                    self.bus.write_irq(flag, true);
                }
                self.r.irq_raised = wait && (!raised || self.bus.irq(flag));
                if self.r.irq_raised {
                    return Err(Stall::Irq { flag, level: false });
                }
            }
            Action::IrqClear { flag } => self.bus.write_irq(flag, false),
            Action::Set { destination, value } => {
                let data = B::Word::of(value.into());
                match destination {
                    Destination::X => self.r.x = data,
                    Destination::Y => self.r.y = data,
                    _ => self.bus.write_pins(self.config.set_pins, destination == Destination::Pindirs, data),
                }
            }
            Action::Undefined(why) => return Err(Stall::Undefined(why)),
        }
        Ok(())
    }

    #[inline(always)]
    fn test(&mut self, condition: Condition) -> bool {
        let zero = B::Word::of(0);
        match condition {
            Condition::Always => true,
            Condition::XZero => !self.bus.differ(self.r.x, zero),
            Condition::YZero => !self.bus.differ(self.r.y, zero),
            Condition::XDecrement => Self::decrement(self.bus, &mut self.r.x),
            Condition::YDecrement => Self::decrement(self.bus, &mut self.r.y),
            Condition::XNotY => self.bus.differ(self.r.x, self.r.y),
            Condition::Pin => self.bus.gpios().contains(self.config.gpio(self.config.jmp_pin, 0)),
            Condition::OsrNotEmpty => self.r.osr_count < self.config.out_shift.threshold,
        }
    }

    /// Tests first, then always decrements.
    #[inline(always)]
    fn decrement(bus: &mut B, register: &mut B::Word) -> bool {
        let value = bus.value(*register);
        *register = B::Word::of(value.wrapping_sub(1));
        value != 0
    }

    #[inline(always)]
    fn read(&mut self, source: Source) -> B::Word {
        match source {
            Source::Pins => {
                let pins = self.config.in_pins;
                let window = (self.bus.gpios().0 >> self.config.gpio_base) as u32;
                B::Word::of(window.rotate_right(pins.base.into()) & pins.bits())
            }
            Source::X => self.r.x,
            Source::Y => self.r.y,
            Source::Null => B::Word::of(0),
            Source::Status => B::Word::of(if self.bus.status() { u32::MAX } else { 0 }),
            Source::Isr => self.r.isr,
            Source::Osr => self.r.osr,
        }
    }

    /// `isr_count` is what a write to the ISR leaves there: the bit count of an OUT, or 0 for a MOV.
    #[inline(always)]
    fn write(&mut self, destination: Destination, data: B::Word, isr_count: u8) {
        match destination {
            Destination::Pins | Destination::Pindirs => {
                let enable = self.config.out_enable_bit.map(|bit| data.shift_right(bit).low(1));
                if enable.is_none_or(|bit| self.bus.value(bit) == 1) {
                    self.bus.write_pins(self.config.out_pins, destination == Destination::Pindirs, data);
                } else {
                    self.bus.release_pins();
                }
            }
            Destination::X => self.r.x = data,
            Destination::Y => self.r.y = data,
            Destination::Null => {}
            Destination::Pc => self.r.pc = self.bus.value(data.low(5)) as u8,
            Destination::Isr => (self.r.isr, self.r.isr_count) = (data, isr_count),
            Destination::Osr => self.r.load_osr(data),
            Destination::Exec => self.r.latched = Some(self.bus.value(data.low(16)) as u16),
        }
    }

    #[inline(always)]
    fn shift_out(&mut self, bits: u8) -> Result<B::Word, Stall> {
        // The hardware cannot refill and shift on one cycle (RP2350 datasheet 11.5.4.2).
        if self.r.wants_refill(self.config) {
            return Err(Stall::TxEmpty);
        }
        let (data, rest) = shifted_out(self.r.osr, bits, self.config.out_shift);
        self.r.osr = rest;
        self.r.osr_count = (self.r.osr_count + bits).min(32);
        Ok(data)
    }

    #[inline(always)]
    fn shift_in(&mut self, source: Source, bits: u8) -> Result<(), Stall> {
        let shift = self.config.in_shift;
        let data = self.read(source);
        let isr = shifted_in(self.r.isr, data, bits, shift);
        let count = (self.r.isr_count + bits).min(32);
        if shift.auto && count >= shift.threshold {
            return self.push(isr, true);
        }
        self.r.isr = isr;
        self.r.isr_count = count;
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, word: B::Word, block: bool) -> Result<(), Stall> {
        if !self.bus.push(word, block) && block {
            return Err(Stall::RxFull);
        }
        self.r.isr = B::Word::of(0);
        self.r.isr_count = 0;
        Ok(())
    }

    #[inline(always)]
    fn pull(&mut self, if_empty: bool, block: bool) -> Result<(), Stall> {
        let shift = self.config.out_shift;
        if (if_empty && self.r.osr_count < shift.threshold) || (shift.auto && self.r.osr_count == 0) {
            return Ok(());
        }
        match self.bus.pull() {
            Some(word) => self.r.load_osr(word),
            None if block => return Err(Stall::TxEmpty),
            None => {
                self.bus.starve(false);
                self.r.load_osr(self.r.x);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn register_index(&mut self, index: Option<u8>) -> u8 {
        index.unwrap_or_else(|| self.bus.value(self.r.y.low(2)) as u8)
    }
}
