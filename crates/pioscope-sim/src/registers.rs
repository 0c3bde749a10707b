//! A [`Config`] as the values of the state machine's registers (RP2040 datasheet 3.7, RP2350 datasheet 11.7).

use crate::{Config, FifoJoin, Mcu, Status};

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
            (29, self.side_set.pins.count + u8::from(self.side_set.opt)),
            (26, self.set_pins.count),
            (20, self.out_pins.count),
            (15, self.in_pins.base),
            (10, self.side_set.pins.base),
            (5, self.set_pins.base),
            (0, self.out_pins.base),
        ])
    }
}
