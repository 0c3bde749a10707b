//! Branches, hints, and the special registers.

use super::op::Op;
use crate::cpu::{Bus, LR, PC};
use crate::m33::parts::alu::extend;
use crate::m33::parts::mpu::Access;
use crate::m33::parts::nvic::{NMI, PRIORITY_BITS, SVCALL};
use crate::m33::state::{M33, SFPA, Sleep};
use crate::m33::stop::{Result, Stop, require};

impl M33 {
    pub(super) fn branch_group(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (sign, j1, j2, low) = (op.bits(26, 1), op.bits(13, 1), op.bits(11, 1), op.bits(0, 11));
        if op.bit(12) {
            if op.bit(14) {
                self.r[LR] = self.r[PC] | 1;
            }
            let top = sign << 2 | (1 ^ j1 ^ sign) << 1 | (1 ^ j2 ^ sign);
            self.branch(2 * extend(top << 21 | op.bits(16, 10) << 11 | low, 24, true));
            return Ok(());
        }
        require(!op.bit(14))?;
        if op.bits(23, 3) != 7 {
            let halfwords = sign << 19 | j2 << 18 | j1 << 17 | op.bits(16, 6) << 11 | low;
            return self.branch_if(op.bits(22, 4), 2 * extend(halfwords, 20, true));
        }
        match op.0 {
            0xf3af_8000..=0xf3af_80ff => self.hint(bus, op.bits(0, 8)),
            0xf3bf_8f2f => self.reservation = None,
            // Nothing is buffered or reordered, so the barriers have nothing to wait for.
            0xf3bf_8f40..=0xf3bf_8f6f => {}
            _ if op.is(0xfff0_f300, 0xf380_8000) => self.write_special(op, self.r[op.general(16)?])?,
            _ if op.is(0xffff_f000, 0xf3ef_8000) => {
                self.r[op.general(8)?] = self.read_special(op.bits(0, 8))?
            }
            _ => return Err(Stop::Undefined),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn branch(&mut self, distance: i64) {
        self.jump(self.get(PC).wrapping_add(distance as u32));
    }

    #[inline]
    pub(super) fn branch_if(&mut self, condition: u32, distance: i64) -> Result {
        if self.flags.meet(condition) {
            self.branch(distance);
        }
        require(!self.in_it_block)
    }

    pub(super) fn hint(&mut self, bus: &mut impl Bus, number: u32) {
        match number {
            2 if self.event => self.event = false,
            2 => self.sleep = Sleep::UntilEvent,
            3 => self.sleep = Sleep::UntilInterrupt,
            4 => {
                self.event = true;
                bus.send_event();
            }
            _ => {}
        }
    }

    pub(super) fn supervisor_call(&mut self) -> Result {
        if self.nvic.urgency(SVCALL) >= self.threshold(self.primask) {
            return Err(Stop::MaskedCall);
        }
        self.nvic.pend(SVCALL);
        Ok(())
    }

    /// CPSID and CPSIE.
    pub(super) fn change_masks(&mut self, op: Op) -> Result {
        require(op.bits(0, 2) != 0 && !self.in_it_block)?;
        if self.is_privileged() && op.bit(1) {
            self.primask = op.bit(4);
        }
        if self.is_privileged() && op.bit(0) {
            self.set_faultmask(op.bit(4));
        }
        Ok(())
    }

    /// TT. With the SAU off, all of memory is Secure.
    pub(super) fn test_target(&mut self, op: Op) -> Result {
        if op.bit(7) {
            return Err(Stop::NonSecure);
        }
        let (address, privileged) = (self.r[op.any(16)], self.is_privileged() && !op.bit(6));
        let mut answer = 1 << 22;
        if self.is_privileged() {
            answer |= u32::from(self.mpu.allows(address, Access::Read, privileged)) << 18;
            answer |= u32::from(self.mpu.allows(address, Access::Write, privileged)) << 19;
            let mut regions = self.mpu.regions_at(address);
            if let (Some(region), None) = (regions.next(), regions.next()) {
                answer |= 1 << 16 | region as u32;
            }
        }
        self.r[op.general(8)?] = answer;
        Ok(())
    }

    fn read_special(&mut self, number: u32) -> Result<u32> {
        let value = match number {
            0..=3 | 5..=7 => {
                let ipsr = if number & 1 != 0 { self.exception } else { 0 };
                return Ok(ipsr | if number & 4 == 0 { self.apsr() } else { 0 });
            }
            8 | 9 => *self.stack(number == 9),
            10 | 11 => self.stack_limits[usize::from(number == 11)],
            16 => self.primask.into(),
            17 | 18 => self.basepri.into(),
            19 => self.faultmask.into(),
            20 => return Ok(self.control),
            0x88..=0x98 => return Err(Stop::NonSecure),
            _ => return Err(Stop::Undefined),
        };
        Ok(if self.is_privileged() { value } else { 0 })
    }

    fn write_special(&mut self, op: Op, value: u32) -> Result {
        let (number, priority) = (op.bits(0, 8), value as u8);
        require(op.bits(10, 2) == 2 || number < 4 && op.bit(10))?;
        match number {
            0..=3 => {
                let chosen = (op.bits(11, 1) * 0xf800_0000) | (op.bits(10, 1) * 0xf_0000);
                self.set_apsr(self.apsr() & !chosen | value & chosen);
            }
            5..=7 => {}
            20 if !self.is_privileged() => self.control = self.control & !SFPA | value & SFPA,
            8..=11 | 16..=19 if !self.is_privileged() => {}
            8 | 9 => *self.stack(number == 9) = value & !3,
            10 | 11 => self.stack_limits[usize::from(number == 11)] = value & !7,
            16 => self.primask = value & 1 != 0,
            // BASEPRI_MAX only ever masks more.
            18 if priority == 0 || self.basepri != 0 && priority > self.basepri => {}
            17 | 18 => self.basepri = priority & PRIORITY_BITS,
            19 => self.set_faultmask(value & 1 != 0),
            20 => self.switch(self.exception, value & 15),
            0x88..=0x98 => return Err(Stop::NonSecure),
            _ => return Err(Stop::Undefined),
        }
        Ok(())
    }

    fn set_faultmask(&mut self, masked: bool) {
        if !masked || self.exception != NMI {
            self.faultmask = masked;
        }
    }
}
