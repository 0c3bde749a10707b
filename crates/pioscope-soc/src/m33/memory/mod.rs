//! Loads and stores, on their way to the bus or to the processor's own registers.

mod system;

use super::parts::mpu::Access;
use super::state::M33;
use super::stop::{Result, Stop};
use crate::cpu::{Bus, Width};

/// From here up there are only devices, which take no unaligned access.
const DEVICES: u32 = 0x4000_0000;
/// The private peripheral bus, in units of a MiB.
const PRIVATE: u32 = 0xe00;
/// CCR's UNALIGN_TRP.
const TRAP_UNALIGNED: u32 = 8;

impl M33 {
    #[inline]
    pub(super) fn load(&mut self, bus: &mut impl Bus, address: u32, width: Width) -> Result<u32> {
        self.admit(address, width, Access::Read)?;
        self.clocks += 1;
        if address >> 20 == PRIVATE {
            return Ok(self.read_system(bus, address & !3)? >> (8 * (address & 3)) & width.mask());
        }
        Ok(bus.read(address, width))
    }

    #[inline]
    pub(super) fn store(&mut self, bus: &mut impl Bus, address: u32, width: Width, value: u32) -> Result {
        self.admit(address, width, Access::Write)?;
        if address >> 20 == PRIVATE {
            let lanes = width.mask() << (8 * (address & 3));
            return self.write_system(bus, address & !3, value << (8 * (address & 3)) & lanes, lanes);
        }
        bus.write(address, width, value & width.mask());
        Ok(())
    }

    /// Word number `index` of a run, which must be aligned.
    pub(super) fn load_word(&mut self, bus: &mut impl Bus, start: u32, index: u32) -> Result<u32> {
        self.load(bus, aligned(start, Width::Word)?.wrapping_add(4 * index), Width::Word)
    }

    pub(super) fn store_word(&mut self, bus: &mut impl Bus, start: u32, index: u32, value: u32) -> Result {
        self.clocks += 1;
        self.store(bus, aligned(start, Width::Word)?.wrapping_add(4 * index), Width::Word, value)
    }

    /// Asks the MPU, which has no say over the processor's own registers.
    #[inline]
    pub(super) fn protect(&self, address: u32, access: Access) -> Result {
        if self.mpu.is_on()
            && address >> 20 != PRIVATE
            && self.mpu.applies(self.threshold(false))
            && !self.mpu.allows(address, access, self.is_privileged())
        {
            return Err(Stop::Protected);
        }
        Ok(())
    }

    #[inline]
    fn admit(&self, address: u32, width: Width, access: Access) -> Result {
        if aligned(address, width).is_err() {
            if address >= DEVICES || self.settings.ccr & TRAP_UNALIGNED != 0 {
                return Err(Stop::Unaligned);
            }
            self.protect(address + width as u32 - 1, access)?;
        }
        self.protect(address, access)
    }
}

/// For the instructions that take no unaligned address anywhere.
pub(super) const fn aligned(address: u32, width: Width) -> Result<u32> {
    if address & (width as u32 - 1) == 0 { Ok(address) } else { Err(Stop::Unaligned) }
}
