//! The map of a PIO block's registers (RP2040 datasheet 3.7, RP2350 datasheet 11.7).

use pioscope_core::Mcu;

/// A register, by the datasheet's name, with the number of its state machine, word or interrupt line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    Ctrl,
    Fstat,
    Fdebug,
    Flevel,
    Txf(usize),
    Rxf(usize),
    Irq,
    IrqForce,
    InputSyncBypass,
    DbgPadout,
    DbgPadoe,
    DbgCfginfo,
    InstrMem(usize),
    Clkdiv(usize),
    Execctrl(usize),
    Shiftctrl(usize),
    Addr(usize),
    Instr(usize),
    Pinctrl(usize),
    PutGet(usize, usize),
    GpioBase,
    Intr,
    Inte(usize),
    Intf(usize),
    Ints(usize),
}

impl Register {
    /// The register at this offset, or at the one that it is an atomic alias of.
    pub fn at(mcu: Mcu, offset: u32) -> Option<Self> {
        use Register::*;
        let offset = offset & !0x3003;
        let words_from = |start: u32| (offset - start) as usize / 4;
        let intr = if mcu == Mcu::Rp2040 { 0x128 } else { 0x16c };
        Some(match offset {
            0x000..0x010 => [Ctrl, Fstat, Fdebug, Flevel][words_from(0)],
            0x010..0x020 => Txf(words_from(0x010)),
            0x020..0x030 => Rxf(words_from(0x020)),
            0x030..0x048 => {
                [Irq, IrqForce, InputSyncBypass, DbgPadout, DbgPadoe, DbgCfginfo][words_from(0x030)]
            }
            0x048..0x0c8 => InstrMem(words_from(0x048)),
            0x0c8..0x128 => {
                let n = words_from(0x0c8);
                [Clkdiv, Execctrl, Shiftctrl, Addr, Instr, Pinctrl][n % 6](n / 6)
            }
            _ if offset >= intr => {
                *[Intr, Inte(0), Intf(0), Ints(0), Inte(1), Intf(1), Ints(1)].get(words_from(intr))?
            }
            0x168 => GpioBase,
            _ => PutGet(words_from(0x128) / 4, words_from(0x128) % 4),
        })
    }

    /// Whether it reads back what was written, so that an atomic write depends on what it holds.
    pub fn holds_a_value(self) -> bool {
        use Register::*;
        !matches!(self, Fdebug | Txf(_) | Rxf(_) | Irq | IrqForce | InstrMem(_) | Instr(_))
    }
}

/// What a write of `value` at `offset` leaves in a register that held `old` (RP2350 datasheet 2.1.3).
pub(crate) fn atomic(offset: u32, old: u32, value: u32) -> u32 {
    [value, old ^ value, old | value, old & !value][offset as usize >> 12 & 3]
}
