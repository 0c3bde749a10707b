//! The registers on the private peripheral bus (RP2350 datasheet 3.7.5), by their offsets from 0xe0000000.

use pioscope_core::Clocks;

use crate::cpu::Bus;
use crate::m33::parts::nvic::{IRQ0, NMI, PENDSV, SVCALL, SYSTICK};
use crate::m33::state::M33;
use crate::m33::stop::{Result, Stop};

const ITM_PORTS_END: u32 = 0x007c;
const DWT_CTRL: u32 = 0x1000;
const DWT_CYCCNT: u32 = 0x1004;
/// Cores that have a lock here want it opened, so portable code writes to it.
const DWT_LAR: u32 = 0x1fb0;
const DWT_LSR: u32 = 0x1fb4;
const ICTR: u32 = 0xe004;
const SYST_CSR: u32 = 0xe010;
const SYST_CALIB: u32 = 0xe01c;
const NVIC_ISER: u32 = 0xe100;
const NVIC_ITNS: u32 = 0xe380;
const NVIC_IPR: u32 = 0xe400;
const NVIC_END: u32 = 0xe5f0;
const CPUID: u32 = 0xed00;
const ICSR: u32 = 0xed04;
const VTOR: u32 = 0xed08;
const AIRCR: u32 = 0xed0c;
const SCR: u32 = 0xed10;
const CCR: u32 = 0xed14;
const SHPR1: u32 = 0xed18;
const SHCSR: u32 = 0xed24;
/// The fault status registers run from here to AFSR. They stay 0, since a fault ends the run.
const CFSR: u32 = 0xed28;
const AFSR: u32 = 0xed3c;
const CPACR: u32 = 0xed88;
const MPU_TYPE: u32 = 0xed90;
const MPU_LAST: u32 = 0xedb8;
const SAU_CTRL: u32 = 0xedd0;
const SAU_TYPE: u32 = 0xedd4;
const SFSR: u32 = 0xede4;
const SFAR: u32 = 0xede8;
const DHCSR: u32 = 0xedf0;
const DEMCR: u32 = 0xedfc;
const STIR: u32 = 0xef00;
const FPCCR: u32 = 0xef34;
const FPDSCR: u32 = 0xef3c;
const MVFR0: u32 = 0xef40;
const MVFR2: u32 = 0xef48;
const NMI_MASK0: u32 = 0x8_0000;
const NMI_MASK1: u32 = 0x8_0004;

/// ITM_TER0, ITM_TPR, ITM_TCR, ACTLR, CPPWR, NSACR, MPU_MAIR0 and 1, SAU_RNR, RBAR and RLAR, FPCAR, SLEEPCTRL,
/// and the Non-secure VTOR, CPACR and FPCCR.
const INERT: [u32; 16] = [
    0x0e00, 0x0e40, 0x0e80, 0xe008, 0xe00c, 0xed8c, 0xedc0, 0xedc4, 0xedd8, 0xeddc, 0xede0, 0xef38, 0x8_0008,
    0x2_ed08, 0x2_ed88, 0x2_ef34,
];

const TRCENA: u32 = 1 << 24;
/// FPCCR's TS, which changes the layout of stack frames for the sake of Non-secure handlers.
const FP_IS_SECRET: u32 = 1 << 26;

impl M33 {
    #[cold]
    pub(super) fn read_system(&mut self, bus: &mut impl Bus, address: u32) -> Result<u32> {
        let settings = &self.settings;
        Ok(match self.offset(address)? {
            // A trace port is always ready, and nothing listens to it.
            0..=ITM_PORTS_END => 1,
            DWT_CTRL => 4 << 28 | settings.dwt_ctrl,
            DWT_CYCCNT if self.counts_cycles() => {
                settings.cycle_offset.wrapping_add(bus.observe_clock().0 as u32)
            }
            DWT_CYCCNT => settings.cycle_offset,
            ICTR => 1,
            offset @ SYST_CSR..=SYST_CALIB => self.systick.read(offset - SYST_CSR, bus),
            offset @ NVIC_ISER..NVIC_ITNS => self.nvic.read(offset - NVIC_ISER),
            offset @ NVIC_IPR..NVIC_END => self.nvic.priorities(IRQ0 + offset - NVIC_IPR),
            CPUID => 0x411f_d210,
            ICSR => self.icsr(),
            VTOR => settings.vtor,
            AIRCR => 0xfa05_0000 | self.nvic.group << 8,
            SCR => settings.scr,
            CCR => settings.ccr,
            offset @ SHPR1..SHCSR => self.nvic.priorities(4 + offset - SHPR1),
            SHCSR => {
                let active = [(NMI, 5), (SVCALL, 7), (PENDSV, 10), (SYSTICK, 11)];
                active.iter().fold(settings.shcsr, |word, &(number, bit)| {
                    word | u32::from(self.nvic.is_active(number)) << bit
                })
            }
            CPACR => settings.cpacr,
            offset @ MPU_TYPE..=MPU_LAST => self.mpu.read(offset - MPU_TYPE),
            SAU_TYPE => 8,
            DEMCR => settings.demcr,
            FPCCR => settings.fpccr,
            FPDSCR => settings.fpdscr,
            offset @ MVFR0..=MVFR2 => [0x1011_0021, 0x1100_0011, 0x40][(offset - MVFR0) as usize / 4],
            NVIC_ITNS..NVIC_IPR | CFSR..=AFSR | SAU_CTRL | SFSR | SFAR => 0,
            DWT_LAR | DWT_LSR | DHCSR | STIR | NMI_MASK0 | NMI_MASK1 => 0,
            offset => settings.inert[inert(offset)?],
        })
    }

    /// Writes the bytes that `lanes` has ones in. The rest of `value` is 0.
    #[cold]
    pub(super) fn write_system(
        &mut self,
        bus: &mut impl Bus,
        address: u32,
        value: u32,
        lanes: u32,
    ) -> Result {
        let merged = |old: u32| old & !lanes | value;
        let now = bus.now().0 as u32;
        let cycles = self.settings.cycle_offset.wrapping_add(if self.counts_cycles() { now } else { 0 });
        let offset = self.offset(address)?;
        let settings = &mut self.settings;
        match offset {
            DWT_CTRL => settings.dwt_ctrl = merged(settings.dwt_ctrl) & 0x00ff_1fff,
            DEMCR => settings.demcr = merged(settings.demcr),
            SYST_CSR..=SYST_CALIB => {
                self.systick.write(offset - SYST_CSR, value, bus);
                self.schedule_tick(bus.now());
            }
            NVIC_ISER..NVIC_ITNS => {
                let fresh = self.nvic.write(offset - NVIC_ISER, value);
                self.note_pending(fresh);
            }
            NVIC_IPR..NVIC_END | SHPR1..SHCSR => {
                let first = if offset < SHPR1 { IRQ0 + offset - NVIC_IPR } else { 4 + offset - SHPR1 };
                self.nvic.set_priorities(first, merged(self.nvic.priorities(first)));
            }
            ICSR => self.write_icsr(value),
            VTOR => settings.vtor = merged(settings.vtor) & !0x7f,
            AIRCR if value >> 16 != 0x05fa => {}
            AIRCR if value & 4 != 0 => return Err(Stop::Reset),
            AIRCR => self.nvic.group = value >> 8 & 7,
            SCR => settings.scr = merged(settings.scr) & 0x1e,
            CCR => settings.ccr = merged(settings.ccr) & 0x51a | 0x201,
            SHCSR => settings.shcsr = merged(settings.shcsr) & 0xf_0000,
            CPACR => settings.cpacr = merged(settings.cpacr) & 0x00f0_cf03,
            MPU_TYPE..=MPU_LAST => {
                self.mpu.write(offset - MPU_TYPE, merged(self.mpu.read(offset - MPU_TYPE)))
            }
            STIR if value < 52 => {
                let fresh = self.nvic.pend(IRQ0 + value);
                self.note_pending(fresh);
            }
            FPCCR if value & FP_IS_SECRET != 0 => return Err(Stop::NonSecure),
            FPCCR => settings.fpccr = merged(settings.fpccr) & 0xf800_0000 | 4,
            FPDSCR => settings.fpdscr = merged(settings.fpdscr) & 0x07c0_0000,
            NVIC_ITNS..NVIC_IPR | SAU_CTRL if value != 0 => return Err(Stop::NonSecure),
            NMI_MASK0 | NMI_MASK1 if value != 0 => return Err(Stop::RoutedNmi),
            _ => match inert(offset) {
                Ok(index) => settings.inert[index] = merged(settings.inert[index]),
                // Whatever else can be read ignores a write.
                Err(_) if offset != DWT_CYCCNT => drop(self.read_system(bus, address)?),
                Err(_) => {}
            },
        }
        // The counter keeps its value when it is started or stopped.
        let cycles = if offset == DWT_CYCCNT { value } else { cycles };
        self.settings.cycle_offset = cycles.wrapping_sub(if self.counts_cycles() { now } else { 0 });
        Ok(())
    }

    pub(in crate::m33) fn schedule_tick(&mut self, now: Clocks) {
        self.tick_due =
            self.systick.next_zero(now).filter(|_| self.systick.interrupts()).unwrap_or(Clocks::MAX);
    }

    fn offset(&self, address: u32) -> Result<u32> {
        if self.is_privileged() { Ok(address & 0xf_ffff) } else { Err(Stop::Unprivileged) }
    }

    fn counts_cycles(&self) -> bool {
        self.settings.demcr & TRCENA != 0 && self.settings.dwt_ctrl & 1 != 0
    }

    fn icsr(&self) -> u32 {
        let bits = [
            (self.nvic.is_pending(NMI), 31),
            (self.nvic.is_pending(PENDSV), 28),
            (self.nvic.is_pending(SYSTICK), 26),
            (self.nvic.has_pending_interrupt(), 22),
            (!self.nvic.is_nested(), 11),
        ];
        let numbers = self.nvic.first().unwrap_or(0) << 12 | self.exception;
        bits.into_iter().fold(numbers, |word, (is_set, bit)| word | u32::from(is_set) << bit)
    }

    /// Each exception has a bit that makes it pending, and below that one that undoes it.
    fn write_icsr(&mut self, value: u32) {
        for (number, bit) in [(NMI, 31), (PENDSV, 28), (SYSTICK, 26)] {
            if value >> bit & 1 != 0 {
                let fresh = self.nvic.pend(number);
                self.note_pending(fresh);
            } else if value >> (bit - 1) & 1 != 0 {
                self.nvic.unpend(number);
            }
        }
    }
}

fn inert(offset: u32) -> Result<usize> {
    INERT.iter().position(|&inert| inert == offset).ok_or(Stop::NoSuchRegister)
}
