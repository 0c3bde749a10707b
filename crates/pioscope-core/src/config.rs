//! What the host writes to a state machine's registers before it starts.

use crate::{ClockDivider, FifoJoin, IrqBlock, Mcu, PinSet, Status};

/// Consecutive pins in a block's own numbering, wrapping after 31.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PinRange {
    /// The first pin, 0 to 31.
    pub base: u8,
    /// How many pins, 0 to 32.
    pub count: u8,
}

impl PinRange {
    /// A bit for each pin, counted from the base.
    #[inline]
    pub const fn bits(self) -> u32 {
        ((1u64 << self.count) - 1) as u32
    }
}

/// How an instruction's five delay and side-set bits are shared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SideSet {
    /// The number of pins, not counting the `opt` bit.
    pub count: u8,
    /// Whether an instruction may leave the pins alone, which costs one more bit.
    pub opt: bool,
    /// Whether side-set writes directions instead of levels.
    pub pindirs: bool,
}

impl SideSet {
    /// The bits left for the delay, or `None` if side-set needs more than there are.
    pub fn delay_bits(self) -> Option<u8> {
        (5 - u8::from(self.opt)).checked_sub(self.count)
    }
}

/// The settings of the OSR or the ISR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shift {
    /// Whether it shifts towards bit 0.
    pub right: bool,
    /// Autopull or autopush.
    pub auto: bool,
    /// 1 to 32.
    pub threshold: u8,
}

impl Default for Shift {
    fn default() -> Self {
        Self { right: true, auto: false, threshold: 32 }
    }
}

/// One state machine's place and settings. The default is the Pico SDK's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// The microcontroller.
    pub mcu: Mcu,
    /// The PIO block.
    pub block: u8,
    /// The state machine's number in its block, 0 to 3.
    pub index: u8,
    /// The GPIO that is the block's pin 0: 0, or 16 on an RP2350.
    pub gpio_base: u8,
    /// The clock divider.
    pub clkdiv: ClockDivider,
    /// The first address executed.
    pub start: u8,
    /// Where execution goes after `wrap_top`.
    pub wrap_target: u8,
    /// The address after which execution wraps.
    pub wrap_top: u8,
    /// Side-set.
    pub side_set: SideSet,
    /// The first pin of side-set.
    pub side_set_base: u8,
    /// The pins of OUT and MOV.
    pub out_pins: PinRange,
    /// The pins of SET.
    pub set_pins: PinRange,
    /// The pins of IN, MOV and WAIT PIN. Pins past the count read 0; it is 32 on an RP2040.
    pub in_pins: PinRange,
    /// The pin of JMP PIN and WAIT JMPPIN.
    pub jmp_pin: u8,
    /// The OSR.
    pub out_shift: Shift,
    /// The ISR.
    pub in_shift: Shift,
    /// The FIFOs.
    pub fifo: FifoJoin,
    /// MOV STATUS.
    pub status: Status,
    /// Whether the latest OUT, SET or MOV to pins is written again on every clock.
    pub out_sticky: bool,
    /// The data bit that must be 1 for an OUT or MOV to write pins.
    pub out_enable_bit: Option<u8>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            mcu: Mcu::Rp2040,
            block: 0,
            index: 0,
            gpio_base: 0,
            clkdiv: ClockDivider::MIN,
            start: 0,
            wrap_target: 0,
            wrap_top: 31,
            side_set: SideSet::default(),
            side_set_base: 0,
            out_pins: PinRange::default(),
            set_pins: PinRange::default(),
            in_pins: PinRange { base: 0, count: 32 },
            jmp_pin: 0,
            out_shift: Shift::default(),
            in_shift: Shift::default(),
            fifo: FifoJoin::TxRx,
            status: Status::TxBelow(0),
            out_sticky: false,
            out_enable_bit: None,
        }
    }
}

impl Config {
    /// The pins of side-set.
    #[inline]
    pub fn side_set_pins(&self) -> PinRange {
        PinRange { base: self.side_set_base, count: self.side_set.count }
    }

    /// The GPIOs that get a 1 when the low bits of `value` are written to `range`.
    #[inline]
    pub fn place(&self, range: PinRange, value: u32) -> PinSet {
        PinSet(u64::from((value & range.bits()).rotate_left(range.base.into())) << self.gpio_base)
    }

    /// The GPIOs in `range`.
    #[inline]
    pub fn gpios(&self, range: PinRange) -> PinSet {
        self.place(range, u32::MAX)
    }

    /// The GPIOs that OUT, SET or side-set is mapped to.
    pub fn mapped_gpios(&self) -> PinSet {
        self.gpios(self.out_pins) | self.gpios(self.set_pins) | self.gpios(self.side_set_pins())
    }

    /// Which bit of a write to `range` reaches `gpio`, which must be in it.
    pub fn offset_in(&self, range: PinRange, gpio: u8) -> u8 {
        (gpio - self.gpio_base + 32 - range.base) % 32
    }

    /// The GPIO that is `offset` pins after the block's pin `base`.
    pub fn gpio(&self, base: u8, offset: u8) -> u8 {
        (base + offset) % 32 + self.gpio_base
    }

    /// An IRQ flag's number among those of all blocks, eight to a block.
    pub fn irq_flag(&self, block: IrqBlock, flag: u8) -> u8 {
        let blocks = self.mcu.blocks();
        let block = match block {
            IrqBlock::This => self.block,
            IrqBlock::Prev => (self.block + blocks - 1) % blocks,
            IrqBlock::Next => (self.block + 1) % blocks,
        };
        block * 8 + flag
    }
}
