//! Entering and leaving exceptions.
//!
//! The FPU's registers are stacked at once. Lazy stacking gives the same frame by the time that it matters.

use super::parts::float::Fpscr;
use super::parts::nvic::NMI;
use super::state::{FPCA, M33, NPRIV, SFPA, SPSEL, Sleep};
use super::stop::{Result, Stop};
use crate::cpu::{Bus, LR, PC, SP, Width};

/// The registers of a frame, which xPSR follows.
const STACKED: [usize; 7] = [0, 1, 2, 3, 12, LR, PC];
const BASIC_FRAME: u32 = 0x20;
/// With S0 to S15, FPSCR and a spare word.
const EXTENDED_FRAME: u32 = 0x68;

/// The stacked xPSR's bits.
const REALIGNED: u32 = 1 << 9;
const HAD_SFPA: u32 = 1 << 20;
const THUMB: u32 = 1 << 24;

/// EXC_RETURN from a Secure handler to Secure code, and the bits that vary in it.
const RETURN: u32 = 0xffff_ffe1;
const TO_PSP: u32 = 4;
const TO_THREAD: u32 = 8;
const NO_FP_FRAME: u32 = 16;

const SLEEPONEXIT: u32 = 2;
/// What entry and return take beside their loads and stores.
const OVERHEAD_CLOCKS: u32 = 2;

impl M33 {
    pub(super) fn enter(&mut self, bus: &mut impl Bus, number: u32) -> Result {
        let has_fp = self.control & FPCA != 0;
        let frame = self.r[SP].wrapping_sub(if has_fp { EXTENDED_FRAME } else { BASIC_FRAME }) & !4;
        if frame < self.stack_limits[usize::from(self.uses_psp())] {
            return Err(Stop::StackLimit);
        }
        let it = u32::from(self.it);
        let xpsr = self.apsr() | THUMB | (it & 3) << 25 | (it >> 2) << 10 | self.exception;
        let xpsr =
            xpsr | only_if(self.r[SP] & 4 != 0, REALIGNED) | only_if(self.control & SFPA != 0, HAD_SFPA);

        let (s, fpscr) = (self.s, self.fpscr.0);
        let fp = s.into_iter().take(16).chain([fpscr]).filter(|_| has_fp);
        for (index, word) in
            (0..).zip(STACKED.map(|number| self.r[number]).into_iter().chain([xpsr]).chain(fp))
        {
            self.store_word(bus, frame, index, word)?;
        }
        self.r[SP] = frame;
        self.r[LR] = RETURN
            | only_if(self.control & SPSEL != 0, TO_PSP)
            | only_if(self.exception == 0, TO_THREAD)
            | only_if(!has_fp, NO_FP_FRAME);

        self.switch(number, self.control & NPRIV);
        self.nvic.activate(number);
        (self.it, self.reservation, self.event) = (0, None, true);
        self.clocks += OVERHEAD_CLOCKS;
        self.call(bus.read(self.settings.vtor.wrapping_add(4 * number), Width::Word))
    }

    /// A jump to an address that must have the Thumb bit.
    pub(super) fn call(&mut self, address: u32) -> Result {
        self.jump(address);
        if address & 1 == 0 { Err(Stop::ArmState) } else { Ok(()) }
    }

    /// The same, or a return from an exception. It must be the last thing that an instruction does.
    #[inline]
    pub(super) fn exchange(&mut self, bus: &mut impl Bus, address: u32) -> Result {
        if address >> 24 == 0xff && self.exception != 0 {
            self.leave(bus, address)
        } else {
            self.call(address)
        }
    }

    fn leave(&mut self, bus: &mut impl Bus, code: u32) -> Result {
        match code & !(TO_PSP | TO_THREAD | NO_FP_FRAME) {
            RETURN if self.nvic.is_active(self.exception) => {}
            0xffff_ffa1 => return Err(Stop::NonSecure),
            _ => return Err(Stop::BadReturn),
        }
        let (to_thread, has_fp) = (code & TO_THREAD != 0, code & NO_FP_FRAME == 0);
        let frame = *self.stack(to_thread && code & TO_PSP != 0);
        let xpsr = self.load_word(bus, frame, 7)?;
        if to_thread != (xpsr & 0x1ff == 0) || xpsr & THUMB == 0 {
            return Err(Stop::BadReturn);
        }
        for (index, number) in (0..).zip(STACKED) {
            self.r[number] = self.load_word(bus, frame, index)?;
        }
        self.r[PC] &= !1;
        if has_fp {
            for index in 0..16 {
                self.s[index as usize] = self.load_word(bus, frame, 8 + index)?;
            }
            self.fpscr = Fpscr(self.load_word(bus, frame, 24)? & Fpscr::MASK);
        }

        self.nvic.deactivate(self.exception);
        self.faultmask &= self.exception == NMI;
        let control =
            only_if(code & TO_PSP != 0, SPSEL) | only_if(has_fp, FPCA) | only_if(xpsr & HAD_SFPA != 0, SFPA);
        self.switch(xpsr & 0x1ff, self.control & NPRIV | control);
        let size = if has_fp { EXTENDED_FRAME } else { BASIC_FRAME };
        self.r[SP] = frame.wrapping_add(size) | only_if(xpsr & REALIGNED != 0, 4);
        self.set_apsr(xpsr);
        self.it = (xpsr >> 25 & 3 | xpsr >> 8 & 0xfc) as u8;
        (self.reservation, self.event) = (None, true);
        if to_thread && self.settings.scr & SLEEPONEXIT != 0 {
            self.sleep = Sleep::UntilInterrupt;
        }
        self.clocks += OVERHEAD_CLOCKS;
        Ok(())
    }
}

const fn only_if(condition: bool, bits: u32) -> u32 {
    if condition { bits } else { 0 }
}
