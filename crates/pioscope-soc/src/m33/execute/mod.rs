//! The instructions, in the groups of the Armv8-M manual's encoding tables.

mod arithmetic;
mod control;
mod coprocessor;
mod fpu;
mod multiply;
mod narrow;
mod op;
mod packed;
mod transfer;

use super::state::M33;
use super::stop::{Result, Stop};
use crate::cpu::Bus;
use op::Op;

impl M33 {
    /// A 32-bit instruction, with its first halfword on top.
    pub(super) fn run_wide(&mut self, bus: &mut impl Bus, word: u32) -> Result {
        let op = Op(word);
        match op.bits(24, 5) {
            0x08 | 0x09 if !op.bit(22) => self.transfer_multiple(bus, op),
            0x08 | 0x09 if op.bit(24) || op.bit(21) => self.transfer_pair(bus, op),
            0x08 => self.exclusive_group(bus, op),
            0x0a | 0x0b => self.with_shifted_register(op),
            0x0c..=0x0e | 0x1c..=0x1e if op.bits(9, 3) == 5 => self.floating_point(bus, op),
            0x0c..=0x0e | 0x1c..=0x1e => self.coprocessor(bus, op),
            0x10..=0x17 if op.bit(15) => self.branch_group(bus, op),
            0x10..=0x17 if op.bit(25) => self.with_plain_constant(op),
            0x10..=0x17 => self.with_modified_constant(op),
            0x18 | 0x19 => self.transfer_single(bus, op),
            0x1a => self.with_registers(op),
            0x1b if op.bit(23) => self.multiply_long(op),
            0x1b => self.multiply(op),
            _ => Err(Stop::Undefined),
        }
    }
}
