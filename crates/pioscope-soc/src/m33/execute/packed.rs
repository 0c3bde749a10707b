//! Sums of two halfwords or four bytes at once.

use super::op::Op;
use crate::m33::parts::alu::{extend, saturate};
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop};

impl M33 {
    pub(super) fn in_lanes(&mut self, op: Op, a: u32, b: u32) -> Result<u32> {
        // The width of a lane, a bit for each lane that subtracts, and the second operand.
        let (bits, subtracting, b) = match op.bits(20, 3) {
            0 => (8, 0b0000, b),
            1 => (16, 0b00, b),
            2 => (16, 0b01, b.rotate_right(16)),
            4 => (8, 0b1111, b),
            5 => (16, 0b11, b),
            6 => (16, 0b10, b.rotate_right(16)),
            _ => return Err(Stop::Undefined),
        };
        let signed = !op.bit(6);
        let (mut result, mut greater_or_equal) = (0, 0);
        for lane in 0..32 / bits {
            let (at, subtracts) = (lane * bits, subtracting >> lane & 1 != 0);
            let (x, y) = (extend(a >> at, bits, signed), extend(b >> at, bits, signed));
            let exact = if subtracts { x - y } else { x + y };
            if exact >= if signed || subtracts { 0 } else { 1 << bits } {
                greater_or_equal |= ((1 << (bits / 8)) - 1) << (at / 8);
            }
            let kept = match op.bits(4, 2) {
                0 => exact,
                1 => saturate(exact, bits, signed),
                2 => exact >> 1,
                _ => return Err(Stop::Undefined),
            };
            result |= (extend(kept as u32, bits, false) as u32) << at;
        }
        if op.bits(4, 2) == 0 {
            self.greater_or_equal = greater_or_equal;
        }
        Ok(result)
    }

    /// SEL: each byte from `a` if its GE flag is set, else from `b`.
    pub(super) fn select_bytes(&self, a: u32, b: u32) -> u32 {
        let from_a: u32 = (0..4).map(|byte| ((self.greater_or_equal >> byte & 1) * 0xff) << (8 * byte)).sum();
        a & from_a | b & !from_a
    }
}
