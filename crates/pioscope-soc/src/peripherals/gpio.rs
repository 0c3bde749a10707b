//! IO_BANK0 and PADS_BANK0: function selects, overrides, pads, and interrupts from pins.

use pioscope_core::{Edge, Mcu, PinSet};
use pioscope_sim::{Override, Pad};

use super::access::{Bank, Write};
use crate::event::{Function, Route};
use crate::map::by_chip;

const PULL_DOWN: u32 = 1 << 2;
const PULL_UP: u32 = 1 << 3;
const INPUT_ENABLE: u32 = 1 << 6;
const OUTPUT_DISABLE: u32 = 1 << 7;
const ISOLATED: u32 = 1 << 8;
const NULL_FUNCTION: u32 = 0x1f;

fn override_of(field: u32) -> Override {
    [Override::Normal, Override::Invert, Override::Low, Override::High][field as usize & 3]
}

fn apply(with: Override, level: bool) -> bool {
    match with {
        Override::Normal => level,
        Override::Invert => !level,
        Override::Low => false,
        Override::High => true,
    }
}

/// What a GPIO's settings come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wiring {
    pub route: Route,
    /// What happens to PIO's signal.
    pub pad: Pad,
    /// What is driven other than by PIO.
    pub level: Option<bool>,
}

#[derive(Clone, Copy)]
struct Pin {
    control: u32,
    pad: u32,
    /// While it is isolated, the pad's settings and what it drove when that began.
    latched: (u32, Option<bool>),
}

/// The edges on each pad since they were cleared.
#[derive(Clone, Copy, Default)]
pub(crate) struct Changes {
    levels: PinSet,
    rose: PinSet,
    fell: PinSet,
}

impl Changes {
    #[inline]
    pub fn note(&mut self, edge: &Edge) {
        self.rose |= edge.high - self.levels;
        self.fell |= self.levels - edge.high;
        self.levels = edge.high;
    }
}

pub(crate) struct Gpio {
    mcu: Mcu,
    pins: Vec<Pin>,
    /// The interrupt enables and forces.
    interrupts: Bank,
    /// The registers of PADS_BANK0 that belong to no GPIO.
    other_pads: Bank,
    pub changes: Changes,
    /// The GPIOs that can interrupt a core, and whether any interrupt is enabled or forced.
    pub armed: PinSet,
    in_use: bool,
    /// The GPIOs whose function is SIO.
    pub with_sio: PinSet,
    /// The GPIOs whose input is held, and those whose input is then flipped.
    held: PinSet,
    flipped: PinSet,
}

impl Gpio {
    pub fn new(mcu: Mcu) -> Self {
        let pad = by_chip(mcu, 0x56, 0x116);
        Self {
            mcu,
            pins: vec![Pin { control: NULL_FUNCTION, pad, latched: (pad, None) }; mcu.pads().into()],
            interrupts: Bank::default(),
            other_pads: Bank::default(),
            changes: Changes::default(),
            armed: PinSet::EMPTY,
            in_use: false,
            with_sio: PinSet::EMPTY,
            held: PinSet::EMPTY,
            flipped: PinSet::EMPTY,
        }
    }

    pub fn reset_io(&mut self) {
        self.pins.iter_mut().for_each(|pin| pin.control = NULL_FUNCTION);
        self.interrupts = Bank::default();
        self.armed = PinSet::EMPTY;
        self.in_use = false;
    }

    /// Works out what a GPIO's settings come to, given SIO's level and output enable for it.
    pub fn wire(&mut self, gpio: u8, [level, enable]: [bool; 2]) -> Wiring {
        let pin = self.pins[usize::from(gpio)];
        let [out, oe] =
            by_chip(self.mcu, [8, 12], [12, 14]).map(|lowest: u32| override_of(pin.control >> lowest));
        let isolated = pin.pad & ISOLATED != 0;
        let settings = if isolated { pin.latched.0 } else { pin.pad };
        let obstacle = match (out, oe) {
            _ if isolated => Some("its pad is isolated (ISO)"),
            _ if settings & OUTPUT_DISABLE != 0 => Some("its pad's output is disabled (OD)"),
            (_, Override::Low) => Some("OEOVER disables its output"),
            (Override::Low, _) => Some("OUTOVER holds it low"),
            (Override::High, _) => Some("OUTOVER holds it high"),
            _ => None,
        };
        let oe = if isolated || settings & OUTPUT_DISABLE != 0 { Override::Low } else { oe };
        let input = match override_of(pin.control >> 16) {
            input if settings & INPUT_ENABLE != 0 => input,
            input if apply(input, false) => Override::High,
            _ => Override::Low,
        };
        let pull = match settings & (PULL_UP | PULL_DOWN) {
            PULL_UP => Some(true),
            PULL_DOWN => Some(false),
            _ => None,
        };
        let function = self.function(pin.control & NULL_FUNCTION);
        let level = match function {
            _ if isolated => pin.latched.1,
            Function::Pio(_) => None,
            Function::Sio => apply(oe, enable).then_some(apply(out, level)),
            _ => apply(oe, false).then_some(apply(out, false)),
        };
        self.with_sio.set(gpio, function == Function::Sio);
        self.held.set(gpio, matches!(input, Override::Low | Override::High));
        self.flipped.set(gpio, apply(input, false));
        let route = Route { function, inverted: out == Override::Invert, obstacle };
        Wiring { route, pad: Pad { out, oe, input, pull }, level }
    }

    fn function(&self, select: u32) -> Function {
        match (select, self.mcu) {
            (0, _) => Function::Other(by_chip(self.mcu, "JTAG", "HSTX")),
            (1, _) => Function::Other("SPI"),
            (2, _) | (11, Mcu::Rp2350) => Function::Other("UART"),
            (3, _) => Function::Other("I2C"),
            (4, _) => Function::Other("PWM"),
            (5, _) => Function::Sio,
            (6 | 7, _) | (8, Mcu::Rp2350) => Function::Pio(select as u8 - 6),
            (8, Mcu::Rp2040) | (9, Mcu::Rp2350) => Function::Other("a clock or a chip select"),
            (9, Mcu::Rp2040) | (10, Mcu::Rp2350) => Function::Other("USB"),
            _ => Function::Null,
        }
    }

    /// What the processors read from pads at these levels.
    pub fn inputs(&self, levels: PinSet) -> PinSet {
        ((levels - self.held) ^ self.flipped) & self.mcu.gpios()
    }

    /// The offset of INTR0, and how many bytes each set of interrupt registers takes.
    fn interrupt_layout(&self) -> (u32, u32) {
        by_chip(self.mcu, (0xf0, 0x10), (0x230, 0x18))
    }

    /// The INTR register at this offset from the first: low, high, fell and rose for each of eight GPIOs.
    fn raw(&self, word: u32, levels: PinSet) -> u32 {
        (2 * word..(2 * word + 8).min(self.mcu.pads().into())).rfold(0, |bits, gpio| {
            let bit = |gpios: PinSet| u32::from(gpios.contains(gpio as u8));
            let [high, fell, rose] =
                [levels, self.changes.fell, self.changes.rose].map(|gpios| bit(gpios - self.held));
            let flags = (1 - high) | high << 1 | fell << 2 | rose << 3;
            bits << 4
                | match self.pins[gpio as usize].control >> 28 & 3 {
                    0 => flags,
                    1 => flags >> 1 & 5 | (flags & 5) << 1,
                    forced => forced - 1,
                }
        })
    }

    /// An INTS register of core 0, core 1 or the dormant wake-up.
    fn status(&self, target: u32, word: u32, levels: PinSet) -> u32 {
        let (first, size) = self.interrupt_layout();
        let [enabled, forced] =
            [1, 2].map(|set| self.interrupts.get(first + size * (3 * target + set) + word));
        if enabled == 0 { forced } else { self.raw(word, levels) & enabled | forced }
    }

    pub fn line(&self, core: usize) -> bool {
        let mut words = (0..self.interrupt_layout().1).step_by(4);
        self.in_use && words.any(|word| self.status(core as u32, word, self.changes.levels) != 0)
    }

    /// Reads IO_BANK0. `driven` is the pads that the chip drives.
    pub fn read(&self, offset: u32, levels: PinSet, driven: PinSet) -> u32 {
        let (first, size) = self.interrupt_layout();
        let gpio = offset / 8;
        let bit = |gpios: PinSet| u32::from(gpios.contains(gpio as u8));
        match (self.pins.get(gpio as usize), offset.checked_sub(first).map(|past| (past / size, past % size)))
        {
            (Some(pin), _) if offset & 4 != 0 => pin.control,
            (Some(_), _) => {
                let outputs = (bit(levels & driven) * 0x300) | (bit(driven) * 0x3000);
                (outputs | bit(levels - self.held) << 17 | bit(self.inputs(levels)) << 19)
                    & by_chip(self.mcu, !0, 0x2_2200)
            }
            (_, Some((0, word))) => self.raw(word, levels),
            (_, Some((set @ (3 | 6 | 9), word))) => self.status(set / 3 - 1, word, levels),
            // The RP2350's summaries, of which only the Secure ones can be set.
            (_, None) if (0x200..0x230).contains(&offset) && offset & 8 == 0 => {
                let target = offset / 0x10 % 4;
                let first_gpio = 8 * (offset & 4);
                (first_gpio..(first_gpio + 32).min(48)).rfold(0, |bits, gpio| {
                    bits << 1
                        | u32::from(self.status(target, gpio / 8 * 4, levels) >> (gpio % 8 * 4) & 0xf != 0)
                })
            }
            _ => self.interrupts.get(offset),
        }
    }

    /// Writes IO_BANK0, and returns the GPIO whose settings that was, if any.
    pub fn write(&mut self, write: Write) -> Option<u8> {
        let (first, size) = self.interrupt_layout();
        if let Some(pin) = self.pins.get_mut(write.offset as usize / 8) {
            if write.offset & 4 != 0 {
                write.apply(&mut pin.control);
            }
            return Some((write.offset / 8) as u8);
        }
        let gpios = |word: u32, bits: u32| {
            (0..8)
                .filter(|pin| bits >> (4 * pin) & 0xf != 0)
                .map(|pin| (2 * word + pin) as u8)
                .collect::<PinSet>()
        };
        if let Some(word) = write.offset.checked_sub(first).filter(|&word| word < size) {
            self.changes.fell -= gpios(word, write.bits & 0x4444_4444);
            self.changes.rose -= gpios(word, write.bits & 0x8888_8888);
        } else {
            self.interrupts.write(write);
            let either_core = |set: u32| {
                let both = |word| {
                    [set, set + 3].map(|set| gpios(word, self.interrupts.get(first + size * set + word)))
                };
                (0..size).step_by(4).flat_map(both).collect::<PinSet>()
            };
            let [enabled, forced] = [1, 2].map(either_core);
            self.armed = enabled;
            self.in_use = !(enabled | forced).is_empty();
        }
        None
    }

    fn pad_gpio(&self, offset: u32) -> Option<u8> {
        (offset / 4).checked_sub(1).filter(|&gpio| gpio < self.mcu.pads().into()).map(|gpio| gpio as u8)
    }

    pub fn read_pad(&self, offset: u32) -> u32 {
        self.pad_gpio(offset).map_or(self.other_pads.get(offset), |gpio| self.pins[usize::from(gpio)].pad)
    }

    /// Writes PADS_BANK0, and returns the GPIO whose pad that was, if any.
    pub fn write_pad(&mut self, write: Write, levels: PinSet, driven: PinSet) -> Option<u8> {
        self.other_pads.write(write);
        let gpio = self.pad_gpio(write.offset)?;
        self.set_pad(gpio, write.onto(self.pins[usize::from(gpio)].pad), levels, driven);
        Some(gpio)
    }

    pub fn reset_pads(&mut self, levels: PinSet, driven: PinSet) {
        for gpio in 0..self.mcu.pads() {
            self.set_pad(gpio, by_chip(self.mcu, 0x56, 0x116), levels, driven);
        }
    }

    fn set_pad(&mut self, gpio: u8, value: u32, levels: PinSet, driven: PinSet) {
        let pin = &mut self.pins[usize::from(gpio)];
        if pin.pad & ISOLATED == 0 {
            pin.latched = (pin.pad, driven.contains(gpio).then_some(levels.contains(gpio)));
        }
        pin.pad = value & by_chip(self.mcu, 0xff, 0x1ff);
    }
}
