//! The floating-point instructions. Doubles can be moved, loaded and stored, but not computed with.

use super::op::Op;
use super::transfer::moved;
use crate::cpu::{Bus, PC};
use crate::m33::parts::alu::{Flags, extend};
use crate::m33::parts::float::{Fpscr, Rounding, SIGN};
use crate::m33::state::{FPCA, M33, SFPA};
use crate::m33::stop::{Result, Stop, require};

/// FPCCR's bit that makes the first such instruction open a context.
const ASPEN: u32 = 1 << 31;
/// What a division or a root takes, less the first.
const SLOW_CLOCKS: u32 = 13;

impl Op {
    /// The single that four bits from `lowest` and the bit `extra` name.
    const fn single(self, lowest: u32, extra: u32) -> usize {
        self.any(lowest) << 1 | self.bit(extra) as usize
    }

    /// The same, or if the instruction is about doubles, the first half of one.
    fn either(self, lowest: u32, extra: u32) -> Result<usize> {
        require(!(self.bit(8) && self.bit(extra))).map(|()| self.single(lowest, extra))
    }
}

impl M33 {
    pub(super) fn floating_point(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        self.claim(10)?;
        if self.settings.fpccr & ASPEN != 0 && self.control & (FPCA | SFPA) != FPCA | SFPA {
            self.fpscr = Fpscr(self.settings.fpdscr);
            self.control |= FPCA;
        }
        self.control |= SFPA;
        match (op.bit(28), op.bit(25), op.bit(4)) {
            (false, false, _) if op.bits(21, 4) == 2 => self.move_two(op),
            (false, false, _) => self.transfer_floats(bus, op),
            (false, true, true) => self.move_one(op),
            (_, true, false) if !op.bit(8) => {
                let result = if op.bit(28) { self.with_own_condition(op)? } else { self.calculate(op)? };
                self.s[op.single(12, 22)] = result;
                Ok(())
            }
            _ => Err(Stop::Undefined),
        }
    }

    fn transfer_floats(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (first, words, n, upwards) = (op.either(12, 22)?, op.bits(0, 8), op.any(16), op.bit(23));
        let (base, writes_back) = (self.base(n), op.bit(21));
        let after = moved(base, 4 * words, upwards);
        let (start, count) = match (op.bit(24), upwards, writes_back) {
            (true, _, false) if op.bit(20) || n != PC => (after, 1 + op.bits(8, 1)),
            // An odd count of doubles is the old FLDMX or FSTMX, which skips a word.
            (false, true, _) | (true, false, true) if n != PC => {
                (if upwards { base } else { after }, words & !op.bits(8, 1))
            }
            // VLSTM and VLLDM.
            (false, false, true) => return Err(Stop::NonSecure),
            _ => return Err(Stop::Undefined),
        };
        require(count > 0 && first + count as usize <= 32)?;
        for (index, number) in (0..count).zip(first..) {
            if op.bit(20) {
                self.s[number] = self.load_word(bus, start, index)?;
            } else {
                self.store_word(bus, start, index, self.s[number])?;
            }
        }
        if writes_back {
            self.r[n] = after;
        }
        Ok(())
    }

    fn move_two(&mut self, op: Op) -> Result {
        let (m, pair) = (op.either(0, 5)?, [op.general(12)?, op.general(16)?]);
        require(op.is(0xd0, 0x10) && m < 31 && (!op.bit(20) || pair[0] != pair[1]))?;
        pair.into_iter().zip(m..).for_each(|(t, number)| self.move_word(op, t, number));
        Ok(())
    }

    fn move_one(&mut self, op: Op) -> Result {
        require(op.is(0x6f, 0))?;
        match (op.bit(8), op.bits(21, 3)) {
            (false, 0) | (true, 0 | 1) => {
                self.move_word(op, op.general(12)?, op.either(16, 7)? | usize::from(op.bit(21)));
            }
            (false, 7) if op.single(16, 7) == 2 => match (op.bit(20), op.optional(12)?) {
                (true, None) => self.flags = Flags::from_word(self.fpscr.0),
                (true, Some(t)) => self.r[t] = self.fpscr.0,
                (false, _) => self.fpscr = Fpscr(self.r[op.general(12)?] & Fpscr::MASK),
            },
            _ => return Err(Stop::Undefined),
        }
        Ok(())
    }

    fn move_word(&mut self, op: Op, t: usize, number: usize) {
        if op.bit(20) {
            self.r[t] = self.s[number];
        } else {
            self.s[number] = self.r[t];
        }
    }

    /// The destination's new value.
    fn calculate(&mut self, op: Op) -> Result<u32> {
        let [d, a, b] = [op.single(12, 22), op.single(16, 7), op.single(0, 5)].map(|number| self.s[number]);
        let (fpscr, negation) = (&mut self.fpscr, op.bits(6, 1) * SIGN);
        Ok(match (op.bit(23), op.bits(20, 2)) {
            // VMLA, VMLS, VNMLS and VNMLA round the product too.
            (false, negates @ (0 | 1)) => {
                let product = fpscr.multiply(a, b);
                self.clocks += 2;
                fpscr.add(d ^ (negates * SIGN), product ^ negation)
            }
            (false, 2) => fpscr.multiply(a, b) ^ negation,
            (false, _) if op.bit(6) => fpscr.subtract(a, b),
            (false, _) => fpscr.add(a, b),
            (true, 0) => {
                require(!op.bit(6))?;
                self.clocks += SLOW_CLOCKS;
                fpscr.divide(a, b)
            }
            (true, 1) => fpscr.fuse(d ^ SIGN, a ^ negation, b),
            (true, 2) => fpscr.fuse(d, a ^ negation, b),
            (true, _) if op.bit(6) => self.with_one_operand(op, d, b)?,
            (true, _) => {
                require(!op.bit(7) && !op.bit(5))?;
                let exponent = if op.bit(18) { 0x3e00_0000 } else { 0x4000_0000 };
                op.bits(19, 1) << 31 | exponent | op.bits(16, 2) << 23 | op.bits(0, 4) << 19
            }
        })
    }

    fn with_one_operand(&mut self, op: Op, d: u32, b: u32) -> Result<u32> {
        let (rounding, fpscr) = (self.fpscr.rounding(), &mut self.fpscr);
        let truncating = if op.bit(7) { Rounding::Zero } else { rounding };
        let half_at = 16 * op.bits(7, 1);
        Ok(match (op.bits(16, 4), op.bit(7)) {
            (0, false) => b,
            (0, true) => b & !SIGN,
            (1, false) => b ^ SIGN,
            (1, true) => {
                self.clocks += SLOW_CLOCKS;
                fpscr.root(b)
            }
            (2, _) => fpscr.widen(b >> half_at & 0xffff),
            (3, _) => d & !(0xffff << half_at) | fpscr.narrow(b) << half_at,
            (kind @ (4 | 5), strict) => {
                require(kind == 4 || op.single(0, 5) == 0)?;
                fpscr.compare(d, if kind == 4 { b } else { 0 }, strict);
                d
            }
            (6, _) => fpscr.integral(b, truncating, false),
            (7, false) => fpscr.integral(b, rounding, true),
            (8, signed) => fpscr.unfix(extend(b, 32, signed), 0, rounding),
            (12 | 13, _) => fpscr.fix(b, 0, 32, op.bit(16), truncating),
            (10 | 11 | 14 | 15, is_long) => {
                let (bits, signed) = (if is_long { 32u32 } else { 16 }, !op.bit(16));
                let fraction = bits.checked_sub(op.single(0, 5) as u32).ok_or(Stop::Undefined)?;
                if op.bit(18) {
                    fpscr.fix(d, fraction, bits, signed, Rounding::Zero)
                } else {
                    fpscr.unfix(extend(d, bits, signed), fraction, Rounding::Nearest)
                }
            }
            _ => return Err(Stop::Undefined),
        })
    }

    /// VSEL, VMAXNM, VMINNM, and the roundings that name their direction. No IT block may hold them.
    fn with_own_condition(&mut self, op: Op) -> Result<u32> {
        require(!self.in_it_block)?;
        let (a, b) = (self.s[op.single(16, 7)], self.s[op.single(0, 5)]);
        let rounding =
            [Rounding::Away, Rounding::Nearest, Rounding::Up, Rounding::Down][op.bits(16, 2) as usize];
        Ok(match (op.bit(23), op.bits(20, 2), op.bit(6)) {
            // EQ, VS, GE and GT.
            (false, choice, false) if self.flags.meet([0, 6, 10, 12][choice as usize]) => a,
            (false, _, false) => b,
            (true, 0, smaller) => self.fpscr.extreme(a, b, smaller),
            (true, 3, true) if op.bits(18, 2) == 2 && !op.bit(7) => self.fpscr.integral(b, rounding, false),
            (true, 3, true) if op.bits(18, 2) == 3 => self.fpscr.fix(b, 0, 32, op.bit(7), rounding),
            _ => return Err(Stop::Undefined),
        })
    }
}
