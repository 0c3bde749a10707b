//! The 16-bit instructions.

use super::op::Op;
use crate::cpu::{Bus, LR, PC, SP, Width};
use crate::m33::parts::alu::{self, Flags, extend};
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop, require};

impl M33 {
    #[inline]
    pub(in crate::m33) fn run_narrow(&mut self, bus: &mut impl Bus, halfword: u32) -> Result {
        let op = Op(halfword);
        // Most have a register and a byte, or a destination, a source and five bits.
        let (upper, byte) = (op.low(8), op.bits(0, 8));
        let (d, source, field) = (op.low(0), self.r[op.low(3)], op.bits(6, 5));
        match op.bits(11, 5) {
            kind @ 0..=2 => self.put_logical(d, alu::shift_by_field(kind, source, field, self.flags.c)),
            3 => {
                let operand = if op.bit(10) { op.bits(6, 3) } else { self.r[op.low(6)] };
                self.put(d, alu::add(source, if op.bit(9) { !operand } else { operand }, op.bit(9)));
            }
            4 => self.put_logical(upper, (byte, self.flags.c)),
            5 => self.flags = alu::add(self.r[upper], !byte, true).1,
            6 => self.put(upper, alu::add(self.r[upper], byte, false)),
            7 => self.put(upper, alu::add(self.r[upper], !byte, true)),
            8 if op.bit(10) => return self.with_high_registers(bus, op),
            8 => self.with_low_registers(op.bits(6, 4), d, source),
            9 => self.r[upper] = self.load(bus, self.base(PC).wrapping_add(4 * byte), Width::Word)?,
            10 | 11 => {
                let address = source.wrapping_add(self.r[op.low(6)]);
                match op.bits(9, 3) {
                    3 => self.r[d] = self.load(bus, address, Width::Byte)? as i8 as u32,
                    7 => self.r[d] = self.load(bus, address, Width::Half)? as i16 as u32,
                    kind => {
                        let width = [Width::Word, Width::Half, Width::Byte][kind as usize & 3];
                        self.move_low(bus, op, d, address, width)?;
                    }
                }
            }
            12 | 13 => self.move_low(bus, op, d, source.wrapping_add(4 * field), Width::Word)?,
            14 | 15 => self.move_low(bus, op, d, source.wrapping_add(field), Width::Byte)?,
            16 | 17 => self.move_low(bus, op, d, source.wrapping_add(2 * field), Width::Half)?,
            18 | 19 => self.move_low(bus, op, upper, self.r[SP].wrapping_add(4 * byte), Width::Word)?,
            20 => self.r[upper] = self.base(PC).wrapping_add(4 * byte),
            21 => self.r[upper] = self.r[SP].wrapping_add(4 * byte),
            22 | 23 => return self.miscellaneous(bus, op),
            24 => return self.store_list(bus, upper, byte, false, true),
            25 => return self.load_list(bus, upper, byte, false, byte >> upper & 1 == 0),
            26 | 27 => match op.bits(8, 4) {
                14 => return Err(Stop::Undefined),
                15 => return self.supervisor_call(),
                condition => return self.branch_if(condition, extend(byte, 8, true) * 2),
            },
            _ => self.branch(extend(halfword, 11, true) * 2),
        }
        Ok(())
    }

    /// Outside an IT block, these instructions set the flags.
    #[inline]
    fn put(&mut self, number: usize, (value, flags): (u32, Flags)) {
        self.r[number] = value;
        if !self.in_it_block {
            self.flags = flags;
        }
    }

    #[inline]
    fn put_logical(&mut self, number: usize, (value, carry): (u32, bool)) {
        self.put(number, (value, self.flags.after(value, carry)));
    }

    /// A load if bit 11 is set, else a store.
    #[inline]
    fn move_low(&mut self, bus: &mut impl Bus, op: Op, number: usize, address: u32, width: Width) -> Result {
        if op.bit(11) {
            self.r[number] = self.load(bus, address, width)?;
            Ok(())
        } else {
            self.store(bus, address, width, self.r[number])
        }
    }

    fn with_low_registers(&mut self, kind: u32, d: usize, b: u32) {
        let (a, carry) = (self.r[d], self.flags.c);
        match kind {
            0 => self.put_logical(d, (a & b, carry)),
            1 => self.put_logical(d, (a ^ b, carry)),
            2..=4 => self.put_logical(d, alu::shift(kind - 2, a, b & 0xff, carry)),
            5 => self.put(d, alu::add(a, b, carry)),
            6 => self.put(d, alu::add(a, !b, carry)),
            7 => self.put_logical(d, alu::shift(3, a, b & 0xff, carry)),
            8 => self.flags = self.flags.after(a & b, carry),
            9 => self.put(d, alu::add(0, !b, true)),
            10 => self.flags = alu::add(a, !b, true).1,
            11 => self.flags = alu::add(a, b, false).1,
            12 => self.put_logical(d, (a | b, carry)),
            13 => self.put_logical(d, (a.wrapping_mul(b), carry)),
            14 => self.put_logical(d, (a & !b, carry)),
            _ => self.put_logical(d, (!b, carry)),
        }
    }

    fn with_high_registers(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (d, source) = (op.low(0) | usize::from(op.bit(7)) << 3, self.get(op.any(3)));
        let value = match op.bits(8, 2) {
            0 => self.get(d).wrapping_add(source),
            1 => {
                self.flags = alu::add(self.get(d), !source, true).1;
                return Ok(());
            }
            2 => source,
            _ => {
                match op.bits(0, 3) {
                    0 => {}
                    4 => return Err(Stop::NonSecure),
                    _ => return Err(Stop::Undefined),
                }
                if !op.bit(7) {
                    return self.exchange(bus, source);
                }
                self.r[LR] = self.r[PC] | 1;
                return self.call(source);
            }
        };
        if d == PC {
            self.jump(value);
        } else {
            self.set(d, value);
        }
        Ok(())
    }

    fn miscellaneous(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (d, source, byte) = (op.low(0), self.r[op.low(3)], op.bits(0, 8));
        match op.bits(8, 4) {
            0 if op.bit(7) => self.r[SP] = self.r[SP].wrapping_sub(4 * op.bits(0, 7)),
            0 => self.r[SP] = self.r[SP].wrapping_add(4 * op.bits(0, 7)),
            1 | 3 | 9 | 11 => {
                require(!self.in_it_block)?;
                if (self.r[d] != 0) == op.bit(11) {
                    self.branch((op.bits(9, 1) << 6 | op.bits(3, 5) << 1).into());
                }
            }
            2 => self.r[d] = extend(source, if op.bit(6) { 8 } else { 16 }, !op.bit(7)) as u32,
            4 | 5 => return self.store_list(bus, SP, byte | op.bits(8, 1) << LR, true, true),
            6 if op.is(0xec, 0x60) => return self.change_masks(op),
            10 if op.bits(6, 2) != 2 => self.r[d] = alu::reverse(op.bits(6, 2), source),
            12 | 13 => return self.load_list(bus, SP, byte | op.bits(8, 1) << PC, false, true),
            14 => return Err(Stop::Breakpoint),
            15 if op.bits(0, 4) == 0 => self.hint(bus, op.bits(4, 4)),
            15 => {
                // "Always" has no opposite.
                let is_sound = byte < 0xe0 || byte < 0xf0 && (byte & 15).is_power_of_two();
                require(is_sound && !self.in_it_block)?;
                self.it = byte as u8;
            }
            _ => return Err(Stop::Undefined),
        }
        Ok(())
    }
}
