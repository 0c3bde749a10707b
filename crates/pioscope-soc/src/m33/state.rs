//! The processor's registers.

use pioscope_core::Clocks;

use super::parts::alu::Flags;
use super::parts::dcp::Dcp;
use super::parts::float::Fpscr;
use super::parts::mpu::Mpu;
use super::parts::nvic::{IDLE, Nvic};
use super::parts::rcp::Rcp;
use crate::cpu::{LR, PC, SP, mix};
use crate::systick::SysTick;

/// CONTROL's bits: thread mode is unprivileged, it uses PSP, and two that say the FPU's registers are in use.
pub(super) const NPRIV: u32 = 1;
pub(super) const SPSEL: u32 = 2;
pub(super) const FPCA: u32 = 4;
pub(super) const SFPA: u32 = 8;

const SEVONPEND: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sleep {
    Awake,
    UntilInterrupt,
    UntilEvent,
}

/// The system registers that only hold a setting.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub vtor: u32,
    pub scr: u32,
    pub ccr: u32,
    pub shcsr: u32,
    pub cpacr: u32,
    pub fpccr: u32,
    pub fpdscr: u32,
    pub demcr: u32,
    pub dwt_ctrl: u32,
    /// DWT_CYCCNT, less the system clock while it counts.
    pub cycle_offset: u32,
    /// Those that nothing here depends on, in the order of the table of their addresses.
    pub inert: [u32; 16],
}

/// One of the RP2350's Arm processors.
#[derive(Clone, Debug)]
pub(crate) struct M33 {
    /// While an instruction runs, the PC here is already the address of the next.
    pub(super) r: [u32; 16],
    /// The address of the instruction that is running.
    pub(super) here: u32,
    /// An estimate of the clocks that it takes.
    pub(super) clocks: u32,
    pub(super) flags: Flags,
    pub(super) saturated: bool,
    /// The four GE flags.
    pub(super) greater_or_equal: u32,
    /// What is left of an IT block after the instruction that is running.
    pub(super) it: u8,
    pub(super) in_it_block: bool,
    /// IPSR: the exception being handled, or 0 in thread mode.
    pub(super) exception: u32,
    pub(super) control: u32,
    /// MSP or PSP, whichever is not in R13.
    pub(super) other_stack: u32,
    /// MSPLIM and PSPLIM.
    pub(super) stack_limits: [u32; 2],
    pub(super) primask: bool,
    pub(super) faultmask: bool,
    pub(super) basepri: u8,
    /// The address and size of the last exclusive load.
    pub(super) reservation: Option<(u32, u32)>,
    pub(super) sleep: Sleep,
    pub(super) event: bool,
    pub(super) s: [u32; 32],
    pub(super) fpscr: Fpscr,
    pub(super) settings: Settings,
    pub(super) nvic: Nvic,
    pub(super) mpu: Mpu,
    pub(super) systick: SysTick,
    /// The clock on which SysTick next becomes pending.
    pub(super) tick_due: Clocks,
    pub(super) dcp: Dcp,
    pub(super) rcp: Rcp,
}

impl M33 {
    /// As the boot ROM hands it over.
    pub(super) fn at_entry(vector_table: u32, stack: u32, entry: u32) -> Self {
        let mut r = [0; 16];
        (r[SP], r[LR], r[PC]) = (stack & !3, u32::MAX, entry & !1);
        let settings = Settings {
            vtor: vector_table,
            scr: 0,
            ccr: 0x201,
            shcsr: 0,
            // The ROM has been using the redundancy coprocessor.
            cpacr: 3 << 14,
            fpccr: 0xc000_0004,
            fpdscr: 0,
            demcr: 0,
            dwt_ctrl: 0,
            cycle_offset: 0,
            inert: [0; 16],
        };
        Self {
            r,
            here: r[PC],
            clocks: 0,
            flags: Flags::default(),
            saturated: false,
            greater_or_equal: 0,
            it: 0,
            in_it_block: false,
            exception: 0,
            control: 0,
            other_stack: 0,
            stack_limits: [0; 2],
            primask: false,
            faultmask: false,
            basepri: 0,
            reservation: None,
            sleep: Sleep::Awake,
            event: false,
            s: [0; 32],
            fpscr: Fpscr(0),
            settings,
            nvic: Nvic::RESET,
            mpu: Mpu::default(),
            systick: SysTick::default(),
            tick_due: Clocks::MAX,
            dcp: Dcp::default(),
            rcp: Rcp::default(),
        }
    }

    /// A register as an operand. The PC reads four bytes ahead.
    #[inline]
    pub(super) fn get(&self, number: usize) -> u32 {
        if number == PC { self.here.wrapping_add(4) } else { self.r[number] }
    }

    /// Writes any register but the PC.
    #[inline]
    pub(super) fn set(&mut self, number: usize, value: u32) {
        self.r[number] = if number == SP { value & !3 } else { value };
    }

    /// A register as the base of an address, for which the PC is rounded down to a word.
    #[inline]
    pub(super) fn base(&self, number: usize) -> u32 {
        if number == PC { self.get(PC) & !3 } else { self.r[number] }
    }

    #[inline]
    pub(super) fn jump(&mut self, address: u32) {
        self.r[PC] = address & !1;
        self.clocks += 1;
    }

    pub(super) fn apsr(&self) -> u32 {
        self.flags.word() | u32::from(self.saturated) << 27 | self.greater_or_equal << 16
    }

    pub(super) fn set_apsr(&mut self, word: u32) {
        self.flags = Flags::from_word(word);
        self.saturated = word >> 27 & 1 != 0;
        self.greater_or_equal = word >> 16 & 15;
    }

    pub(super) fn is_privileged(&self) -> bool {
        self.exception != 0 || self.control & NPRIV == 0
    }

    pub(super) fn uses_psp(&self) -> bool {
        self.exception == 0 && self.control & SPSEL != 0
    }

    /// PSP or MSP.
    pub(super) fn stack(&mut self, psp: bool) -> &mut u32 {
        if psp == self.uses_psp() { &mut self.r[SP] } else { &mut self.other_stack }
    }

    /// Sets the two things that choose the stack.
    pub(super) fn switch(&mut self, exception: u32, control: u32) {
        let used_psp = self.uses_psp();
        self.exception = exception;
        self.control = control;
        if used_psp != self.uses_psp() {
            std::mem::swap(&mut self.r[SP], &mut self.other_stack);
        }
    }

    /// What an exception must be more urgent than to be taken, if PRIMASK is as given.
    pub(super) fn threshold(&self, primask: bool) -> i32 {
        let mask = match (self.faultmask, primask, self.basepri) {
            (true, ..) => -1,
            (_, true, _) => 0,
            (.., 0) => IDLE,
            (.., basepri) => self.nvic.group_of(basepri.into()),
        };
        mask.min(self.nvic.running())
    }

    /// Notes whether an exception has just become pending, which may be an event.
    pub(super) fn note_pending(&mut self, fresh: bool) {
        self.event |= fresh && self.settings.scr & SEVONPEND != 0;
    }

    pub(super) fn hash(&self) -> u64 {
        let Settings { vtor, scr, ccr, shcsr, cpacr, fpccr, fpdscr, demcr, dwt_ctrl, cycle_offset, inert } =
            self.settings;
        let settings = [vtor, scr, ccr, shcsr, cpacr, fpccr, fpdscr, demcr, dwt_ctrl, cycle_offset];
        let switches = [self.primask.into(), self.faultmask.into(), self.event.into(), self.sleep as u8];
        let rest = [
            self.apsr() | self.exception,
            self.control,
            self.other_stack,
            self.fpscr.0,
            u32::from_le_bytes(switches),
            u32::from_le_bytes([self.it, self.basepri, self.rcp.count, self.reservation.is_some().into()]),
        ];
        let words = [&self.r[..], &self.s, &self.stack_limits, &settings, &inert, &rest];
        let pairs = words.into_iter().flat_map(|words| words.as_chunks().0);
        let parts = [self.nvic.digest(), self.mpu.digest(), self.systick.digest(), self.dcp.digest()];
        pairs.map(|&[low, high]| u64::from(high) << 32 | u64::from(low)).chain(parts).fold(0, mix)
    }
}
