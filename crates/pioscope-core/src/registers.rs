//! A [`Config`] to and from the values of the state machine's registers (RP2040 datasheet 3.7, RP2350 datasheet 11.7).

use crate::{ClockDivider, Config, FifoJoin, IrqBlock, Mcu, PinRange, Shift, SideSet, Status};

/// Joins fields, each given as its lowest bit and its value.
fn fields<const N: usize>(fields: [(u32, u8); N]) -> u32 {
    fields.into_iter().fold(0, |register, (lowest, value)| register | u32::from(value) << lowest)
}

impl Config {
    /// SMx_CLKDIV. A divider of 65536 is written as 0.
    pub fn clkdiv_register(&self) -> u32 {
        (self.clkdiv.in_256ths() << 8) as u32
    }

    /// SMx_EXECCTRL.
    pub fn execctrl(&self) -> u32 {
        let (select, level) = match self.status {
            Status::TxBelow(level) => (0, level),
            Status::RxBelow(level) => (1, level),
            Status::Irq(block, flag) => (2, block as u8 * 8 + flag),
        };
        fields([
            (30, self.side_set.opt.into()),
            (29, self.side_set.pindirs.into()),
            (24, self.jmp_pin),
            (19, self.out_enable_bit.unwrap_or(0)),
            (18, self.out_enable_bit.is_some().into()),
            (17, self.out_sticky.into()),
            (12, self.wrap_top),
            (7, self.wrap_target),
            (if self.mcu == Mcu::Rp2040 { 4 } else { 5 }, select),
            (0, level),
        ])
    }

    /// SMx_SHIFTCTRL. A threshold or count of 32 is written as 0.
    pub fn shiftctrl(&self) -> u32 {
        fields([
            (31, (self.fifo == FifoJoin::Rx).into()),
            (30, (self.fifo == FifoJoin::Tx).into()),
            (25, self.out_shift.threshold % 32),
            (20, self.in_shift.threshold % 32),
            (19, self.out_shift.right.into()),
            (18, self.in_shift.right.into()),
            (17, self.out_shift.auto.into()),
            (16, self.in_shift.auto.into()),
            (15, self.fifo.puts().into()),
            (14, self.fifo.gets().into()),
            (0, self.in_pins.count % 32),
        ])
    }

    /// SMx_PINCTRL.
    pub fn pinctrl(&self) -> u32 {
        fields([
            (29, self.side_set.count + u8::from(self.side_set.opt)),
            (26, self.set_pins.count),
            (20, self.out_pins.count),
            (15, self.in_pins.base),
            (10, self.side_set_base),
            (5, self.set_pins.base),
            (0, self.out_pins.base),
        ])
    }
}

/// The four registers that configure a state machine, as the CPU wrote them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields carry the datasheet's names")]
pub struct Settings {
    pub clkdiv: u32,
    pub execctrl: u32,
    pub shiftctrl: u32,
    pub pinctrl: u32,
}

/// The `width` bits of `register` from bit `lowest` up.
fn field(register: u32, lowest: u32, width: u32) -> u8 {
    (register >> lowest & ((1 << width) - 1)) as u8
}

fn flag(register: u32, bit: u32) -> bool {
    register >> bit & 1 == 1
}

impl Settings {
    /// As after a reset.
    pub const RESET: Self =
        Self { clkdiv: 0x0001_0000, execctrl: 0x0001_f000, shiftctrl: 0x000c_0000, pinctrl: 0x1400_0000 };
    /// FJOIN_RX and FJOIN_TX in SHIFTCTRL.
    pub const JOINS: u32 = 0xc000_0000;
    /// FJOIN_RX_PUT and FJOIN_RX_GET.
    pub const PUT_GET: u32 = 0xc000;

    /// What they mean for the state machine that `place` is of. See [`Settings::undefined`] too.
    pub fn config(self, place: &Config) -> Config {
        let Self { clkdiv, execctrl, shiftctrl, pinctrl } = self;
        let zero_is_32 = |count: u8| if count == 0 { 32 } else { count };
        let pins = |lowest, count| PinRange { base: field(pinctrl, lowest, 5), count };
        let shift = |right, auto, threshold| Shift {
            right: flag(shiftctrl, right),
            auto: flag(shiftctrl, auto),
            threshold: zero_is_32(field(shiftctrl, threshold, 5)),
        };
        let side_bits = field(pinctrl, 29, 3).min(5);
        // The SDK leaves SIDE_EN set while it borrows PINCTRL, with no side-set, to set pins up.
        let opt = flag(execctrl, 30) && side_bits > 0;
        Config {
            clkdiv: if clkdiv >> 16 == 0 {
                ClockDivider::MAX
            } else {
                ClockDivider::nearest((clkdiv >> 8).into())
            },
            wrap_target: field(execctrl, 7, 5),
            wrap_top: field(execctrl, 12, 5),
            side_set: SideSet { count: side_bits - u8::from(opt), opt, pindirs: flag(execctrl, 29) },
            side_set_base: field(pinctrl, 10, 5),
            out_pins: pins(0, field(pinctrl, 20, 6).min(32)),
            set_pins: pins(5, field(pinctrl, 26, 3)),
            in_pins: pins(15, zero_is_32(field(shiftctrl, 0, 5))),
            jmp_pin: field(execctrl, 24, 5),
            out_shift: shift(19, 17, 25),
            in_shift: shift(18, 16, 20),
            fifo: self.fifo(),
            status: self.status(place.mcu).unwrap_or(Status::TxBelow(0)),
            out_sticky: flag(execctrl, 17),
            out_enable_bit: flag(execctrl, 18).then_some(field(execctrl, 19, 5)),
            ..*place
        }
    }

    /// A setting that the datasheet rules out, and for which [`Settings::config`] had to make something up.
    pub fn undefined(self, mcu: Mcu) -> Option<&'static str> {
        let faults = [
            (self.clkdiv >> 16 == 0 && self.clkdiv != 0, "a divider with a fraction and a whole part of 0"),
            (field(self.pinctrl, 29, 3) > 5, "more than 5 side-set bits"),
            (field(self.pinctrl, 26, 3) > 5, "more than 5 SET pins"),
            (field(self.pinctrl, 20, 6) > 32, "more than 32 OUT pins"),
            (self.status(mcu).is_none(), "a reserved STATUS_SEL or STATUS_N"),
            (
                self.shiftctrl & Self::PUT_GET != 0 && flag(self.shiftctrl, 16),
                "autopush in a put or get mode",
            ),
        ];
        faults.into_iter().find_map(|(found, what)| found.then_some(what))
    }

    fn fifo(self) -> FifoJoin {
        match [15, 14, 31, 30].map(|bit| flag(self.shiftctrl, bit)) {
            [true, true, ..] => FifoJoin::PutGet,
            [true, false, ..] => FifoJoin::TxPut,
            [false, true, ..] => FifoJoin::TxGet,
            [_, _, true, _] => FifoJoin::Rx,
            [.., true] => FifoJoin::Tx,
            _ => FifoJoin::TxRx,
        }
    }

    fn status(self, mcu: Mcu) -> Option<Status> {
        let width = if mcu == Mcu::Rp2040 { 4 } else { 5 };
        let level = field(self.execctrl, 0, width);
        match field(self.execctrl, width, 2) {
            0 => Some(Status::TxBelow(level)),
            1 => Some(Status::RxBelow(level)),
            2 => [IrqBlock::This, IrqBlock::Prev, IrqBlock::Next]
                .get(usize::from(level / 8))
                .map(|&block| Status::Irq(block, level % 8)),
            _ => None,
        }
    }
}
