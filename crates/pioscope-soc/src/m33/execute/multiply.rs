//! The 32-bit instructions that multiply and divide.

use super::op::Op;
use crate::m33::parts::alu::extend;
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop, require};

/// CCR's DIV_0_TRP.
const TRAP_DIVISION_BY_ZERO: u32 = 16;

impl M33 {
    pub(super) fn multiply(&mut self, op: Op) -> Result {
        let (a, b, d) = (self.r[op.general(16)?], self.r[op.general(0)?], op.general(8)?);
        let third = op.optional(12)?.map(|number| self.r[number]);
        let c = third.unwrap_or(0);
        self.r[d] = match (op.bits(20, 3), op.bits(4, 4)) {
            (0, 0) => c.wrapping_add(a.wrapping_mul(b)),
            (0, 1) if third.is_some() => c.wrapping_sub(a.wrapping_mul(b)),
            (1, 0..=3) => self.accumulate(half(a, op.bit(5)) * half(b, op.bit(4)), c),
            (2, 0 | 1) => self.accumulate(dual(op, a, b, false), c),
            (3, 0 | 1) => self.accumulate((signed(a) * half(b, op.bit(4))) >> 16, c),
            (4, 0 | 1) => self.accumulate(dual(op, a, b, true), c),
            (kind @ (5 | 6), 0 | 1) => {
                require(kind == 5 || third.is_some())?;
                let product = signed(a) * signed(b) * if kind == 5 { 1 } else { -1 };
                c.wrapping_add(((product + (i64::from(op.bit(4)) << 31)) >> 32) as u32)
            }
            (7, 0) => {
                let bytes = a.to_le_bytes().into_iter().zip(b.to_le_bytes());
                bytes.fold(c, |sum, (x, y)| sum.wrapping_add(x.abs_diff(y).into()))
            }
            _ => return Err(Stop::Undefined),
        };
        Ok(())
    }

    pub(super) fn multiply_long(&mut self, op: Op) -> Result {
        let (a, b, high) = (self.r[op.general(16)?], self.r[op.general(0)?], op.general(8)?);
        if op.is(0x0050_f0f0, 0x0010_f0f0) {
            return self.divide(high, a, b, !op.bit(21));
        }
        let low = op.general(12)?;
        require(low != high)?;
        let (old_low, old_high) = (u64::from(self.r[low]), u64::from(self.r[high]));
        let (old, unsigned) = (old_high << 32 | old_low, u64::from(a) * u64::from(b));
        let result = match (op.bits(20, 3), op.bits(4, 4)) {
            (0, 0) => (signed(a) * signed(b)) as u64,
            (2, 0) => unsigned,
            (4, 0) => old.wrapping_add_signed(signed(a) * signed(b)),
            (4, 8..=11) => old.wrapping_add_signed(half(a, op.bit(5)) * half(b, op.bit(4))),
            (4 | 5, 12 | 13) => old.wrapping_add_signed(dual(op, a, b, op.bit(20))),
            (6, 0) => old.wrapping_add(unsigned),
            (6, 6) => unsigned + old_low + old_high,
            _ => return Err(Stop::Undefined),
        };
        (self.r[low], self.r[high]) = (result as u32, (result >> 32) as u32);
        Ok(())
    }

    fn divide(&mut self, d: usize, a: u32, b: u32, is_signed: bool) -> Result {
        if b == 0 && self.settings.ccr & TRAP_DIVISION_BY_ZERO != 0 {
            return Err(Stop::DivisionByZero);
        }
        let quotient = extend(a, 32, is_signed).checked_div(extend(b, 32, is_signed)).unwrap_or(0);
        self.r[d] = quotient as u32;
        // It finishes early when the quotient is short.
        self.clocks += 2 + (64 - quotient.abs().leading_zeros()) / 4;
        Ok(())
    }

    /// A sum that wraps, and sets Q if it does.
    fn accumulate(&mut self, product: i64, c: u32) -> u32 {
        let sum = product + signed(c);
        self.saturated |= sum != signed(sum as u32);
        sum as u32
    }
}

fn signed(value: u32) -> i64 {
    extend(value, 32, true)
}

fn half(value: u32, top: bool) -> i64 {
    extend(if top { value >> 16 } else { value }, 16, true)
}

/// The sum or difference of the products of both halves. Bit 4 exchanges those of `b`.
fn dual(op: Op, a: u32, b: u32, subtracts: bool) -> i64 {
    let (bottom, top) = (half(a, false) * half(b, op.bit(4)), half(a, true) * half(b, !op.bit(4)));
    if subtracts { bottom - top } else { bottom + top }
}
