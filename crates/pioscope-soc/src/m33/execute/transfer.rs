//! The 32-bit loads and stores, and the lists of registers that 16-bit ones have too.

use super::op::Op;
use crate::cpu::{Bus, PC, SP, Width};
use crate::m33::memory::aligned;
use crate::m33::parts::alu::extend;
use crate::m33::parts::mpu::Access;
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop, require};

impl M33 {
    pub(super) fn transfer_single(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (loads, signed, width, n, t) =
            (op.bit(20), op.bit(24), width(op.bits(21, 2))?, op.any(16), op.any(12));
        require(if loads { !signed || width != Width::Word } else { !signed && n != PC && t != PC })?;
        require(t != SP || width == Width::Word)?;
        let base = self.base(n);
        let (address, written_back) = if n == PC || op.bit(23) {
            (moved(base, op.bits(0, 12), op.bit(23)), None)
        } else if op.bits(6, 6) == 0 {
            (base.wrapping_add(self.r[op.general(0)?] << op.bits(4, 2)), None)
        } else {
            let after = moved(base, op.bits(0, 8), op.bit(9));
            match op.bits(8, 4) {
                0b1100 => (after, None),
                // LDRT and STRT have only the rights of unprivileged code.
                0b1110 => {
                    op.general(12)?;
                    let access = if loads { Access::Read } else { Access::Write };
                    if !self.mpu.allows(after, access, false) || after >> 28 == 0xe {
                        return Err(Stop::Protected);
                    }
                    (after, None)
                }
                0b1001 | 0b1011 | 0b1101 | 0b1111 if n != t => {
                    (if op.bit(10) { after } else { base }, Some(after))
                }
                _ => return Err(Stop::Undefined),
            }
        };
        if t == PC && width != Width::Word {
            // A preload, which does nothing here.
            return require(written_back.is_none());
        }

        let loaded = match loads {
            true => Some(extend(self.load(bus, address, width)?, 8 * width as u32, signed) as u32),
            false => self.store(bus, address, width, self.r[t]).map(|()| None)?,
        };
        if let Some(after) = written_back {
            self.set(n, after);
        }
        match loaded {
            Some(value) if t == PC => return aligned(address, width).and_then(|_| self.exchange(bus, value)),
            Some(value) => self.set(t, value),
            None => {}
        }
        Ok(())
    }

    /// LDRD and STRD.
    pub(super) fn transfer_pair(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        const SECURE_GATEWAY: u32 = 0xe97f_e97f;
        if op.0 == SECURE_GATEWAY {
            return Ok(());
        }
        let (loads, writes_back, n, pair) =
            (op.bit(20), op.bit(21), op.any(16), [op.general(12)?, op.general(8)?]);
        require(!writes_back || n != PC && !pair.contains(&n))?;
        require(if loads { pair[0] != pair[1] } else { n != PC })?;
        let after = moved(self.base(n), 4 * op.bits(0, 8), op.bit(23));
        let address = if op.bit(24) { after } else { self.r[n] };
        for (index, t) in (0..).zip(pair) {
            if loads {
                self.r[t] = self.load_word(bus, address, index)?;
            } else {
                self.store_word(bus, address, index, self.r[t])?;
            }
        }
        if writes_back {
            self.set(n, after);
        }
        Ok(())
    }

    pub(super) fn transfer_multiple(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (n, list, downwards, writes_back) = (op.any(16), op.bits(0, 16), op.bit(24), op.bit(21));
        require(downwards != op.bit(23) && n != PC && !op.bit(13) && !(writes_back && list >> n & 1 != 0))?;
        require(list.count_ones() > 1)?;
        if op.bit(20) {
            require(list >> 14 != 3)?;
            self.load_list(bus, n, list, downwards, writes_back)
        } else {
            require(!op.bit(15))?;
            self.store_list(bus, n, list, downwards, writes_back)
        }
    }

    pub(super) fn load_list(
        &mut self,
        bus: &mut impl Bus,
        n: usize,
        list: u32,
        down: bool,
        back: bool,
    ) -> Result {
        let (start, after) = extent(self.r[n], list, down)?;
        for (index, number) in (0..).zip(members(list)) {
            self.r[number] = self.load_word(bus, start, index)?;
        }
        if back {
            self.r[n] = after;
        }
        if list >> PC != 0 { self.exchange(bus, self.r[PC]) } else { Ok(()) }
    }

    pub(super) fn store_list(
        &mut self,
        bus: &mut impl Bus,
        n: usize,
        list: u32,
        down: bool,
        back: bool,
    ) -> Result {
        let (start, after) = extent(self.r[n], list, down)?;
        for (index, number) in (0..).zip(members(list)) {
            self.store_word(bus, start, index, self.r[number])?;
        }
        if back {
            self.r[n] = after;
        }
        Ok(())
    }

    /// Exclusive, acquiring and releasing accesses, table branches and TT.
    pub(super) fn exclusive_group(&mut self, bus: &mut impl Bus, op: Op) -> Result {
        let (loads, n, kind) = (op.bit(20), op.any(16), op.bits(4, 4));
        if op.is(0x0090_ffe0, 0x0090_f000) {
            let width = width(kind)?;
            let entry = self.load(bus, self.get(n).wrapping_add(self.r[op.general(0)?] << kind), width)?;
            self.branch((2 * entry).into());
            return Ok(());
        }
        require(n != PC)?;
        if op.is(0x0090_f03f, 0x0000_f000) {
            return self.test_target(op);
        }

        // Where a store's status goes, or else four ones.
        let (address, width, status, is_exclusive) = if op.bit(23) {
            require(op.any(8) == 15 && matches!(kind, 4 | 5 | 8..))?;
            (self.r[n], width(kind & 3)?, 0, kind & 4 != 0)
        } else {
            (self.r[n].wrapping_add(4 * op.bits(0, 8)), Width::Word, 8, true)
        };
        let (t, reservation) = (op.general(12)?, Some((aligned(address, width)?, width as u32)));
        require(is_exclusive && !loads || op.any(status) == 15)?;
        if loads {
            self.r[t] = self.load(bus, address, width)?;
            if is_exclusive {
                self.reservation = reservation;
            }
        } else if is_exclusive {
            let d = op.general(status)?;
            require(d != n && d != t)?;
            let succeeds = self.reservation.take() == reservation;
            if succeeds {
                self.store(bus, address, width, self.r[t])?;
            }
            self.r[d] = (!succeeds).into();
        } else {
            self.store(bus, address, width, self.r[t])?;
        }
        Ok(())
    }
}

fn width(field: u32) -> Result<Width> {
    [Width::Byte, Width::Half, Width::Word].get(field as usize).copied().ok_or(Stop::Undefined)
}

pub(super) const fn moved(base: u32, distance: u32, upwards: bool) -> u32 {
    if upwards { base.wrapping_add(distance) } else { base.wrapping_sub(distance) }
}

fn members(mut list: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let number = (list != 0).then(|| list.trailing_zeros())?;
        list &= list - 1;
        Some(number as usize)
    })
}

/// The lowest address of a list of registers at `base`, and where `base` is written back to.
fn extent(base: u32, list: u32, down: bool) -> Result<(u32, u32)> {
    require(list != 0)?;
    let after = moved(base, 4 * list.count_ones(), !down);
    Ok((if down { after } else { base }, after))
}
