//! The 32-bit data-processing instructions.

use super::op::Op;
use crate::cpu::{PC, SP};
use crate::m33::parts::alu::{self, extend};
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop, require};

impl M33 {
    pub(super) fn with_modified_constant(&mut self, op: Op) -> Result {
        self.compute(op, alu::expand(op.constant(), self.flags.c))
    }

    pub(super) fn with_shifted_register(&mut self, op: Op) -> Result {
        require(!op.bit(15))?;
        // A plain MOV may name SP on either side.
        if op.is(0x01ff_70f0, 0x004f_0000) && op.any(0) != PC && op.any(8) != PC {
            self.set(op.any(8), self.r[op.any(0)]);
            return Ok(());
        }
        let operand = alu::shift_by_field(op.bits(4, 2), self.r[op.general(0)?], op.places(), self.flags.c);
        if op.bits(21, 4) != 6 {
            return self.compute(op, operand);
        }
        // PKHBT and PKHTB.
        require(!op.bit(20) && !op.bit(4))?;
        let kept = if op.bit(5) { 0xffff_0000 } else { 0xffff };
        self.r[op.general(8)?] = self.r[op.general(16)?] & kept | operand.0 & !kept;
        Ok(())
    }

    /// The operations that the two groups above share.
    #[inline]
    fn compute(&mut self, op: Op, (b, shifted_out): (u32, bool)) -> Result {
        let (kind, sets_flags, n, d) = (op.bits(21, 4), op.bit(20), op.any(16), op.any(8));
        let adds = kind == 8 || kind == 13;
        // Without a first operand, ORR and ORN are MOV and MVN.
        require(n != PC || kind == 2 || kind == 3)?;
        require(n != SP || adds)?;
        let a = if n == PC { 0 } else { self.r[n] };
        let logical = |value| (value, self.flags.after(value, shifted_out));
        let (value, flags) = match kind {
            0 => logical(a & b),
            1 => logical(a & !b),
            2 => logical(a | b),
            3 => logical(a | !b),
            4 => logical(a ^ b),
            8 => alu::add(a, b, false),
            10 => alu::add(a, b, self.flags.c),
            11 => alu::add(a, !b, self.flags.c),
            13 => alu::add(a, !b, true),
            14 => alu::add(!a, b, true),
            _ => return Err(Stop::Undefined),
        };
        if d == PC {
            // TST, TEQ, CMN and CMP.
            require(sets_flags && (adds || kind == 0 || kind == 4))?;
        } else {
            require(d != SP || n == SP)?;
            self.set(d, value);
        }
        if sets_flags {
            self.flags = flags;
        }
        Ok(())
    }

    pub(super) fn with_plain_constant(&mut self, op: Op) -> Result {
        let kind = op.bits(20, 5);
        if kind == 0 || kind == 10 {
            let (n, d) = (op.any(16), op.any(8));
            require(d != PC && (d != SP || n == SP))?;
            let step = if kind == 0 { op.constant() } else { op.constant().wrapping_neg() };
            self.set(d, self.base(n).wrapping_add(step));
            return Ok(());
        }
        let (d, half) = (op.general(8)?, op.bits(16, 4) << 12 | op.constant());
        self.r[d] = match kind {
            4 => half,
            12 => half << 16 | self.r[d] & 0xffff,
            _ => self.on_field(op, self.r[d])?,
        };
        Ok(())
    }

    /// Saturation, and taking or putting a bit field. `old` is the destination.
    fn on_field(&mut self, op: Op, old: u32) -> Result<u32> {
        require(op.bit(24) && !op.bit(26) && !op.bit(20) && !op.bit(5))?;
        let (signed, lowest, size) = (!op.bit(23), op.places(), op.bits(0, 5));
        if op.bits(21, 3) == 3 {
            require(size >= lowest)?;
            let field = u32::MAX >> (31 - size) & u32::MAX << lowest;
            return Ok(old & !field | op.optional(16)?.map_or(0, |n| self.r[n]) << lowest & field);
        }
        let (source, bits) = (self.r[op.general(16)?], size + u32::from(signed));
        Ok(match op.bits(21, 2) {
            1 if lowest == 0 => {
                require(size < 16)?;
                let [low, high] =
                    [source, source >> 16].map(|half| self.clamp(extend(half, 16, true), bits, signed));
                high << 16 | low & 0xffff
            }
            right @ (0 | 1) => {
                let shifted = alu::shift(2 * right, source, lowest, false).0;
                self.clamp(extend(shifted, 32, true), bits, signed)
            }
            2 if lowest + size < 32 => extend(source >> lowest, size + 1, signed) as u32,
            _ => return Err(Stop::Undefined),
        })
    }

    pub(super) fn with_registers(&mut self, op: Op) -> Result {
        require(op.any(12) == 15)?;
        let (d, b) = (op.general(8)?, self.r[op.general(0)?]);
        self.r[d] = match (op.bits(20, 4), op.bits(4, 4)) {
            (0..=7, 0) => {
                let (value, carry) =
                    alu::shift(op.bits(21, 2), self.r[op.general(16)?], b & 0xff, self.flags.c);
                if op.bit(20) {
                    self.flags = self.flags.after(value, carry);
                }
                value
            }
            (kind @ 0..=5, 8..=11) => {
                let (a, b) = (op.optional(16)?.map_or(0, |n| self.r[n]), b.rotate_right(8 * op.bits(4, 2)));
                let sum = |a: u32, b, bits| a.wrapping_add(extend(b, bits, kind & 1 == 0) as u32);
                match kind >> 1 {
                    0 => sum(a, b, 16),
                    1 => sum(a >> 16, b >> 16, 8) << 16 | sum(a, b, 8) & 0xffff,
                    _ => sum(a, b, 8),
                }
            }
            (8.., 0..=7) => self.in_lanes(op, self.r[op.general(16)?], b)?,
            (8, 8..=11) => {
                let a = extend(self.r[op.general(16)?], 32, true);
                let a = if op.bit(4) { extend(self.clamp(2 * a, 32, true), 32, true) } else { a };
                self.clamp(extend(b, 32, true) + if op.bit(5) { -a } else { a }, 32, true)
            }
            (9, 8..=11) if op.any(16) == op.any(0) => alu::reverse(op.bits(4, 2), b),
            (10, 8) => self.select_bytes(self.r[op.general(16)?], b),
            (11, 8) if op.any(16) == op.any(0) => b.leading_zeros(),
            _ => return Err(Stop::Undefined),
        };
        Ok(())
    }

    /// Saturates, and sets Q if that changed anything.
    fn clamp(&mut self, value: i64, bits: u32, signed: bool) -> u32 {
        let held = alu::saturate(value, bits, signed);
        self.saturated |= held != value;
        held as u32
    }
}
