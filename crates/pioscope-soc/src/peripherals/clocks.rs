//! The oscillators, the PLLs, the clock generators and the tick generators.

use pioscope_core::{Frequency, Mcu, Span};

use super::access::{Access, Bank, Write};
use crate::map::by_chip;
use crate::outcome::{Assumed, Cause};

/// Every board in Raspberry Pi's design guides has this crystal, and USB booting needs it.
const CRYSTAL: Frequency = Frequency::hz(12_000_000);
const LOW_POWER: Frequency = Frequency::hz(32_768);
const DISABLE: u32 = 0xd1e;
/// "coma" in ASCII.
const DORMANT: u32 = 0x636f_6d61;

/// Each generator's CTRL register. DIV and SELECTED follow it.
const REF: u32 = 0x30;
const SYS: u32 = 0x3c;
const PERI: u32 = 0x48;
const GENERATORS_END: u32 = 0x78;

/// A clock that runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Signal {
    pub frequency: Frequency,
    pub from_crystal: bool,
}

/// Why a clock has no known frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoClock {
    Stopped,
    FromPin,
}

type Source = Result<Signal, NoClock>;

fn scale(signal: Signal, times: u64, over: u64) -> Source {
    Ok(Signal { frequency: signal.frequency.scaled(times, over).ok_or(NoClock::Stopped)?, ..signal })
}

pub(crate) struct ClockTree {
    mcu: Mcu,
    generators: Bank,
    plls: [Bank; 2],
    xosc: Bank,
    rosc: Bank,
    ticks: Bank,
    /// When the COUNT of the crystal and of the ring oscillator reach 0.
    counted_down: [Span; 2],
}

impl ClockTree {
    pub fn new(mcu: Mcu) -> Self {
        let counter = frequency_counter(mcu);
        let gates = frequency_counter(mcu) + 0x20;
        let mut generators =
            Bank::new(&[(counter - 8, 0xff), (counter + 8, 0x1ff_ffff), (counter + 0x10, 8)]);
        for control in (0..GENERATORS_END).step_by(12) {
            generators.set(control + 4, by_chip(mcu, 1 << 8, 1 << 16));
        }
        for gate in [gates, gates + 8] {
            generators.set(gate, u32::MAX);
            generators.set(gate + 4, by_chip(mcu, 0x7fff, 0x7fff_ffff));
        }
        Self {
            mcu,
            generators,
            plls: [pll_after_reset(), pll_after_reset()],
            xosc: Bank::new(&[(0, DISABLE << 12 | 0xaa0), (0xc, 0xc4)]),
            rosc: Bank::new(&[(0, 0xfa_baa0), (by_chip(mcu, 0x10, 0x14), by_chip(mcu, 0xab0, 0xaa08))]),
            ticks: Bank::new(by_chip(mcu, &[(0, 1)], &[])),
            counted_down: [Span::ZERO; 2],
        }
    }

    pub fn reset_pll(&mut self, pll: usize) {
        self.plls[pll] = pll_after_reset();
    }

    /// The ring oscillator's typical frequency (RP2040 datasheet 2.17.1, RP2350 datasheet 8.3.1).
    pub fn ring_frequency(mcu: Mcu) -> Frequency {
        Frequency::hz(by_chip(mcu, 6_500_000, 11_000_000))
    }

    fn ring(&self) -> Source {
        let signal = Signal { frequency: Self::ring_frequency(self.mcu), from_crystal: false };
        if self.rosc.field(0, 12, 12) == DISABLE { Err(NoClock::Stopped) } else { Ok(signal) }
    }

    fn crystal(&self) -> Source {
        let signal = Signal { frequency: CRYSTAL, from_crystal: true };
        if self.xosc.field(0, 12, 12) == DISABLE { Err(NoClock::Stopped) } else { Ok(signal) }
    }

    fn vco(&self, pll: usize) -> Source {
        let (pll, feedback) = (&self.plls[pll], self.plls[pll].field(8, 0, 12));
        if pll.get(4) & 0x21 != 0 || !(16..=320).contains(&feedback) {
            return Err(NoClock::Stopped);
        }
        scale(self.crystal()?, feedback.into(), pll.field(0, 0, 6).into())
    }

    fn pll(&self, index: usize) -> Source {
        match &self.plls[index] {
            pll if pll.bit(0, 8) => self.crystal(),
            pll if pll.bit(4, 3) => Err(NoClock::Stopped),
            pll => scale(self.vco(index)?, 1, (pll.field(0xc, 16, 3) * pll.field(0xc, 12, 3)).into()),
        }
    }

    /// Applies a generator's divider, whose whole part has this many bits. Only clk_sys and clk_rtc have a fraction.
    fn divide(&self, control: u32, source: Source, whole_bits: u32) -> Source {
        let point = by_chip(self.mcu, 8, 16);
        let fraction =
            if whole_bits + point == 32 { self.generators.field(control + 4, 0, point) } else { 0 };
        let whole = match self.generators.field(control + 4, point, whole_bits) {
            0 => 1 << whole_bits,
            whole => u64::from(whole),
        };
        scale(source?, 1 << point, whole << point | u64::from(fraction))
    }

    fn reference(&self) -> Source {
        let source = match (self.generators.field(REF, 0, 2), self.generators.field(REF, 5, 2)) {
            (0, _) => self.ring(),
            (1, 0 | 3) => self.pll(1),
            (1, _) => Err(NoClock::FromPin),
            (2, _) => self.crystal(),
            _ => Ok(Signal { frequency: LOW_POWER, from_crystal: false }),
        };
        self.divide(REF, source, by_chip(self.mcu, 2, 8))
    }

    /// The inputs that most generators choose among, in the order that clk_sys numbers them.
    fn auxiliary(&self, number: u32) -> Source {
        match number {
            0 | 1 => self.pll(number as usize),
            2 => self.ring(),
            3 => self.crystal(),
            _ => Err(NoClock::FromPin),
        }
    }

    pub fn system(&self) -> Source {
        let is_auxiliary = self.generators.bit(SYS, 0);
        let source =
            if is_auxiliary { self.auxiliary(self.generators.field(SYS, 5, 3)) } else { self.reference() };
        self.divide(SYS, source, by_chip(self.mcu, 24, 16))
    }

    pub fn system_jitters(&self) -> bool {
        self.generators.field(SYS + 4, 0, by_chip(self.mcu, 8, 16)) != 0
    }

    /// clk_peri, which drives the UARTs and SPI.
    pub fn peripheral(&self) -> Source {
        let source = match self.generators.field(PERI, 5, 3) {
            _ if !self.generators.bit(PERI, 11) => Err(NoClock::Stopped),
            0 => self.system(),
            number => self.auxiliary(number - 1),
        };
        if self.mcu == Mcu::Rp2040 { source } else { self.divide(PERI, source, 2) }
    }

    /// clk_usb, clk_adc or clk_rtc, which number the PLLs the other way round.
    fn minor(&self, control: u32, whole_bits: u32) -> Source {
        let source = match self.generators.field(control, 5, 3) {
            _ if !self.generators.bit(control, 11) => Err(NoClock::Stopped),
            number @ (0 | 1) => self.auxiliary(1 - number),
            number => self.auxiliary(number),
        };
        self.divide(control, source, whole_bits)
    }

    /// The rate of one of the RP2350's six tick generators. The RP2040's single one serves for all.
    pub fn tick(&self, generator: u32) -> Option<Frequency> {
        let control = by_chip(self.mcu, 0, 12 * generator);
        let reference = self.reference().ok().filter(|_| self.ticks.bit(control, 0))?;
        reference.frequency.scaled(1, self.ticks.field(control + 4, 0, 9).into())
    }

    /// Whether the system clock is from the crystal, but clk_ref and so the ticks are not.
    pub fn only_ticks_are_uncertain(&self) -> bool {
        self.system().is_ok_and(|clock| clock.from_crystal)
            && self.reference().is_ok_and(|clock| !clock.from_crystal)
    }

    pub fn read_ticks(&self, offset: u32) -> u32 {
        // RUNNING follows ENABLE.
        if offset.is_multiple_of(12) { self.ticks.field(offset, 0, 1) * 3 } else { self.ticks.get(offset) }
    }

    pub fn write_ticks(&mut self, write: Write) {
        self.ticks.write(write);
    }

    /// The TICK register in the RP2040's watchdog.
    pub fn read_watchdog_tick(&self) -> u32 {
        self.read_ticks(0) << 9 | self.ticks.get(4)
    }

    pub fn write_watchdog_tick(&mut self, write: Write) {
        let value = write.onto(self.read_watchdog_tick());
        self.ticks = Bank::new(&[(0, value >> 9 & 1), (4, value & 0x1ff)]);
    }

    pub fn read(&self, offset: u32) -> u32 {
        let counter = frequency_counter(self.mcu);
        let generators = &self.generators;
        match offset {
            0x38 => 1 << generators.field(REF, 0, 2),
            0x44 => 1 << generators.field(SYS, 0, 1),
            ..GENERATORS_END if offset % 12 == 8 => 1,
            ..GENERATORS_END if offset.is_multiple_of(12) && self.mcu == Mcu::Rp2350 => {
                generators.get(offset) & !(1 << 28) | generators.field(offset, 11, 1) << 28
            }
            // The frequency counter is always done, and within its limits.
            _ if offset == counter + 0x18 => 0x11,
            _ if offset == counter + 0x1c => self.measure(generators.get(counter + 0x14) & 0xff),
            _ if offset == counter + 0x30 || offset == counter + 0x34 => generators.get(offset - 0x10),
            _ => generators.get(offset),
        }
    }

    /// FC0_RESULT, in 32nds of a kilohertz.
    fn measure(&self, source: u32) -> u32 {
        let source = match (source, self.mcu) {
            (1..=3, _) => self.auxiliary(source - 1),
            (4, _) => self.ring(),
            (5, _) => self.crystal(),
            (8, _) => self.reference(),
            (9, _) => self.system(),
            (10, _) => self.peripheral(),
            (11 | 12, _) => self.minor(by_chip(self.mcu, 0x54, 0x60) + 12 * (source - 11), 2),
            (13, Mcu::Rp2040) => self.minor(0x6c, 24),
            (14, Mcu::Rp2350) => Ok(Signal { frequency: LOW_POWER, from_crystal: false }),
            _ => Err(NoClock::Stopped),
        };
        source.map_or(0, |signal| signal.frequency.cycles_in(Span::ms(32)) as u32)
    }

    pub fn write(&mut self, write: Write, access: &mut Access) {
        let value = self.generators.write(write);
        if write.offset == frequency_counter(self.mcu) + 0x20
            && !value & by_chip(self.mcu, 0x3020, 0x1c_0080) != 0
        {
            access.unmodelled("WAKE_EN to stop the clock of PIO or DMA");
        }
    }

    /// A bit for each PIO block whose clock SLEEP_EN stops while the cores sleep.
    pub fn stopped_in_sleep(&self) -> u32 {
        !self.generators.get(frequency_counter(self.mcu) + 0x28) >> by_chip(self.mcu, 12, 18)
            & by_chip(self.mcu, 3, 7)
    }

    pub fn read_pll(&self, pll: usize, offset: u32, access: &mut Access) -> u32 {
        let value = self.plls[pll].get(offset);
        let vco = self.vco(pll);
        // Early datasheets allowed 400 MHz, which much firmware still uses.
        if offset == 0 && vco.is_ok_and(|vco| !(400e6..=1600e6).contains(&vco.frequency.as_hz())) {
            access.assume(Assumed::Pll);
        }
        if offset == 0 { value & 0x13f | u32::from(vco.is_ok()) << 31 } else { value }
    }

    pub fn write_pll(&mut self, pll: usize, write: Write) {
        self.plls[pll].write(write);
    }

    /// Reads a register of the ring oscillator or of the crystal's.
    pub fn read_oscillator(&self, is_ring: bool, offset: u32, access: &mut Access) -> u32 {
        let (bank, source) = if is_ring { (&self.rosc, self.ring()) } else { (&self.xosc, self.crystal()) };
        let [_, status, count] = oscillator_offsets(self.mcu, is_ring);
        match source {
            // STABLE and ENABLED.
            Ok(_) if offset == status => 0x8000_1000 | u32::from(is_ring) << 16,
            Err(_) if offset == status => 0,
            Ok(signal) if offset == count => {
                let left = self.counted_down[usize::from(is_ring)].saturating_sub(access.observe_time());
                signal.frequency.cycles_in(left) as u32
            }
            _ => bank.get(offset),
        }
    }

    pub fn write_oscillator(&mut self, is_ring: bool, write: Write, access: &mut Access) {
        let value = if is_ring { self.rosc.write(write) } else { self.xosc.write(write) };
        let [dormant, _, count] = oscillator_offsets(self.mcu, is_ring);
        if write.offset == dormant && value == DORMANT {
            access.effects.stop = Some(Cause::Halt("the chip went dormant, and waking it is not modelled"));
        } else if write.offset == count {
            let frequency = if is_ring { Self::ring_frequency(self.mcu) } else { CRYSTAL };
            let time = frequency.span_of(u64::from(value) & by_chip(self.mcu, 0xff, 0xffff));
            self.counted_down[usize::from(is_ring)] = access.time().saturating_add(time);
        }
    }
}

/// The offset of FC0_REF_KHZ. The counter's other registers and the clock gates follow it alike on both chips.
fn frequency_counter(mcu: Mcu) -> u32 {
    by_chip(mcu, 0x80, 0x8c)
}

/// The offset of the ring oscillator's COUNT.
pub(crate) fn ring_count(mcu: Mcu) -> u32 {
    oscillator_offsets(mcu, true)[2]
}

/// The offsets of DORMANT, STATUS and COUNT.
fn oscillator_offsets(mcu: Mcu, is_ring: bool) -> [u32; 3] {
    if is_ring {
        by_chip(mcu, [0xc, 0x18, 0x20], [0x10, 0x1c, 0x24])
    } else {
        [8, 4, by_chip(mcu, 0x1c, 0x10)]
    }
}

fn pll_after_reset() -> Bank {
    Bank::new(&[(0, 1), (4, 0x2d), (0xc, 0x7_7000)])
}
